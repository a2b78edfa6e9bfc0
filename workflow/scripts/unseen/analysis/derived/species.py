"""Tables of the detected species: their occupancy and detection, and where they may be hiding."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

from unseen.analysis.derived.uneven_abundance import UnevenAbundance
from unseen.core.arrays import Floats, Integers
from unseen.core.estimate import summarise
from unseen.engines.communities import Communities

MOST_PRESENCE_ROWS = 500_000
_VALUES_AT_ONCE = 4_000_000


def species_table(communities: Communities) -> pd.DataFrame:
    """Each species' occupancy and detection in each stratum, beside the plain proportions."""
    survey, parts = communities.model.survey, []
    for name, sites, (occupancy, detection) in _by_stratum(communities):
        found = (survey.counts > 0)[:, sites]
        hits = survey.counts.sum(axis=1, where=np.isin(np.arange(len(survey.sites)), sites))
        tries = np.einsum("ij,j->i", found, survey.visits[sites])
        for quantity, logits, observed in (
            ("occupancy", occupancy, found.mean(axis=1)),
            ("detection", detection, hits / np.where(tries, tries, np.nan)),
        ):
            if quantity not in communities.model.processes:
                continue
            labels = {"species": survey.species, "stratum": name, "quantity": quantity}
            summary = summarise(expit(logits))
            parts.append(pd.DataFrame({**labels, "observed": observed}).join(summary))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _by_stratum(communities: Communities) -> Iterator[tuple[str, Integers, list[Floats]]]:
    """Each one's name and sites, and draws × species of each logit at typical covariates."""
    model, design = communities.model, communities.model.design
    if not (grouping := model.grouping):
        for at, area in enumerate(model.areas):
            yield (
                area.name,
                area.sites,
                [communities.by_area[:, :, at, process] for process in (0, 1)],
            )
        return
    for at, name in enumerate(grouping.names):
        rows = (
            design.loadings(process, np.zeros((1, len(predictor.slopes))), np.array([at]))[0]
            for process, predictor in design.predictors.items()
        )
        yield (
            name,
            np.flatnonzero(grouping.of_site == at),
            [communities.detected @ row for row in rows],
        )


def presence_table(
    communities: Communities, crowding: UnevenAbundance | None = None
) -> tuple[pd.DataFrame, bool]:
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
            chances = communities.observation(draw).chances(communities.detected[draw], sites)
            logits[draw] = (
                crowding.hidden(draw, *chances, survey.visits[sites])
                if crowding
                else np.add(*chances)
            ).T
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
