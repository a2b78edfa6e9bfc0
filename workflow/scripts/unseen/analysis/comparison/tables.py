"""A comparison's tables. Each keeps its columns when it has no rows."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from unseen.analysis.comparison.comparison import CLASSICAL, SITE_DIFFERENCE, SITE_RICHNESS
from unseen.analysis.comparison.groups_fit import ORDERS
from unseen.classical.groups import HILL_NAMES
from unseen.core.arrays import Floats
from unseen.core.estimate import SUMMARY, Estimate, summarise
from unseen.core.groups import Groups

_OF_A_PAIR = (
    *(difference for _, difference in HILL_NAMES),
    *("shared", "only_first", "only_second", "sorensen", "jaccard", SITE_DIFFERENCE),
)
_SPECIES = ["species", "lowest_in", "highest_in", "lowest", "highest", *SUMMARY, "chance_positive"]


def share_positive(draws: Floats) -> Floats:
    """Along the first axis. A tie counts as half."""
    return (1 + np.sign(draws).mean(axis=0, dtype=float)) / 2


def of_groups(groups: Groups, estimates: Mapping[str, Estimate]) -> pd.DataFrame:
    rows = [
        {"group": group.name, "detected": group.detected, "quantity": start + name}
        | asdict(estimates[key])
        for at, group in enumerate(groups.members)
        for start in ("", CLASSICAL)
        for name in (*(name for name, _ in HILL_NAMES), SITE_RICHNESS)
        if (key := groups.label(start + name, [at])) in estimates
    ]
    return _with_numbers(rows, SUMMARY)


def of_pairs(
    groups: Groups, estimates: Mapping[str, Estimate], chances: Mapping[str, float | None]
) -> pd.DataFrame:
    rows = [
        {"first": groups.names[a], "second": groups.names[b], "quantity": start + name}
        | asdict(estimates[key])
        | {"chance_positive": chances.get(key)}
        for a, b in groups.pairs
        for start in ("", CLASSICAL)
        for name in _OF_A_PAIR
        if (key := groups.label(start + name, (a, b))) in estimates
    ]
    return _with_numbers(rows, [*SUMMARY, "chance_positive"])


def of_species(groups: Groups, occupancy: Floats | None) -> dict[str, pd.DataFrame]:
    """From draws × species × groups: `occupancy`, and `species`, with the widest gaps first."""
    if occupancy is None:
        columns = ["species", "group", "sites_detected", *SUMMARY]
        return {
            "species": pd.DataFrame(columns=_SPECIES),
            "occupancy": pd.DataFrame(columns=columns),
        }
    species, names = np.array(groups.species, object), np.array(groups.names, object)
    cells = {
        "species": species.repeat(len(names)),
        "group": np.tile(names, len(species)),
        "sites_detected": np.column_stack([group.frequencies for group in groups.members]).ravel(),
    }
    means, every = occupancy.mean(axis=0, dtype=float), np.arange(len(species))
    low, high = np.argsort(means, axis=1)[:, [0, -1]].T
    gaps = occupancy[:, every, high] - occupancy[:, every, low]
    leading = species, names[low], names[high], means[every, low], means[every, high]
    table = pd.DataFrame(dict(zip(_SPECIES, leading, strict=False))).join(summarise(gaps))
    return {
        "species": table.assign(chance_positive=share_positive(gaps)).sort_values(
            "estimate", ascending=False, kind="stable", ignore_index=True
        ),
        "occupancy": pd.DataFrame(cells).join(summarise(occupancy)),
    }


def of_profiles(
    groups: Groups, profile: Floats | None, estimates: Mapping[str, Estimate]
) -> pd.DataFrame:
    """Hill numbers by their order `q`: from the model's draws, or else the three classical ones."""
    if profile is None:
        rows = [
            {"group": group, "q": float(order)} | asdict(estimates[groups.label(name, [at])])
            for at, group in enumerate(groups.names)
            for order, (name, _) in enumerate(HILL_NAMES)
        ]
        return _with_numbers(rows, SUMMARY)
    names = np.array(groups.names, object)
    cells = {"group": names.repeat(len(ORDERS)), "q": np.tile(ORDERS, len(names))}
    return pd.DataFrame(cells).join(summarise(profile))


def _with_numbers(rows: list[dict], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows).astype(dict.fromkeys(columns, float))
