"""The terms of a simulated survey's formulas: random effects, traits and an impact.

Each gives species × rows of logits, for a table with a row for each site and season, or each visit.
"""

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats
from unseen.options.simulate import PROCESSES, SimulateOptions

_BASELINE = "base"


def make_levels(name: str, rows: int, count: int, rng: np.random.Generator) -> list[str]:
    """A column with this `name` and so many `rows`, dealt by `rng` among a `count` of levels."""
    return [f"{name}_{level + 1:0{len(str(count))}}" for level in rng.permutation(rows) % count]


def grouping_columns(options: SimulateOptions, process: str) -> list[str]:
    """Those that the random effects of `options` on a `process` need to have made."""
    names = (
        term.removesuffix(":species") for term in getattr(options, f"{process}_effect_sds") or ()
    )
    return [name for name in dict.fromkeys(names) if name not in ("site", "season")]


def random_effects(
    options: SimulateOptions, process: str, table: pd.DataFrame, rng: np.random.Generator
) -> Floats:
    """Those of `options` on a `process` at the rows of a `table`, drawn with `rng`."""
    total = np.zeros((options.richness, len(table)))
    for term, sd in (getattr(options, f"{process}_effect_sds") or {}).items():
        level, names = pd.factorize(table[term.removesuffix(":species")])
        species = options.richness if term.endswith(":species") else 1
        total += rng.normal(0, sd, (species, len(names)))[:, level]
    return total


def make_traits(options: SimulateOptions, rng: np.random.Generator) -> pd.DataFrame | None:
    """Those that `options` name, drawn with `rng` for each species. Numbers are standard normal."""
    terms = (term for process in PROCESSES for term in getattr(options, f"{process}_traits") or ())
    levels: dict[str, list[str]] = {}
    for part in dict.fromkeys(term.partition(":")[0] for term in terms):
        name, _, level = part.partition("=")
        levels.setdefault(name, []).extend([level] * bool(level))
    table = {}
    for name, named in levels.items():
        if not named:
            table[name] = rng.standard_normal(options.richness).round(3)
            continue
        named = [_BASELINE, *named]
        shares = np.array([(options.trait_shares or {}).get(f"{name}={x}", np.nan) for x in named])
        shares[np.isnan(shares)] = max(1 - np.nansum(shares), 0) / np.isnan(shares).sum()
        table[name] = rng.choice(np.array(named, object), options.richness, p=shares)
    return pd.DataFrame(table) if table else None


def trait_effects(slopes: dict[str, float], traits: pd.DataFrame, table: pd.DataFrame) -> Floats:
    """Of these `slopes`, for species with these `traits` at the rows of a `table`."""
    total = np.zeros((len(traits), len(table)))
    for term, slope in slopes.items():
        trait, _, covariate = term.partition(":")
        name, _, level = trait.partition("=")
        values = traits[name] == level if level else traits[name]
        total += slope * np.outer(values, table[covariate] if covariate else np.ones(len(table)))
    return total


def with_impact(cells: pd.DataFrame, seasons: int) -> pd.DataFrame:
    """`cells`, of a before–after, control–impact study with so many `seasons`."""
    at_risk, after = cells["site"] % 2 == 1, cells["season"] > seasons // 2
    return cells.assign(
        area=np.where(at_risk, "impact", "control"),
        period=np.where(after, "after", "before"),
        impacted=np.where(at_risk & after, "yes", "no"),
    )
