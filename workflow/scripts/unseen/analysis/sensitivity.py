"""How the richness of a finite region moves with the prior and with the region's size."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from unseen.analysis.fitting import fit_survey
from unseen.core.survey import Survey
from unseen.model.region import divide_region
from unseen.options.fit import FitOptions

# Sizes of the region in multiples of the sampled sites, from a full census to nearly unbounded.
MULTIPLES = (1, 2, 5, 20, 100, 1000)

_PRIOR_OPTIONS = ("prior", "prior_mean", "prior_sd", "prior_interval")


def sensitivity_table(
    survey: Survey, options: FitOptions, others: Iterable[FitOptions] = ()
) -> pd.DataFrame:
    """Fit the finite model again for each prior on richness and each size of the region.

    Parameters
    ----------
    survey, options
        What to fit, and a finite model. All but its prior and its size is kept.
    others
        Analyses whose negative binomial priors are tried too, beside Jeffreys' and the flat one.

    Returns
    -------
    One row a fit. `stated` marks the prior and size of `options` itself.
    """
    chosen = _prior_label(options, survey)
    priors = {chosen: options}
    unset: dict[str, Any] = dict.fromkeys(_PRIOR_OPTIONS)
    beliefs = [{name: getattr(o, name) for name in _PRIOR_OPTIONS} for o in others if o.prior_mean]
    for prior in ({"prior": "jeffreys"}, {"prior": "flat"}, *beliefs):
        changed = replace(options, **unset | prior)
        priors.setdefault(_prior_label(changed, survey), changed)
    rows = []
    for label, with_prior in priors.items():
        for total, quadrats in region_sizes(survey, options).items():
            fit = fit_survey(survey, replace(with_prior, quadrats=quadrats, folds=None))
            rows.append(
                {
                    "prior": label,
                    "quadrats": total,
                    "stated": label == chosen and quadrats == options.quadrats,
                    "simulated": survey.simulated,
                    "detected": survey.detected,
                    **asdict(fit.estimate_of("richness")),
                    "converged": fit.diagnostics["converged"],
                    "warnings": " ".join(fit.warnings),
                }
            )
    return pd.DataFrame(rows)


def region_sizes(survey: Survey, options: FitOptions) -> dict[int, Any]:
    """Values for `quadrats` by their total, the stated one among them.

    Strata keep their shares of the unsampled quadrats, so none gets fewer quadrats than sites.
    """
    areas = divide_region(survey, options.quadrats)
    if options.occupancy and options.has_covariates:
        # Only the listed quadrats have covariates, so the region can't grow.
        return {size: size for size in (len(survey.sites), areas[0].quadrats or 0)}
    unsampled = [(area.quadrats or 0) - len(area.sites) for area in areas]
    shares = unsampled if any(unsampled) else [len(area.sites) for area in areas]
    sizes: dict[int, Any] = {}
    for multiple in MULTIPLES:
        added = (multiple - 1) * len(survey.sites)
        each = {
            area.name: len(area.sites) + round(added * share / sum(shares))
            for area, share in zip(areas, shares, strict=True)
        }
        sizes[sum(each.values())] = each.get("", each)
    sizes[len(survey.sites) + sum(unsampled)] = options.quadrats
    return dict(sorted(sizes.items()))


def _prior_label(options: FitOptions, survey: Survey) -> str:
    if options.prior_interval:
        low, high = options.prior_interval
        return f"negbin {options.prior_mean:g} ({low:g}–{high:g})"
    if options.prior_sd:
        return f"negbin {options.prior_mean:g} ± {options.prior_sd:g}"
    return options.prior or ("jeffreys" if survey.species_list is None else "species list")
