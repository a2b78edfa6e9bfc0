"""A stratified region analysed in the three ways of Dupuis and Goulard (2010), section 5.3."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import pandas as pd

from unseen.analysis.fitting import fit_survey
from unseen.engines.fit import Fit


def strata_table(joint: Fit) -> pd.DataFrame:
    """A table that sets the `joint` fit by stratum (their M1) beside two others.

    One pools the strata (M0). The other fits each stratum alone, with Jeffreys' prior, and gives
    its parameters too, as in their Table 1. `stratum` is blank for the whole region.
    """
    return pd.DataFrame(
        {
            "fit": kind,
            "stratum": stratum,
            "quantity": quantity,
            "simulated": joint.survey.simulated,
            **asdict(fit.estimate_of(key)),
            "warnings": " ".join(fit.warnings),
        }
        for kind, stratum, quantity, key, fit in _estimates(joint)
    )


def _estimates(joint: Fit) -> Iterator[tuple[str, str, str, str, Fit]]:
    survey, options = joint.survey, joint.options
    areas = joint.model.areas
    pooled = fit_survey(survey, replace(options, quadrats=joint.model.quadrats))
    yield "pooled", "", "richness", "richness", pooled
    yield "joint", "", "richness", "richness", joint
    for area in areas:
        yield "joint", area.name, "richness", joint.model.label("richness_joint", area), joint
    # A belief about the whole region's richness says nothing about one stratum's.
    alone = options.without_belief()
    for area in areas:
        if survey.counts[:, area.sites].any():
            fit = fit_survey(survey.at_sites(area.sites), replace(alone, quadrats=area.quadrats))
            for quantity in fit.estimates:
                yield "separate", area.name, quantity, quantity, fit
