# Writes the R files in this folder. The survey is simulated. Run it here: Rscript make.R
# It needs the package sf.
set.seed(1)
species <- c("Parus major", "Sitta europaea", "Pica pica", "Crex crex", "Bubo bubo")
sites <- c("Église", "Fen", "Moor", "Wood", "Heath", "Tarn", "Scar")
seasons <- array(
  rpois(5 * 7 * 2 * 3, 0.8), c(5, 7, 2, 3),
  list(species, sites, c("2020", "2021"), NULL)
)
seasons[, 2, , 3] <- NA
seasons[, 5, 2, ] <- NA
y <- seasons[, , 1, ]

# What every file below holds, for the tests to compare with.
cells <- expand.grid(species = species, site = sites, season = 2020:2021, visit = 1:3)
cells$count <- as.vector(seasons)
cells <- cells[!is.na(cells$count), ]
write.csv(cells, "truth.csv", row.names = FALSE, quote = FALSE, fileEncoding = "UTF-8")

records <- cells[cells$season == 2020, c("site", "visit", "species", "count")]
dated <- transform(records, date = as.Date("2020-05-01") + visit, visit = NULL)
timed <- transform(
  dated, date = as.POSIXct(paste(date, "23:30"), tz = "America/Chicago")
)
counts <- apply(y > 0, 1:2, sum, na.rm = TRUE)
visits <- data.frame(site = sites, visits = rowSums(!is.na(y[1, , ])), row.names = NULL)

saveRDS(records, "records.rds")
saveRDS(dated, "dated.rds", compress = "xz")
saveRDS(timed, "timed.rds", compress = "bzip2", version = 2)
saveRDS(t(counts), "matrix.rds")
saveRDS(rowSums(y, na.rm = TRUE), "totals.rds", ascii = TRUE)
saveRDS(y, "array.rds")
saveRDS(aperm(y, c(2, 3, 1)), "turned.rds")
saveRDS(unname(ifelse(is.na(y), 0, y)), "unnamed.rds")
saveRDS(array(rbinom(64, 1, 0.5), c(4, 4, 4)), "cube.rds")
saveRDS(lm(count ~ visit, records, model = FALSE)["call"], "code.rds")
saveRDS(structure(list(1), class = "lm"), "model.rds")
saveRDS(list(y = lapply(setNames(1:5, species), function(i) y[i, , ])), "matrices.rds")
seed <- 1
helper <- function(x) x + 1
save(counts, visits, records, seed, helper, file = "workspace.RData")

height <- seq(100, 700, 100)
coords <- cbind(X = 1:7, Y = 7:1)
wind <- matrix(1:21, 7)
data.list <- list(
  y = 1 * (y > 0),
  occ.covs = data.frame(height, soil = factor(rep(c("clay", "sand"), 4)[1:7])),
  det.covs = list(wind = wind, noise = height / 100),
  coords = coords
)
save(data.list, file = "spoccupancy.rda")
saveRDS(
  list(
    y = seasons,
    occ.covs = list(height = height, rain = matrix(1:14, 7)),
    det.covs = list(wind = array(1:42, c(7, 2, 3))),
    coords = coords
  ),
  "seasons.rds"
)
saveRDS(list(y = y[1, , ], coords = coords), "one-species.rds")
saveRDS(list(y = unname(seasons[1, , , ]), coords = coords), "one-species-seasons.rds")

# Names and kinds that only R's own objects carry.
saveRDS(as.data.frame(unname(t(counts)))[c(4, 2, 7), 1:2] |> setNames(species[1:2]), "subset.rds")
saveRDS(records[rev(seq_len(nrow(records))), ], "reversed.rds")
covariates <- data.frame(
  cover = factor(c(41, 11, 82, 41, 11, 82, 41), c(82, 5, 11, 41)), row.names = sites
)
covariates$height <- scale(height, FALSE, 100)
saveRDS(list(y = y, occ.covs = covariates[7:1, ]), "factors.rds")
named <- y
names(dimnames(named)) <- c("sp", "plot", "rep")
named[is.na(named)] <- 0
orders <- list(a = c(1, 3, 2), b = c(2, 1, 3), c = c(2, 3, 1), d = c(3, 1, 2), e = c(3, 2, 1))
dimnames(named)$sp <- c("tit", "nuthatch", "magpie", "crake", "owl")
saveRDS(lapply(orders, function(order) list(y = aperm(named, order))), "orders.rds")
named[2, 1, 1] <- NA
saveRDS(named, "stray.rds")
points <- sf::st_as_sf(
  data.frame(site = sites, height, a = 8 + 1:7 / 100, b = 47), coords = c("a", "b"), crs = 4326
)
saveRDS(points, "degrees.rds")
saveRDS(sf::st_transform(points, 32632), "metres.rds")
