"""The result of a comparison. It holds no draws, so it is stored whole."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import combinations
from typing import Any

import pandas as pd

from unseen.core.coded_warnings import CodedWarning, warnings_json
from unseen.core.display import as_html
from unseen.core.estimate import Estimate, estimates_table, labelled
from unseen.core.words import titled

CLASSICAL = "classical_"  # the start of the keys of the classical estimates, beside a model's
SITE_RICHNESS, SITE_DIFFERENCE = "site_richness", "site_richness_difference"
TABLES = ("groups", "pairs", "species", "occupancy", "profiles", "hill")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Several groups' richness and diversity, side by side. `unseen.compare` makes it.

    Attributes
    ----------
    estimates
        `richness[a]`, `hill1[a]` and `hill2[a]` for each group, and `difference[a,b]`, which is
        b − a, `shared[a,b]` and others for each pair. docs/comparing.md lists them.
    chance_positive
        Of each difference, by its key in `estimates`.
    diagnostics
        As for a `Fit`. It is empty for counts of individuals, which get no model.
    warnings
        Texts, each with a `code` that docs/warnings.md explains.
    about, tables
        Internal: the plain values of the JSON result; and `TABLES`, for `summarise`.

    Examples
    --------
    >>> table = "data/examples/burn/detections.csv"
    >>> sites = "data/examples/burn/sites.csv"
    >>> found = unseen.compare(table, by="stratum", sites=sites, visits=4, draws=200)
    >>> found.chance_positive["difference[burnt,intact]"] > 0.5
    True
    """

    estimates: Mapping[str, Estimate]
    chance_positive: Mapping[str, float | None]
    diagnostics: Mapping[str, Any]
    warnings: tuple[CodedWarning, ...]
    about: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.names)} groups by {self.about['by']}>"

    def _repr_html_(self) -> str:
        title = f"{titled(self.about['source'], self.about['simulated'])}, by {self.about['by']}"
        return as_html(title, estimates_table(self.estimates), self.warnings)

    @property
    def names(self) -> list[str]:
        return list(self.about["groups"])

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return list(combinations(self.names, 2))

    @property
    def has_model(self) -> bool:
        return bool(self.diagnostics)

    @property
    def formulas(self) -> dict[str, str]:
        """Those of the covariates that it allows for, by their process."""
        options = self.about["options"]
        return {name: options[name] for name in ("occupancy", "detection") if name in options}

    @property
    def unit(self) -> str:
        return "site" if self.has_model else "individual"

    def of(self, quantity: str, *names: str) -> Estimate:
        return self.estimates[labelled(quantity, ",".join(names))]

    def as_json(self) -> dict[str, Any]:
        """What `unseen compare --json` prints."""
        return {
            **self.about,
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "chance_positive": dict(self.chance_positive),
            "diagnostics": dict(self.diagnostics),
            **warnings_json(self.warnings),
        }
