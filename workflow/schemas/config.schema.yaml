# Written by ./run python -m unseen.project.reference. Edit the options, not this file.
$schema: https://json-schema.org/draft/2020-12/schema
description: The config of the unseen workflow.
type:
- object
- 'null'
properties:
  surveys:
    description: The survey sheet.
    type: string
    default: config/surveys.tsv
  published:
    description: Take in the published surveys, birds and butterflies, when their tables are at hand.
    type: boolean
    default: false
  default_analyses:
    description: 'The analyses of a survey whose row names none. Default: all of them.'
    type:
    - array
    - string
    items:
      type: string
  defaults:
    description: Options for every fit that can use them.
    type:
    - object
    - 'null'
    properties:
      supercommunity:
        description: 'The upper bound on richness. Default: the species list''s length, or else one large
          enough not to matter.'
        type: integer
        minimum: 1
        maximum: 10000000
      quadrats:
        description: 'The size of a finite region, or of each stratum: 40, or inner=22,edge=18.'
        anyOf:
        - &id001
          type: integer
          minimum: 1
          maximum: 1000000000000000
        - type: object
          additionalProperties: *id001
        - type: string
      within:
        description: 'For model averaged, the number of sites, those sampled among them, that richness_within
          counts the species of. Default: five times those sampled, or quadrats if fewer.'
        type: integer
        minimum: 1
        maximum: 1000000000
      prior:
        description: 'The prior on richness. Default: jeffreys, or negbin when prior_mean is given.'
        enum:
        - jeffreys
        - flat
        - negbin
      prior_mean:
        description: The negbin prior's mean.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 10000000
      prior_sd:
        description: The negbin prior's standard deviation.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 10000000
      prior_interval:
        description: Bounds that hold 95% of the negbin prior, in place of prior_sd.
        type: array
        items:
          type: number
          exclusiveMinimum: 0
        minItems: 2
        maxItems: 2
      correlated:
        description: 'Whether species'' occupancy and detection are correlated. Default: the paper''s
          choice.'
        type: boolean
      independent:
        description: The opposite of correlated.
        type: boolean
      occupancy:
        description: 'Site covariates of occupancy, as a formula: elevation + elevation^2 + habitat.'
        type: string
      detection:
        description: 'Site or visit covariates of detection, as a formula: date * duration.'
        type: string
      species_slopes:
        description: 'Give each species its own slopes. Default: all species share them.'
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
      map:
        description: Map the predictions. Only this and spatial put the sites' coordinates in the results.
        type: boolean
        default: false
      season_start:
        description: 'The month in which a season begins, where dates give the seasons. Default: 1, or
          if fieldwork runs across the new year, the month after its longest break.'
        type: integer
        minimum: 1
        maximum: 12
      pool_seasons:
        description: Treat all seasons as one, and count the species of any of them.
        type: boolean
        default: false
      averaged_shapes:
        description: For model dynamic, use the shapes of model averaged in place of a normal.
        type: boolean
        default: false
      occupancy_mean_prior:
        description: The beta prior on the inverse logit of occupancy_mean.
        type: array
        items:
          type: number
          exclusiveMinimum: 0
        minItems: 2
        maxItems: 2
        default:
        - 1.0
        - 1.0
      detection_mean_prior:
        description: The beta prior on the inverse logit of detection_mean.
        type: array
        items:
          type: number
          exclusiveMinimum: 0
        minItems: 2
        maxItems: 2
        default:
        - 1.0
        - 1.0
      occupancy_precision_prior:
        description: 'Shape and rate of the gamma prior on 1/occupancy_sd². Default: 0.1 0.1, or 2.1 1.1
          in a finite region.'
        type: array
        items:
          type: number
          exclusiveMinimum: 0
        minItems: 2
        maxItems: 2
      detection_precision_prior:
        description: 'Shape and rate of the gamma prior on 1/detection_sd². Default: 0.1 0.1, or 2.1 1.1
          in a finite region.'
        type: array
        items:
          type: number
          exclusiveMinimum: 0
        minItems: 2
        maxItems: 2
      correlation_prior:
        description: The beta prior on (correlation + 1)/2.
        type: array
        items:
          type: number
          exclusiveMinimum: 0
        minItems: 2
        maxItems: 2
        default:
        - 1.0
        - 1.0
      printed_prior:
        description: Use the prior density as the 2005 paper prints it, to reproduce that paper.
        type: boolean
        default: false
      draws:
        description: 'Draws in each chain. A fit that mixes poorly is run for longer. Default: 2500, or
          500 with covariates, site effects, seasons or the strata of model averaged.'
        type: integer
        minimum: 100
        maximum: 1000000
      chains:
        description: Independent chains.
        type: integer
        minimum: 1
        maximum: 64
        default: 4
      seed:
        description: The random seed.
        type: integer
        minimum: 0
        maximum: 1000000000000000
        default: 1
    additionalProperties: false
  analyses:
    description: Named analyses. One named after a model fits that model.
    type: object
    additionalProperties:
      description: Which model to fit, with which priors, and how.
      type:
      - object
      - 'null'
      properties:
        model:
          description: 'The model. Default: averaged, or for several seasons dynamic or their comparison.
            An option that only a paper''s model takes, such as method mle, chooses that model.'
          enum:
          - dr2005
          - supercommunity
          - finite
          - unconditional
          - logistic-normal
          - averaged
          - dynamic
        method:
          description: 'Posterior sampling or maximum likelihood. Default: bayes, or mle for logistic-normal.'
          enum:
          - bayes
          - mle
        supercommunity:
          description: 'The upper bound on richness. Default: the species list''s length, or else one
            large enough not to matter.'
          type: integer
          minimum: 1
          maximum: 10000000
        quadrats:
          description: 'The size of a finite region, or of each stratum: 40, or inner=22,edge=18.'
          anyOf:
          - &id002
            type: integer
            minimum: 1
            maximum: 1000000000000000
          - type: object
            additionalProperties: *id002
          - type: string
        within:
          description: 'For model averaged, the number of sites, those sampled among them, that richness_within
            counts the species of. Default: five times those sampled, or quadrats if fewer.'
          type: integer
          minimum: 1
          maximum: 1000000000
        prior:
          description: 'The prior on richness. Default: jeffreys, or negbin when prior_mean is given.'
          enum:
          - jeffreys
          - flat
          - negbin
        prior_mean:
          description: The negbin prior's mean.
          type: number
          exclusiveMinimum: 0
          exclusiveMaximum: 10000000
        prior_sd:
          description: The negbin prior's standard deviation.
          type: number
          exclusiveMinimum: 0
          exclusiveMaximum: 10000000
        prior_interval:
          description: Bounds that hold 95% of the negbin prior, in place of prior_sd.
          type: array
          items:
            type: number
            exclusiveMinimum: 0
          minItems: 2
          maxItems: 2
        correlated:
          description: 'Whether species'' occupancy and detection are correlated. Default: the paper''s
            choice.'
          type: boolean
        independent:
          description: The opposite of correlated.
          type: boolean
        occupancy:
          description: 'Site covariates of occupancy, as a formula: elevation + elevation^2 + habitat.'
          type: string
        detection:
          description: 'Site or visit covariates of detection, as a formula: date * duration.'
          type: string
        species_slopes:
          description: 'Give each species its own slopes. Default: all species share them.'
          type: boolean
          default: false
        site_effects:
          description: Give each site an effect on every species' occupancy, and one on detection.
          type: boolean
          default: false
        spatial:
          description: Site effects, with those on occupancy following a smooth field. The site table
            gives x and y, or longitude and latitude.
          type: boolean
          default: false
        map:
          description: Map the predictions. Only this and spatial put the sites' coordinates in the results.
          type: boolean
          default: false
        season_start:
          description: 'The month in which a season begins, where dates give the seasons. Default: 1,
            or if fieldwork runs across the new year, the month after its longest break.'
          type: integer
          minimum: 1
          maximum: 12
        pool_seasons:
          description: Treat all seasons as one, and count the species of any of them.
          type: boolean
          default: false
        averaged_shapes:
          description: For model dynamic, use the shapes of model averaged in place of a normal.
          type: boolean
          default: false
        occupancy_mean_prior:
          description: The beta prior on the inverse logit of occupancy_mean.
          type: array
          items:
            type: number
            exclusiveMinimum: 0
          minItems: 2
          maxItems: 2
          default:
          - 1.0
          - 1.0
        detection_mean_prior:
          description: The beta prior on the inverse logit of detection_mean.
          type: array
          items:
            type: number
            exclusiveMinimum: 0
          minItems: 2
          maxItems: 2
          default:
          - 1.0
          - 1.0
        occupancy_precision_prior:
          description: 'Shape and rate of the gamma prior on 1/occupancy_sd². Default: 0.1 0.1, or 2.1
            1.1 in a finite region.'
          type: array
          items:
            type: number
            exclusiveMinimum: 0
          minItems: 2
          maxItems: 2
        detection_precision_prior:
          description: 'Shape and rate of the gamma prior on 1/detection_sd². Default: 0.1 0.1, or 2.1
            1.1 in a finite region.'
          type: array
          items:
            type: number
            exclusiveMinimum: 0
          minItems: 2
          maxItems: 2
        correlation_prior:
          description: The beta prior on (correlation + 1)/2.
          type: array
          items:
            type: number
            exclusiveMinimum: 0
          minItems: 2
          maxItems: 2
          default:
          - 1.0
          - 1.0
        printed_prior:
          description: Use the prior density as the 2005 paper prints it, to reproduce that paper.
          type: boolean
          default: false
        draws:
          description: 'Draws in each chain. A fit that mixes poorly is run for longer. Default: 2500,
            or 500 with covariates, site effects, seasons or the strata of model averaged.'
          type: integer
          minimum: 100
          maximum: 1000000
        chains:
          description: Independent chains.
          type: integer
          minimum: 1
          maximum: 64
          default: 4
        seed:
          description: The random seed.
          type: integer
          minimum: 0
          maximum: 1000000000000000
          default: 1
      additionalProperties: false
  classical:
    description: What the counts are, and which estimators to show.
    type:
    - object
    - 'null'
    properties:
      abundance:
        description: 'The numbers count individuals. Default: incidence, with sites as the units.'
        type: boolean
        default: false
      units:
        description: 'For a list or frequency counts of incidence: how many units were sampled.'
        type: integer
        minimum: 1
        maximum: 1000000
      cutoff:
        description: The largest count at which ACE, ICE and their relatives call a species rare.
        type: integer
        minimum: 2
        maximum: 1000000000000000
        default: 10
      extrapolate_to:
        description: 'Units or individuals at which the curve ends. Default: twice the sample.'
        type: integer
        minimum: 1
        maximum: 1000000000000000
      all:
        description: Show every estimator, not only the usual few.
        type: boolean
        default: false
      seed:
        description: The random seed.
        type: integer
        minimum: 0
        maximum: 1000000000000000
        default: 1
    additionalProperties: false
  derived:
    description: Which tables of sites and species to make from a fit.
    type:
    - object
    - 'null'
    properties:
      similarity_to:
        description: 'The site that the others are compared with. Default: that with most species detected.'
        type: string
      all_pairs:
        description: Give the similarity of every pair of sites. The table grows as the square.
        type: boolean
        default: false
      accumulate_to:
        description: 'The sites at which an unbounded community''s accumulation curve ends. Default: twice
          those sampled, or for model averaged, within.'
        type: integer
        minimum: 1
        maximum: 1000000000
      plug_in:
        description: Use the formulas of the 2005 and 2006 papers in place of exact draws, to reproduce
          them.
        type: boolean
        default: false
    additionalProperties: false
  compare:
    description: What groups are compared at, and how.
    type:
    - object
    - 'null'
    properties:
      within:
        description: 'The number of sites at which groups are compared. Default: the largest group''s.'
        type: integer
        minimum: 1
        maximum: 1000000000
      abundance:
        description: Compare counts of individuals, by the classical methods alone.
        type: boolean
        default: false
      draws:
        description: Draws in each chain of each shape. A fit that mixes poorly is run for longer.
        type: integer
        minimum: 100
        maximum: 1000000
        default: 400
      pool_seasons:
        description: Treat all seasons as one, and count the species of any of them.
        type: boolean
        default: false
      chains:
        description: Independent chains.
        type: integer
        minimum: 1
        maximum: 64
        default: 4
      seed:
        description: The random seed.
        type: integer
        minimum: 0
        maximum: 1000000000000000
        default: 1
    additionalProperties: false
  planning:
    description: What the next survey should reach, and what it costs.
    type:
    - object
    - 'null'
    properties:
      target_share:
        description: The share of the species that should have been detected in the end.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.95
      site_cost:
        description: The cost of setting up a new site, without its visits.
        type: number
        minimum: 0
        maximum: 1000000000000.0
        default: 1.0
      visit_cost:
        description: The cost of one visit to one site.
        type: number
        minimum: 0
        maximum: 1000000000000.0
        default: 1.0
      precision:
        description: The survey can stop once half the width of richness's 95% interval is at most this
          share of its median.
        type: number
        exclusiveMinimum: 0
        default: 0.1
      more_sites:
        description: New sites in a design of your own to forecast.
        type: integer
        minimum: 0
        maximum: 1000000000
      more_visits:
        description: Further visits to every site, old and new, in that design.
        type: integer
        minimum: 0
        maximum: 1000000
    additionalProperties: false
  experiment:
    description: The size and truth of the simulation experiment. The defaults are the 2005 paper's.
    type:
    - object
    - 'null'
    properties:
      in_default_run:
        description: Run it every time, and not only for papers.
        type: boolean
        default: false
      replicates:
        description: Surveys to simulate. 0 leaves it all out.
        type: integer
        minimum: 0
        maximum: 1000000
        default: 200
      batch_size:
        description: Surveys in one job. It doesn't change the results.
        type: integer
        minimum: 1
        maximum: 1000000000000000
        default: 50
      richness:
        description: The true number of species.
        type: integer
        minimum: 1
        maximum: 1000000
        default: 90
      sites:
        description: Sites in each survey.
        type: integer
        minimum: 1
        maximum: 1000000000000000
        default: 20
      visits:
        description: Visits to each site.
        type: integer
        minimum: 1
        maximum: 10000
        default: 10
      occupancy_mean:
        description: Mean logit occupancy.
        type: number
        exclusiveMinimum: -20
        exclusiveMaximum: 20
        default: -1.511
      detection_mean:
        description: Mean logit detection.
        type: number
        exclusiveMinimum: -20
        exclusiveMaximum: 20
        default: -1.813
      occupancy_sd:
        description: Spread of logit occupancy.
        type: number
        minimum: 0
        maximum: 20
        default: 2.206
      detection_sd:
        description: Spread of logit detection.
        type: number
        minimum: 0
        maximum: 20
        default: 1.056
      correlation:
        description: Correlation of the two logits.
        type: number
        minimum: -1
        maximum: 1
        default: 0.75
      seed:
        description: The random seed.
        type: integer
        minimum: 0
        maximum: 1000000000000000
        default: 1
    additionalProperties: false
  calibration:
    description: 'The target calibration: whether posteriors are right when the model is.'
    type:
    - object
    - 'null'
    properties:
      surveys:
        description: Simulated surveys for each case.
        type: integer
        minimum: 1
        maximum: 1000000
        default: 1000
      batch:
        description: Surveys of each kind in one job. Results don't depend on it.
        type: integer
        minimum: 1
        maximum: 1000000000000000
        default: 50
      draws:
        description: Draws in each of a fit's two chains.
        type: integer
        minimum: 100
        maximum: 1000000
        default: 1000
      seed:
        description: The random seed.
        type: integer
        minimum: 0
        maximum: 1000000000000000
        default: 1
      cases:
        description: 'The cases to run. Default: all.'
        type:
        - array
        - string
        items:
          type: string
    additionalProperties: false
  robustness:
    description: 'The target robustness: how estimates fare when assumptions fail.'
    type:
    - object
    - 'null'
    properties:
      surveys:
        description: Simulated surveys for each scenario.
        type: integer
        minimum: 1
        maximum: 1000000
        default: 100
      batch:
        description: Surveys of each kind in one job. Results don't depend on it.
        type: integer
        minimum: 1
        maximum: 1000000000000000
        default: 10
      draws:
        description: Draws in each of a fit's two chains.
        type: integer
        minimum: 100
        maximum: 1000000
        default: 1000
      seed:
        description: The random seed.
        type: integer
        minimum: 0
        maximum: 1000000000000000
        default: 1
      scenarios:
        description: 'The scenarios to run. Default: all.'
        type:
        - array
        - string
        items:
          type: string
      models:
        description: 'The models to fit. Default: all.'
        type:
        - array
        - string
        items:
          type: string
      splits:
        description: Random divisions of each real survey's sites.
        type: integer
        minimum: 1
        maximum: 10000
        default: 25
    additionalProperties: false
  communities:
    description: 'The target communities: how estimates fare on real communities whose totals are known.'
    type:
    - object
    - 'null'
    properties:
      surveys:
        description: Random surveys of each community, at each size.
        type: integer
        minimum: 1
        maximum: 1000000
        default: 20
      batch:
        description: Surveys of each kind in one job. Results don't depend on it.
        type: integer
        minimum: 1
        maximum: 1000000000000000
        default: 5
      draws:
        description: Draws in each of a fit's two chains.
        type: integer
        minimum: 100
        maximum: 1000000
        default: 1000
      seed:
        description: The random seed.
        type: integer
        minimum: 0
        maximum: 1000000000000000
        default: 1
      leave_out:
        description: Folders not to use. The default counted only 13 chosen species.
        type:
        - array
        - string
        items:
          type: string
        default:
        - hubbard-brook-birds
    additionalProperties: false
  comparisons:
    description: 'The target comparisons: how often the interval of a difference holds the truth.'
    type:
    - object
    - 'null'
    properties:
      surveys:
        description: Simulated surveys for each contrast.
        type: integer
        minimum: 1
        maximum: 1000000
        default: 200
      batch:
        description: Surveys of each kind in one job. Results don't depend on it.
        type: integer
        minimum: 1
        maximum: 1000000000000000
        default: 10
      draws:
        description: Draws in each of a shape's two chains.
        type: integer
        minimum: 100
        maximum: 1000000
        default: 200
      seed:
        description: The random seed.
        type: integer
        minimum: 0
        maximum: 1000000000000000
        default: 1
      splits:
        description: Random halvings of each real survey.
        type: integer
        minimum: 0
        maximum: 10000
        default: 20
    additionalProperties: false
additionalProperties: false
