"""Surveys that several test files use."""

from functools import cache

import numpy as np
import pandas as pd

from unseen.core.survey import Survey
from unseen.options.read import ReadOptions
from unseen.options.simulate import SimulateOptions
from unseen.project.published import PUBLISHED
from unseen.readers.read import read_survey
from unseen.simulation.simulate import numbered, simulate_community


def survey_of(counts, visits, strata=None, **others):
    """A made-up survey from a species × site table."""
    counts = np.array(counts)
    sites = numbered("site", counts.shape[1])
    table = None if strata is None else pd.DataFrame({"stratum": list(strata)}, index=sites)
    visits = np.broadcast_to(visits, len(sites))
    return Survey(
        numbered("species", len(counts)), sites, visits, counts, site_table=table, **others
    )


def simulated(**options):
    return simulate_community(SimulateOptions(**options)).survey()


@cache
def real_survey(folder, name):
    if name not in PUBLISHED:
        return read_survey(
            folder / name / "detections.csv", ReadOptions(visits=folder / name / "visits.csv")
        )
    table = PUBLISHED[name]
    return read_survey(folder / "published" / table.file, ReadOptions(visits=table.visits))
