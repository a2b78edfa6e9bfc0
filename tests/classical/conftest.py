from functools import cache

import numpy as np
import pandas as pd
import pytest

from unseen.classical.analysis import _attempt
from unseen.classical.catalogue import methods_for
from unseen.core.counts import Counts
from unseen.options.classic import ClassicOptions


@pytest.fixture(scope="session")
def find():
    """One estimator's finding, by its key."""

    def compute(counts, name, **options):
        methods = {method.name: method for method in methods_for(counts, ClassicOptions(**options))}
        return _attempt(methods[name], counts)

    return compute


@pytest.fixture(scope="session")
def real_counts(real_data):
    tables = {
        "bird_sites": "published/breedingBirdData.txt",
        "butterfly_sites": "published/butterflyData.txt",
        "hare": "frequencies/hare_histories.csv",
        "bird_blocks": "frequencies/birds_pooled10_histories.csv",
    }

    @cache
    def load(name):
        if name in tables:
            return Counts.from_table(pd.read_csv(real_data / tables[name]).to_numpy())
        table = pd.read_csv(real_data / "frequencies" / f"{name}.csv")
        units = 18 if name == "cottontail_t18" else None
        return Counts(table["frequency"].to_numpy(), table["species"].to_numpy(), units)

    return load


@pytest.fixture(scope="session")
def small_table():
    """Simulated: about 35 of 45 species, in five unequal units."""
    random = np.random.default_rng(1)
    log_odds = random.normal(-0.6, 1, (45, 1)) + np.linspace(-0.7, 0.7, 5)
    table = random.logistic(size=log_odds.shape) < log_odds
    return table[table.any(axis=1)]
