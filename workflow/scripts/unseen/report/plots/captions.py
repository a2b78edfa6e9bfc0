"""Each figure's file name and caption. The workflow reads this, so it imports nothing."""

SURVEY_FIGURES = {
    "detections": "The number of visits on which each species was detected at each site. Sites "
    "are in the order of the survey, and white means no detection.",
    "posterior": "The posteriors of richness at the sampled sites and beyond them. "
    "The vertical line is the number detected.",
    "community": "How the probabilities of (a) occurrence at a site and (b) detection on a visit "
    "vary among the species of the modelled community, at the estimates of its parameters.",
    "species": "Each detected species' probability of occurrence at a site, and of detection on a "
    "visit to a site where it is. Lines, drawn for up to 200 points, are 95% intervals.",
    "site_richness": "The species present at each site, with 95% intervals, and those observed.",
    "similarity": "Dice's similarity between one site and each of the others, with 95% intervals, "
    "and the same index from the observed species alone.",
    "accumulation": "The species present at a growing number of sites, whether or not a survey "
    "would detect them. The cross is what this survey detected.",
}
NEED_TABLES = ("species", "site_richness", "similarity", "accumulation")

COMPARISON_FIGURES = {
    "differences": "The difference within each pair, with 95% intervals. With over eight groups, "
    "each group's own estimate.",
    "curves": "What samples of other sizes would detect, by classical rarefaction and (dashed) "
    "extrapolation. Points mark the samples. Bands, for up to five groups, are 95% intervals.",
    "profiles": "Each group's Hill numbers, from richness at order 0 to its dominant species. "
    "Bands, for up to five groups, are 95% intervals.",
}

_DENSITIES = (
    "The densities of the {}' probabilities of (a) occurrence and (b) detection, at the posterior "
    "means of the parameters."
)
_DETECTIONS = "How often each of the {} was detected at each site, in {} visits."
_POSTERIOR = "The posterior of the {}' richness under the supercommunity model."
_ACCUMULATION = (
    "The {}' predicted accumulation over 1 to {} new sites: means, with 90% prediction intervals."
)

FIGURES_2005 = (
    _DETECTIONS.format("birds", 11),
    _DENSITIES.format("birds"),
    "The posteriors of N, the community's richness (dashed), and M, that of the 50 sites (solid), "
    "by equations 10 and 12. The vertical line is the number detected.",
    "The birds present at each site by equation 11 (open circles, with 95% intervals), and those "
    "observed (filled circles).",
    "Dice's similarity of each site to site 10 by equations 11, 13 and 14 (open circles, with 95% "
    "intervals), and from the observed species (filled circles).",
    "Estimates of N in simulated surveys, by the occupancy model (dashed) and the logistic-normal "
    "model (solid). The vertical line is the truth.",
)
FIGURES_2006 = tuple(
    caption
    for taxon, visits, sites in (("birds", 11, 100), ("butterflies", 18, 30))
    for caption in (
        _DETECTIONS.format(taxon, visits),
        _POSTERIOR.format(taxon),
        _DENSITIES.format(taxon),
        _ACCUMULATION.format(taxon, sites),
    )
)

COVARIATE_FIGURES = {
    "responses": "The typical species' occupancy and detection along each covariate (blue, with "
    "95% intervals), and each detected species' (grey). Other covariates are at their mean or "
    "their baseline.",
    "species_responses": "Each detected species' chances, from 0 to 1, along each covariate, with "
    "a 95% band.",
    "map": "The species predicted to be at each site from its covariates and any site effects, "
    "detected or not.",
    "slopes": "The community's slopes, with 95% intervals. A point is filled where its interval "
    "excludes 0. Ticks mark any species' own slopes.",
    "richness_responses": "The species expected at a site along each covariate, with 95% "
    "intervals. Other covariates are at their mean or their baseline, and random effects at 0.",
}
OWN_SLOPES = (
    "Each detected species' slope of {0.process} on {0.term}: medians with 95% intervals, filled "
    "where those exclude 0. The dashed line and its band are the community's mean."
)
PROGRAMME = (
    "Each survey's richness, with 95% intervals: as its headline gives it, beside the number "
    "detected, and at one number of sites for all. Headlines may differ in scope."
)
PLAN = (
    "The species that new sites and more visits are expected to add, with the 95% interval for "
    "new sites alone, and the share of the species that would then have been detected. Any "
    "horizontal line is the target."
)
SITE_EFFECT_FIGURES = {
    "site_effects": "Where the sites' effects make every species more or less likely to occur, on "
    "the logit scale: the field, if there is one."
}
FACTOR_FIGURES = {
    "correlations": "How species occur together along the latent factors: posterior means, for up "
    "to 60 of the most widespread. A sign marks a 95% interval that excludes 0."
}
SEASON_FIGURES = {
    "seasons": "The species present across all the sites in each season, and any forecast for "
    "the next, with 95% intervals; and the species detected.",
    "species_trends": "Each detected species' trend in logit occupancy, with 95% intervals. A "
    "point is filled where its interval excludes 0.",
}
