"""A stratified region analysed in the three ways of Dupuis and Goulard (2010), section 5.3."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import pandas as pd

from unseen.estimate import Estimate
from unseen.fitted import Fit
from unseen.inference.fitting import fit_survey
from unseen.models.region import divide_region


def strata_table(joint: Fit) -> pd.DataFrame:
    """Set a fit by stratum (their M1) beside two others.

    One pools the strata (M0). The other fits each stratum alone, with Jeffreys' prior, and gives
    its parameters too, as in their Table 1. `stratum` is blank for the whole region.
    """
    return pd.DataFrame(
        {
            "fit": kind,
            "stratum": stratum,
            "quantity": quantity,
            "simulated": joint.survey.simulated,
            **asdict(estimate),
            "warnings": " ".join(fit.warnings),
        }
        for kind, stratum, quantity, estimate, fit in _estimates(joint)
    )


def _estimates(joint: Fit) -> Iterator[tuple[str, str, str, Estimate, Fit]]:
    survey, options = joint.survey, joint.options
    areas = divide_region(survey, options.quadrats)
    pooled = fit_survey(survey, replace(options, quadrats=sum(a.quadrats or 0 for a in areas)))
    yield "pooled", "", "richness", pooled.estimates["richness"], pooled
    yield "joint", "", "richness", joint.estimates["richness"], joint
    for area in areas:
        yield "joint", area.name, "richness", joint.estimates[f"richness[{area.name}]"], joint
    # A belief about the whole region's richness says nothing about one stratum's.
    alone = replace(options, prior="jeffreys", prior_mean=None, prior_sd=None, prior_interval=None)
    for area in areas:
        if survey.counts[:, area.sites].any():
            fit = fit_survey(survey.at_sites(area.sites), replace(alone, quadrats=area.quadrats))
            for quantity, estimate in fit.estimates.items():
                yield "separate", area.name, quantity, estimate, fit
