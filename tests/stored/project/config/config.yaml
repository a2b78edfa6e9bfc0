defaults:
  draws: 1000
  chains: 2
analyses:
  dr2005:
  mle:
    method: mle
  supercommunity:
    supercommunity: 90
  logistic-normal:
  strata:
    model: finite
    quadrats: inner=24,edge=20
    prior_mean: 42
    prior_sd: 8
  unconditional:
    quadrats: 44
  slopes:
    model: supercommunity
    occupancy: elevation
    detection: effort
    species_slopes: true
experiment:
  in_default_run: true
  replicates: 2
