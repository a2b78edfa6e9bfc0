"""Tables of the detected species: their occupancy and detection, and where they may be hiding."""

import numpy as np
import pandas as pd
from scipy.special import expit

from unseen.analysis.effects import species_draws
from unseen.core.estimate import summarise
from unseen.engines.communities import Communities

MOST_PRESENCE_ROWS = 500_000
_VALUES_AT_ONCE = 4_000_000


def species_table(communities: Communities) -> pd.DataFrame:
    """Each species' occupancy and detection in each stratum, beside the plain proportions."""
    model, survey, parts = communities.model, communities.model.survey, []
    draws = species_draws(communities)
    stratum = model.grouping.of_site if model.grouping else model.observation.area
    for at, name in enumerate(draws["stratum"].values):
        found = (survey.counts > 0)[:, stratum == at]
        hits = survey.counts.sum(axis=1, where=stratum == at)
        tries = np.einsum("ij,j->i", found, survey.visits[stratum == at])
        observed = {
            "occupancy": found.mean(axis=1),
            "detection": hits / np.where(tries, tries, np.nan),
            "abundance": np.nan,
        }
        for quantity in draws["quantity"].values:
            labels = {"species": survey.species, "stratum": name, "quantity": quantity}
            summary = summarise(draws.sel(stratum=name, quantity=quantity).values)
            parts.append(pd.DataFrame({**labels, "observed": observed[quantity]}).join(summary))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def presence_table(communities: Communities) -> tuple[pd.DataFrame, bool]:
    """The chance that a species is at each site where it wasn't detected, and whether that's all.

    In a table that would be too long, one site stands for all of its kind.
    """
    survey, observation = communities.model.survey, communities.model.observation
    example, kind = observation.example, observation.kind
    draws, detected = range(len(communities)), survey.detected
    batches = -(-len(draws) * detected * len(example) // _VALUES_AT_ONCE)
    parts = []
    for sites in np.array_split(example, min(batches, len(example))):
        logits = np.empty((len(draws), len(sites), detected))
        for draw in draws:
            logits[draw] = communities.observation(draw).hidden(communities.detected[draw], sites).T
        parts.append(summarise(expit(logits, out=logits)))

    blank = survey.counts == 0
    whole = bool(blank.sum() <= MOST_PRESENCE_ROWS) or len(example) == len(survey.sites)
    if not whole:
        by_name = np.argsort(survey.sites)
        for row in blank:
            candidates = by_name[row[by_name]]
            row[:] = False
            row[candidates[np.unique(kind[candidates], return_index=True)[1]]] = True
    species, site = np.nonzero(blank)
    labels = {
        "species": np.array(survey.species, object)[species],
        "site": np.array(survey.sites, object)[site],
    }
    summary = pd.concat(parts).iloc[kind[site] * detected + species]
    return pd.DataFrame(labels).join(summary.reset_index(drop=True)), whole
