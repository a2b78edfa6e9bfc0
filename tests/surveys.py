"""Surveys that several test files use."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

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


def stratified():
    """Simulated: all of a fen's 12 quadrats, and 10 of the 200 in a field with other species.

    Returns the survey, the true richness of the region and of each stratum, and their quadrats.
    """
    rng, quadrats = np.random.default_rng(0), {"fen": 12, "field": 200}
    stratum = np.repeat([0, 1], list(quadrats.values()))
    names, height = [f"q{at:03}" for at in range(len(stratum))], rng.standard_normal(len(stratum))
    logits = rng.normal(-1.5, 1.3, (50, 1)) + rng.normal(0, 1, (50, 2))[:, stratum] + 0.5 * height
    present = rng.random(logits.shape) < expit(logits)
    counts = rng.binomial(4 * present[:, :22], expit(rng.normal(0, 0.7, (50, 1))))
    counts = counts[counts.any(axis=1)]
    table = pd.DataFrame({"stratum": np.array(list(quadrats))[stratum], "height": height}, names)
    table[["x", "y"]] = rng.random((len(table), 2))
    species = [f"s{at:02}" for at in range(len(counts))]
    survey = Survey(species, names[:22], np.full(22, 4), counts, site_table=table)
    truth = {f"richness[{name}]": present[:, stratum == at] for at, name in enumerate(quadrats)}
    truth = {
        name: presences.any(axis=1).sum()
        for name, presences in (truth | {"richness": present}).items()
    }
    return survey, truth, quadrats
