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
    anyOf:
    - items:
        type: string
      type: array
    - type: string
  defaults:
    description: Options for every fit that can use them.
    type:
    - object
    - 'null'
    properties:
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
        description: 'Whether species'' occupancy and detection are correlated. Default: the paper''s
          choice.'
        type: boolean
      independent:
        description: The opposite of correlated.
        type: boolean
      occupancy:
        description: 'Covariates and random effects of occupancy, as a formula: habitat + (elevation |
          species) + (1 | region).'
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
        description: 'Drop the sites or visits that lack a covariate, or give them its mean. Default:
          refuse.'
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
        description: 'Whether a species is easier to detect where it is more abundant, with Poisson or
          negative binomial abundances. The occupancy formula then acts on log abundance. Default: occupancy.'
        enum:
        - occupancy
        - royle-nichols
        - royle-nichols-negbin
        type: string
      second_fit:
        description: 'Take the tables from a second fit, with abundances unless the counts deny them.
          Given formulas, that is only for sites that differ. Default: yes for repeat visits, unless a
          model is named.'
        type: boolean
        default: false
      map:
        description: Map the predictions. Only this and spatial put the sites' coordinates in the results.
        type: boolean
        default: false
      season_start:
        description: 'The month in which a season begins, where dates give the seasons. Default: 1, or
          if fieldwork runs across the new year, the month after its longest break.'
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
        description: 'Shape and rate of the gamma prior on 1/occupancy_sd². Default: 0.1 0.1, or 2.1 1.1
          in a finite region.'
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
        description: 'Shape and rate of the gamma prior on 1/detection_sd². Default: 0.1 0.1, or 2.1 1.1
          in a finite region.'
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
        description: 'Draws in each chain. A fit that mixes poorly is run for longer. Default: 2500, or
          500 with covariates, site effects, factors, abundance, seasons or the strata of model averaged.'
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
          - stacked
          type: string
        method:
          description: 'Posterior sampling or maximum likelihood. Default: bayes, or mle for logistic-normal.'
          enum:
          - bayes
          - mle
          type: string
        supercommunity:
          description: 'The upper bound on richness. Default: the species list''s length, or else one
            large enough not to matter.'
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
          description: 'Whether species'' occupancy and detection are correlated. Default: the paper''s
            choice.'
          type: boolean
        independent:
          description: The opposite of correlated.
          type: boolean
        occupancy:
          description: 'Covariates and random effects of occupancy, as a formula: habitat + (elevation
            | species) + (1 | region).'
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
          description: 'Drop the sites or visits that lack a covariate, or give them its mean. Default:
            refuse.'
          enum:
          - drop
          - mean
          type: string
        detected_only:
          description: Model only the detected species, or those of the species list. Richness is not
            estimated.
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
        factors:
          description: Latent gradients among sites, on which each species has its own slopes. With spatial
            they are smooth.
          maximum: 10
          minimum: 1
          type: integer
        observation:
          description: 'Whether a species is easier to detect where it is more abundant, with Poisson
            or negative binomial abundances. The occupancy formula then acts on log abundance. Default:
            occupancy.'
          enum:
          - occupancy
          - royle-nichols
          - royle-nichols-negbin
          type: string
        second_fit:
          description: 'Take the tables from a second fit, with abundances unless the counts deny them.
            Given formulas, that is only for sites that differ. Default: yes for repeat visits, unless
            a model is named.'
          type: boolean
          default: false
        map:
          description: Map the predictions. Only this and spatial put the sites' coordinates in the results.
          type: boolean
          default: false
        season_start:
          description: 'The month in which a season begins, where dates give the seasons. Default: 1,
            or if fieldwork runs across the new year, the month after its longest break.'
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
          description: 'Shape and rate of the gamma prior on 1/occupancy_sd². Default: 0.1 0.1, or 2.1
            1.1 in a finite region.'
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
          description: 'Shape and rate of the gamma prior on 1/detection_sd². Default: 0.1 0.1, or 2.1
            1.1 in a finite region.'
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
          description: 'Draws in each chain. A fit that mixes poorly is run for longer. Default: 2500,
            or 500 with covariates, site effects, factors, abundance, seasons or the strata of model averaged.'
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
        maximum: 1000000
        minimum: 1
        type: integer
      cutoff:
        description: The largest count at which ACE, ICE and their relatives call a species rare.
        maximum: 1000000000000000
        minimum: 2
        type: integer
        default: 10
      extrapolate_to:
        description: 'Units or individuals at which the curve ends. Default: twice the sample.'
        maximum: 1000000000000000
        minimum: 1
        type: integer
      all:
        description: Show every estimator, not only the usual few.
        type: boolean
        default: false
      seed:
        description: The random seed.
        maximum: 1000000000000000
        minimum: 0
        type: integer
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
        maximum: 1000000000
        minimum: 1
        type: integer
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
        maximum: 1000000000
        minimum: 1
        type: integer
      abundance:
        description: Compare counts of individuals, by the classical methods alone.
        type: boolean
        default: false
      draws:
        description: Draws in each chain. A fit that mixes poorly is run for longer.
        maximum: 1000000
        minimum: 100
        type: integer
        default: 400
      occupancy:
        description: 'Covariates and random effects of occupancy, as a formula: habitat + (elevation |
          species) + (1 | region).'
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
        description: 'Drop the sites or visits that lack a covariate, or give them its mean. Default:
          refuse.'
        enum:
        - drop
        - mean
        type: string
      supercommunity:
        description: 'The upper bound on richness. Default: the species list''s length, or else one large
          enough not to matter.'
        maximum: 10000000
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
      pool_seasons:
        description: Treat all seasons as one, and count the species of any of them.
        type: boolean
        default: false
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
    additionalProperties: false
  planning:
    description: What the next survey should reach, and what it costs.
    type:
    - object
    - 'null'
    properties:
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
        description: The survey can stop once half the width of richness's 95% interval is at most this
          share of its median.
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
    additionalProperties: false
  report:
    description: What heads the report on all the surveys, and how they are set side by side.
    type:
    - object
    - 'null'
    properties:
      title:
        description: The report's title.
        type: string
      author:
        description: Who it is by.
        type: string
      common_sites:
        description: 'The number of sites at which surveys.csv gives every survey''s richness. Default:
          the fewest that any has.'
        maximum: 1000000000
        minimum: 1
        type: integer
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
        maximum: 1000000
        minimum: 0
        type: integer
        default: 200
      batch_size:
        description: Surveys in one job. It doesn't change the results.
        maximum: 1000000000000000
        minimum: 1
        type: integer
        default: 100
      richness:
        description: The true number of species.
        maximum: 1000000
        minimum: 1
        type: integer
        default: 90
      sites:
        description: Sites in each survey.
        maximum: 1000000000000000
        minimum: 1
        type: integer
        default: 20
      visits:
        description: Visits to each site.
        maximum: 10000
        minimum: 1
        type: integer
        default: 10
      occupancy_mean:
        description: Mean logit occupancy.
        exclusiveMaximum: 20
        exclusiveMinimum: -20
        type: number
        default: -1.511
      detection_mean:
        description: Mean logit detection.
        exclusiveMaximum: 20
        exclusiveMinimum: -20
        type: number
        default: -1.813
      occupancy_sd:
        description: Spread of logit occupancy.
        maximum: 20
        minimum: 0
        type: number
        default: 2.206
      detection_sd:
        description: Spread of logit detection.
        maximum: 20
        minimum: 0
        type: number
        default: 1.056
      correlation:
        description: Correlation of the two logits.
        maximum: 1
        minimum: -1
        type: number
        default: 0.75
      seed:
        description: The random seed.
        maximum: 1000000000000000
        minimum: 0
        type: integer
        default: 1
    additionalProperties: false
  calibration:
    description: 'The target calibration: whether posteriors are right when the model is.'
    type:
    - object
    - 'null'
    properties:
      surveys:
        description: Simulated surveys for each case. The slower cases get a half or a fifth as many.
        maximum: 1000000
        minimum: 1
        type: integer
        default: 1000
      batch:
        description: Surveys of each kind in one job. Results don't depend on it.
        maximum: 1000000000000000
        minimum: 1
        type: integer
        default: 50
      draws:
        description: Draws in each of a fit's two chains.
        maximum: 1000000
        minimum: 100
        type: integer
        default: 1000
      seed:
        description: The random seed.
        maximum: 1000000000000000
        minimum: 0
        type: integer
        default: 1
      cases:
        description: 'The cases to run. Default: all.'
        anyOf:
        - items:
            type: string
          type: array
        - type: string
    additionalProperties: false
  robustness:
    description: 'The target robustness: how estimates fare when assumptions fail.'
    type:
    - object
    - 'null'
    properties:
      surveys:
        description: Simulated surveys for each scenario.
        maximum: 1000000
        minimum: 1
        type: integer
        default: 100
      batch:
        description: Surveys of each kind in one job. Results don't depend on it.
        maximum: 1000000000000000
        minimum: 1
        type: integer
        default: 10
      draws:
        description: Draws in each of a fit's two chains.
        maximum: 1000000
        minimum: 100
        type: integer
        default: 1000
      seed:
        description: The random seed.
        maximum: 1000000000000000
        minimum: 0
        type: integer
        default: 1
      scenarios:
        description: 'The scenarios to run. Default: all.'
        anyOf:
        - items:
            type: string
          type: array
        - type: string
      models:
        description: 'The models to fit. Default: all.'
        anyOf:
        - items:
            type: string
          type: array
        - type: string
      splits:
        description: Random divisions of each real survey's sites.
        maximum: 10000
        minimum: 1
        type: integer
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
        maximum: 1000000
        minimum: 1
        type: integer
        default: 20
      batch:
        description: Surveys of each kind in one job. Results don't depend on it.
        maximum: 1000000000000000
        minimum: 1
        type: integer
        default: 5
      draws:
        description: Draws in each of a fit's two chains.
        maximum: 1000000
        minimum: 100
        type: integer
        default: 1000
      seed:
        description: The random seed.
        maximum: 1000000000000000
        minimum: 0
        type: integer
        default: 1
      leave_out:
        description: Folders not to use. The default counted only 13 chosen species.
        anyOf:
        - items:
            type: string
          type: array
        - type: string
        default:
        - hubbard-brook-birds
    additionalProperties: false
  visits:
    description: 'The target visits: how the models of sites and species fare on held-out visits.'
    type:
    - object
    - 'null'
    properties:
      surveys:
        description: Random divisions of each real survey's visits.
        maximum: 1000000
        minimum: 1
        type: integer
        default: 3
      batch:
        description: Surveys of each kind in one job. Results don't depend on it.
        maximum: 1000000000000000
        minimum: 1
        type: integer
        default: 1
      draws:
        description: Draws in each of a fit's two chains.
        maximum: 1000000
        minimum: 100
        type: integer
        default: 200
      seed:
        description: The random seed.
        maximum: 1000000000000000
        minimum: 0
        type: integer
        default: 1
      models:
        description: 'The models to fit. Default: all.'
        anyOf:
        - items:
            type: string
          type: array
        - type: string
    additionalProperties: false
  comparisons:
    description: 'The target comparisons: how often the interval of a difference holds the truth.'
    type:
    - object
    - 'null'
    properties:
      surveys:
        description: Simulated surveys for each contrast.
        maximum: 1000000
        minimum: 1
        type: integer
        default: 200
      batch:
        description: Surveys of each kind in one job. Results don't depend on it.
        maximum: 1000000000000000
        minimum: 1
        type: integer
        default: 10
      draws:
        description: Draws in each chain. A fit that mixes poorly is run for longer.
        maximum: 1000000
        minimum: 100
        type: integer
        default: 400
      seed:
        description: The random seed.
        maximum: 1000000000000000
        minimum: 0
        type: integer
        default: 1
      splits:
        description: Random halvings of each real survey.
        maximum: 10000
        minimum: 0
        type: integer
        default: 20
    additionalProperties: false
additionalProperties: false
