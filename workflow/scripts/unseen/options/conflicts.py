"""The options of a fit that can't go together."""

from typing import TYPE_CHECKING

from unseen.options.presets import PRESETS

if TYPE_CHECKING:
    from unseen.options.fit import FitOptions


def conflicts(options: "FitOptions") -> list[tuple[object, str]]:
    """Whether `options` have each conflict, and its message. The first that they have is told."""
    preset, finite, mle = options.preset, options.preset.finite, options.chosen_method == "mle"
    by_mle = " and ".join(name for name, candidate in PRESETS.items() if "mle" in candidate.methods)
    spreads = (options.prior_sd is not None) + (options.prior_interval is not None)
    negbin = options.chosen_prior == "negbin"
    priors = sorted(name for name in options.changed() if "prior" in name)
    model = options.chosen_model
    fixed = [name for name in priors if not preset.takes(name)]
    latent = " and ".join(
        [f"observation {options.observation}"] * options.by_abundance
        + ["factors"] * bool(options.factors)
    )
    return [
        (
            latent and preset.everywhere,
            f"The {model} model puts every species at every site. Drop {latent}, or the model.",
        ),
        (
            options.second_fit and not options.takes_second_fit,
            "second_fit is for a Bayesian occupancy model of one season, with no strata, site "
            "effects, factors or observation. Drop it.",
        ),
        (latent and mle, f"Method mle can't fit {latent}. Use method bayes."),
        (
            options.by_abundance and preset.dynamics,
            f"Model dynamic has no abundances. Drop observation {options.observation}, or use "
            "model stacked.",
        ),
        (
            latent and isinstance(options.quadrats, dict) and finite,
            f"With {latent} the region is one whole. Give quadrats as its total, or use model "
            "averaged.",
        ),
        (
            finite and options.quadrats is None,
            f"The {model} model needs the size of the region. Give quadrats, such as 40.",
        ),
        (
            options.quadrats is not None and not preset.takes("quadrats"),
            f"The {model} model has no region size. Drop quadrats, or use model finite "
            "or averaged.",
        ),
        (
            options.within and not preset.takes("within"),
            f"The {model} model takes no within. Drop it, or use model averaged.",
        ),
        (
            options.within and options.region_size and options.within > options.region_size,
            f"within is {options.within}, but the region has only {options.region_size} quadrats. "
            "Lower within, or drop quadrats.",
        ),
        (
            fixed,
            f"The shapes of the {model} model have their own priors. Drop "
            f"{', '.join(fixed)}, or use model dr2005.",
        ),
        (
            options.supercommunity and options.chosen_prior and preset.richness == "any",
            "supercommunity is a prior on richness too. Drop it, or the other prior.",
        ),
        (
            options.supercommunity and not preset.takes("supercommunity"),
            f"The {model} model has no upper bound. Drop supercommunity, or use model "
            "supercommunity.",
        ),
        (
            options.chosen_method not in preset.methods,
            f"Method mle is for {by_mle}. Fit {model} by method bayes.",
        ),
        (
            mle and priors,
            f"Maximum likelihood uses no prior. Drop {', '.join(priors)}, or use method bayes.",
        ),
        (
            options.chosen_prior and preset.bounded,
            f"The {model} model has its own prior on richness. Drop the prior, or use "
            "model dr2005 or finite.",
        ),
        (
            negbin and (options.prior_mean is None or spreads != 1),
            "A negbin prior needs prior_mean, and either prior_sd or prior_interval.",
        ),
        (
            options.prior_mean
            and options.prior_interval
            and not options.prior_interval[0] < options.prior_mean < options.prior_interval[1],
            "prior_mean must lie inside prior_interval. Give the lower bound first.",
        ),
        (
            not negbin and (options.prior_mean or spreads),
            f"The {options.prior} prior has no mean or spread. Drop them, or use prior negbin.",
        ),
        (
            preset.everywhere and options.correlated,
            f"The {model} model has no occupancy to correlate. Drop correlated.",
        ),
        (
            options.has_covariates and preset.everywhere,
            f"The {model} model takes no covariates. Drop the formulas, or use model dr2005.",
        ),
        (
            options.has_covariates and mle,
            "Covariates are fitted by method bayes. Drop the formulas, or method mle.",
        ),
        (
            options.has_covariates and isinstance(options.quadrats, dict) and finite,
            "With covariates the region is one whole. Give quadrats as its total, and put "
            "stratum in the formulas.",
        ),
        (
            options.has_site_effects and (preset.everywhere or mle),
            "Site effects need an occupancy model, fitted by method bayes. Drop site_effects "
            "and spatial, or use model averaged.",
        ),
        (
            options.has_site_effects and isinstance(options.quadrats, dict) and finite,
            "With site effects the region is one whole. Give quadrats as its total, and put "
            "stratum in the formulas.",
        ),
        (
            (options.season_start or options.averaged_shapes)
            and not preset.seasonal
            and (options.model or options.pool_seasons or not preset.nested),
            f"The {model} model is for one season. Drop season_start and averaged_shapes, "
            "or use model dynamic.",
        ),
        (
            options.pool_seasons and preset.seasonal,
            f"The {model} model keeps seasons apart. Drop pool_seasons, or the model.",
        ),
        (
            options.map and not options.predicts,
            "A map needs sites that differ. Give map with a formula or site_effects, or give "
            "spatial.",
        ),
        (
            (options.baseline or options.missing) and not options.has_covariates,
            "baseline and missing are about covariates. Drop them, or give a formula.",
        ),
        (
            any("=" not in text for text in options.baseline or ()),
            "Give baseline a column and its level, as in cover=forest.",
        ),
        (
            options.folds and mle,
            "Cross-validation needs posterior draws. Drop folds, or use method bayes.",
        ),
        (
            options.detected_only and (mle or not preset.takes("detected_only")),
            "detected_only is for the models dr2005, averaged, dynamic and stacked, by method "
            "bayes. Drop it, or the model and method.",
        ),
        (
            options.detected_only
            and (options.chosen_prior or options.supercommunity or options.quadrats),
            "With detected_only, richness is not estimated. Drop it, or any prior, "
            "supercommunity and quadrats.",
        ),
        (
            options.species_slopes and not options.has_covariates,
            "species_slopes needs a covariate. Give a formula for occupancy or detection.",
        ),
    ]
