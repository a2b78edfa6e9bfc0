# Written by ./run python -m unseen.project.reference. Edit the options, not this file.
$schema: https://json-schema.org/draft/2020-12/schema
description: One row of the survey sheet.
type:
- object
- 'null'
properties:
  name:
    description: 'The survey''s folder in results/: letters, digits, ''-'' and ''_''. One that starts
      with ''example'' marks the survey as simulated.'
    type: string
  table:
    description: 'The detections: a file, folder or archive, from the project''s folder.'
    type: string
  analyses:
    description: 'The analyses to run, with commas between. Default: default_analyses.'
    anyOf:
    - items:
        type: string
      type: array
    - type: string
  by:
    description: 'A column of the site table, the visits or the records: groups to compare.'
    type: string
  abundance:
    description: 'The numbers count individuals. Default: incidence, with sites as the units.'
    type: boolean
    default: false
  units:
    description: 'For a list or frequency counts of incidence: how many units were sampled.'
    maximum: 1000000
    minimum: 1
    type: integer
  notes:
    description: Anything you like. It is not read.
    type: string
  visits:
    description: 'The number of visits to every site, or a table: the visits made (site,visit,…), each
      site''s number (site,visits), or a format''s own effort table.'
    anyOf:
    - maximum: 100000
      minimum: 1
      type: integer
    - type: string
    - type: string
  sites:
    description: 'A table with one row a site, or a site and season: its stratum and covariates.'
    type: string
  species_list:
    description: The species that could occur. An optional presence column holds prior probabilities.
    type: string
  traits:
    description: A table with one row a species, whose columns can stand in the formulas.
    type: string
  names:
    description: A table of name,use that merges names, confirms them, or drops those whose use is blank.
      unseen check --out writes one to edit.
    type: string
  rename:
    description: Rows of such a table, as in 'Parus majr=Parus major;Noise='.
    anyOf:
    - items:
        pattern: '='
        type: string
      type: array
    - type: string
  layout:
    description: 'How the table is laid out. Default: recognised from its header.'
    enum:
    - species-by-site
    - site-by-species
    - wide
    - long
    - camtrap-dp
    - camtrapr
    - darwin-core
    - ebird
    - my-ebird
    - wildlife-insights
    - birdnet
    type: string
  columns:
    description: Headings that aren't recognised, such as site=Plot,season=yr. Join several with +, as
      in site=valley+plot. May be repeated.
    anyOf:
    - additionalProperties:
        type: string
      propertyNames:
        enum:
        - species
        - site
        - visit
        - date
        - count
        - detected
        - season
        - start
        - end
        - visits
      type: object
    - type: string
  ignore_columns:
    description: 'Columns of the detections to pass over, such as notes,effort: they are not species.'
    anyOf:
    - items:
        type: string
      type: array
    - type: string
  assume:
    description: Answers to the questions that an ambiguous input raises, such as nights or sites-surveyed.
      Each question names its own.
    anyOf:
    - items:
        enum:
        - all-visits-recorded
        - sites-surveyed
        - sites-unsurveyed
        - blanks-unvisited
        - blanks-empty
        - labels-same
        - labels-differ
        - nights
        - days
        - deployments-sound
        - header-short
        - header-whole
        - names-differ
        - unidentified-out
        - list-headed
        - list-unheaded
        - degrees
        - planar
        - all-species
        - all-counts
        - totals
        - no-totals
        - species-in-rows
        - sites-in-rows
        - all-sites
        - counts-of-visits
        - individuals
        - incidence
        - units-first
        - species-first
        - frequency-counts
        - numbered-species
        - column-of-records
        - column-of-visits
        type: string
      type: array
    - type: string
  where:
    description: Keep only some records, visits or sites, such as year=2021 or confidence>=0.7. Repeat
      it, or put semicolons between conditions.
    anyOf:
    - items:
        type: string
      type: array
    - type: string
  occasion_days:
    description: Group dates into visits of this many days, from each site's first day.
    maximum: 3660
    minimum: 1
    type: integer
  date_order:
    description: How to read dates such as 03/04/2021.
    enum:
    - dmy
    - mdy
    - ymd
    type: string
  decimal:
    description: The decimal mark, for numbers such as 1,234.
    enum:
    - point
    - comma
    type: string
  encoding:
    description: The code page of files that aren't Unicode, such as cp1250.
    type: string
  sheet:
    description: The workbook's sheet, or the R file's object, that holds the detections.
    type: string
  keep_unidentified:
    description: Count names such as 'Carex sp.', hybrids, slashes and humans as species.
    type: boolean
    default: false
  simulated:
    description: Mark the survey as simulated in every result.
    type: boolean
    default: false
  model:
    description: 'The model. Default: averaged, or for several seasons dynamic or their comparison. An
      option that only a paper''s model takes, such as method mle, chooses that model.'
    enum:
    - dr2005
    - supercommunity
    - finite
    - unconditional
    - logistic-normal
    - averaged
    - dynamic
    - stacked
    type: string
  method:
    description: 'Posterior sampling or maximum likelihood. Default: bayes, or mle for logistic-normal.'
    enum:
    - bayes
    - mle
    type: string
  supercommunity:
    description: 'The upper bound on richness. Default: the species list''s length, or else one large
      enough not to matter.'
    maximum: 10000000
    minimum: 1
    type: integer
  quadrats:
    description: 'The size of a finite region, or of each stratum: 40, or inner=22,edge=18.'
    anyOf:
    - maximum: 1000000000000000
      minimum: 1
      type: integer
    - additionalProperties:
        maximum: 1000000000000000
        minimum: 1
        type: integer
      type: object
    - type: string
  within:
    description: 'For model averaged, the number of sites, those sampled among them, that richness_within
      counts the species of. Default: five times those sampled, or quadrats if fewer.'
    maximum: 1000000000
    minimum: 1
    type: integer
  prior:
    description: 'The prior on richness. Default: jeffreys, or negbin when prior_mean is given.'
    enum:
    - jeffreys
    - flat
    - negbin
    type: string
  prior_mean:
    description: The negbin prior's mean.
    exclusiveMaximum: 10000000
    exclusiveMinimum: 0
    type: number
  prior_sd:
    description: The negbin prior's standard deviation.
    exclusiveMaximum: 10000000
    exclusiveMinimum: 0
    type: number
  prior_interval:
    description: Bounds that hold 95% of the negbin prior, in place of prior_sd.
    anyOf:
    - maxItems: 2
      minItems: 2
      prefixItems:
      - exclusiveMinimum: 0
        type: number
      - exclusiveMinimum: 0
        type: number
      type: array
    - type: string
  correlated:
    description: 'Whether species'' occupancy and detection are correlated. Default: the paper''s choice.'
    type: boolean
  independent:
    description: The opposite of correlated.
    type: boolean
  occupancy:
    description: 'Covariates and random effects of occupancy, as a formula: habitat + (elevation | species)
      + (1 | region).'
    type: string
  detection:
    description: 'The same for detection, of sites or visits: date * duration + (1 | observer).'
    type: string
  species_slopes:
    description: 'Give each species its own slopes. Default: all species share them.'
    type: boolean
    default: false
  baseline:
    description: 'The reference level of a categorical covariate: cover=forest. Default: the first.'
    anyOf:
    - items:
        type: string
      type: array
    - type: string
  missing:
    description: 'Drop the sites or visits that lack a covariate, or give them its mean. Default: refuse.'
    enum:
    - drop
    - mean
    type: string
  detected_only:
    description: Model only the detected species, or those of the species list. Richness is not estimated.
    type: boolean
    default: false
  site_effects:
    description: Give each site an effect on every species' occupancy, and one on detection.
    type: boolean
    default: false
  spatial:
    description: Site effects, with those on occupancy following a smooth field. The site table gives
      x and y, or longitude and latitude.
    type: boolean
    default: false
  factors:
    description: Latent gradients among sites, on which each species has its own slopes. With spatial
      they are smooth.
    maximum: 10
    minimum: 1
    type: integer
  observation:
    description: 'Whether a species is easier to detect where it is more abundant, with Poisson or negative
      binomial abundances. The occupancy formula then acts on log abundance. Default: occupancy.'
    enum:
    - occupancy
    - royle-nichols
    - royle-nichols-negbin
    type: string
  second_fit:
    description: 'Take the tables from a second fit, with abundances unless the counts deny them. Given
      formulas, that is only for sites that differ. Default: yes for repeat visits, unless a model is
      named.'
    type: boolean
    default: false
  map:
    description: Map the predictions. Only this and spatial put the sites' coordinates in the results.
    type: boolean
    default: false
  season_start:
    description: 'The month in which a season begins, where dates give the seasons. Default: 1, or if
      fieldwork runs across the new year, the month after its longest break.'
    maximum: 12
    minimum: 1
    type: integer
  pool_seasons:
    description: Treat all seasons as one, and count the species of any of them.
    type: boolean
    default: false
  averaged_shapes:
    description: With seasons, use the shapes of model averaged in place of a normal.
    type: boolean
    default: false
  occupancy_mean_prior:
    description: The beta prior on the inverse logit of occupancy_mean.
    anyOf:
    - maxItems: 2
      minItems: 2
      prefixItems:
      - exclusiveMinimum: 0
        type: number
      - exclusiveMinimum: 0
        type: number
      type: array
    - type: string
    default:
    - 1.0
    - 1.0
  detection_mean_prior:
    description: The beta prior on the inverse logit of detection_mean.
    anyOf:
    - maxItems: 2
      minItems: 2
      prefixItems:
      - exclusiveMinimum: 0
        type: number
      - exclusiveMinimum: 0
        type: number
      type: array
    - type: string
    default:
    - 1.0
    - 1.0
  occupancy_precision_prior:
    description: 'Shape and rate of the gamma prior on 1/occupancy_sd². Default: 0.1 0.1, or 2.1 1.1 in
      a finite region.'
    anyOf:
    - maxItems: 2
      minItems: 2
      prefixItems:
      - exclusiveMinimum: 0
        type: number
      - exclusiveMinimum: 0
        type: number
      type: array
    - type: string
  detection_precision_prior:
    description: 'Shape and rate of the gamma prior on 1/detection_sd². Default: 0.1 0.1, or 2.1 1.1 in
      a finite region.'
    anyOf:
    - maxItems: 2
      minItems: 2
      prefixItems:
      - exclusiveMinimum: 0
        type: number
      - exclusiveMinimum: 0
        type: number
      type: array
    - type: string
  correlation_prior:
    description: The beta prior on (correlation + 1)/2.
    anyOf:
    - maxItems: 2
      minItems: 2
      prefixItems:
      - exclusiveMinimum: 0
        type: number
      - exclusiveMinimum: 0
        type: number
      type: array
    - type: string
    default:
    - 1.0
    - 1.0
  printed_prior:
    description: Use the prior density as the 2005 paper prints it, to reproduce that paper.
    type: boolean
    default: false
  folds:
    description: Cross-validate by site, with a further fit for each of so many folds.
    maximum: 1000
    minimum: 2
    type: integer
  draws:
    description: 'Draws in each chain. A fit that mixes poorly is run for longer. Default: 2500, or 500
      with covariates, site effects, factors, abundance, seasons or the strata of model averaged.'
    maximum: 1000000
    minimum: 100
    type: integer
  chains:
    description: Independent chains.
    maximum: 64
    minimum: 1
    type: integer
    default: 4
  seed:
    description: The random seed.
    maximum: 1000000000000000
    minimum: 0
    type: integer
    default: 1
  target_share:
    description: The share of the species that should have been detected in the end.
    exclusiveMaximum: 1
    exclusiveMinimum: 0
    type: number
  site_cost:
    description: The cost of setting up a new site, without its visits.
    maximum: 1000000000000.0
    minimum: 0
    type: number
    default: 1.0
  visit_cost:
    description: The cost of one visit to one site.
    maximum: 1000000000000.0
    minimum: 0
    type: number
    default: 1.0
  precision:
    description: The survey can stop once half the width of richness's 95% interval is at most this share
      of its median.
    exclusiveMinimum: 0
    type: number
  more_sites:
    description: New sites in a design of your own to forecast.
    maximum: 1000000000
    minimum: 0
    type: integer
  more_visits:
    description: Further visits to every site, old and new, in that design.
    maximum: 1000000
    minimum: 0
    type: integer
  title:
    description: The report's title.
    type: string
  author:
    description: Who it is by.
    type: string
  at:
    description: A table of new sites; or for each covariate a GeoTIFF, as in elevation=dem.tif. One such
      as season=2024 holds a covariate constant.
    anyOf:
    - items:
        type: string
      type: array
    - type: string
  species:
    description: Detected species whose occupancy is to be predicted too. May be repeated.
    anyOf:
    - items:
        type: string
      type: array
    - type: string
additionalProperties: false
required:
- name
- table
