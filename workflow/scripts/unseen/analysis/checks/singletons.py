"""How much an estimate rests on the species that were recorded only once.

They are the main evidence of undetected species, and a false name is usually one of them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from unseen.core.errors import InputError
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.engines.fitting import fit_model
from unseen.model.building import build_model
from unseen.options.fit import FitOptions


@dataclass(frozen=True)
class WithoutSingletons:
    """Each richness of the model fitted again without them, or the `reason` that there is none."""

    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    reason: str = ""


def singletons_table(survey: Survey) -> pd.DataFrame:
    """Each species that `survey` recorded once: its common name, and the site and the visit."""
    once = np.flatnonzero(survey.counts.sum(axis=1) == 1)
    names, visits = [survey.species[at] for at in once], [""] * len(once)
    if log := survey.visit_log:
        visit_of = dict(log.detections[np.isin(log.detections[:, 0], once)].tolist())
        visits = [log.label[visit_of[at]] for at in once]
    table = {
        "species": names,
        "common_name": [survey.common_names.get(name, "") for name in names],
        "site": [survey.sites[at] for at in survey.counts[once].argmax(axis=1)],
        "visit": visits,
    }
    return pd.DataFrame(table, dtype=object).sort_values("species", ignore_index=True)


def fit_without_singletons(fit: Fit) -> WithoutSingletons:
    """The model of `fit`, as if those species had never been recorded."""
    kept, model = fit.survey.counts.sum(axis=1) > 1, fit.model
    if fit.options.detected_only:
        return WithoutSingletons(reason="Richness is not estimated.")
    if not kept.any():
        return WithoutSingletons(reason="No other species was recorded.")
    options = FitOptions.from_mapping({**model.given, "model": model.name, "folds": None})
    try:
        with threadpool_limits(1):
            refit = (
                fit
                if kept.all()
                else fit_model(build_model(fit.survey.with_species(kept), options))
            )
    except InputError as error:
        return WithoutSingletons(reason=error.problem)
    if refit.failures:
        return WithoutSingletons(reason=str(refit.failures[0]))
    return WithoutSingletons({name: refit.estimates[name] for name in model.counts})
