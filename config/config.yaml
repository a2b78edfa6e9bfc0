# README.md in this folder explains this file. docs/options.md lists every option.

# One row a survey.
surveys: config/surveys.tsv

# Also analyse the two published surveys, birds and butterflies, when their tables are at hand.
published: true

# Options for every fit that can use them. A survey's row overrides these.
defaults:
  seed: 1
  # draws: 2500
  # chains: 4
  # occupancy_precision_prior: [0.1, 0.1]

# Every survey gets its answer, by the model that suits it. These are further fits, to set beside it.
# Each name becomes a folder, results/<survey>/<analysis>/. Its options override the survey's row.
analyses:
  averaged: # several shapes of the spread of species together
    model: averaged
  dr2005:
    model: dr2005
  dr2005-mle:
    model: dr2005
    method: mle
  supercommunity:
    model: supercommunity
  logistic-normal:
    model: logistic-normal
  # These take the size of the region, or of its strata, from the sheet's column 'quadrats'.
  finite:
    model: finite
  finite-expert: # as if someone who knows the region expected about 95 species
    model: finite
    correlated: true
    prior_mean: 95
    prior_sd: 12
  # The Montech forest as one stratum: Dupuis and Goulard's M0.
  montech-pooled:
    model: finite
    quadrats: 40
  # Covariates come from the survey's site table and its table of visits.
  species-slopes:
    model: dr2005
    occupancy: elevation + forest
    detection: duration
    species_slopes: true
  # Sites that differ. With `spatial: true` in its place, neighbours are alike too.
  site-effects:
    model: averaged
    site_effects: true
  # Several seasons: is richness changing?
  dynamic:
    model: dynamic

# For a survey whose row names no analyses.
default_analyses: [averaged, dr2005, supercommunity, logistic-normal]

# Tables of sites and species, for each occupancy model.
derived:
  all_pairs: false

# The cost of a new site and of a visit, and any targets for the next survey. A survey's row
# overrides these.
planning:
  site_cost: 1
  visit_cost: 1
  # target_share: 0.95
  # precision: 0.1

# What heads the reports.
report:
  # title: Birds of the northern reserves
  # author: The survey team

# The simulation experiment of Dorazio and Royle (2005). The target 'papers' needs it.
experiment:
  in_default_run: true
  replicates: 200
  richness: 90
  sites: 20
  visits: 10
