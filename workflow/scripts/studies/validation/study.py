"""What the studies share: a random stream for each survey, and the choice of what to run."""

import zlib
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from unseen.core.errors import InputError

CHAINS = 2


def stream_for(seed: int, name: str, replicate: int) -> np.random.Generator:
    """One replicate's own stream, so that it can be rerun alone and batches don't matter."""
    return np.random.default_rng([seed, zlib.crc32(name.encode()), replicate])


def replicates_in(batch: str) -> range:
    first, last = map(int, batch.split("-"))
    return range(first, last + 1)


def chosen(wanted: Iterable[str] | None, known: Collection[str], key: str) -> list[str]:
    """The names that are wanted, each once, or else all."""
    for name in wanted or ():
        if name not in known:
            raise InputError(f"'{name}' is unknown. Use one of: {', '.join(known)}.", "config", key)
    return list(dict.fromkeys(wanted or known))


def read_batches(paths: Iterable[str]) -> pd.DataFrame:
    batches = [pd.read_csv(path, dtype={"error": str}) for path in paths]
    # An empty batch has no types, and would turn the others' columns into objects.
    return pd.concat([batch for batch in batches if len(batch)] or batches, ignore_index=True)
