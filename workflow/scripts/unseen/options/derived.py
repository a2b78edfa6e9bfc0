"""The options of the quantities that follow from a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from unseen.options.base import Options, option
from unseen.options.fit import FitOptions
from unseen.options.kinds import (
    FLAG,
    TEXT,
    whole,
)

MOST_PAIRED_SITES = 2000


@dataclass(frozen=True)
class DerivedOptions(Options):
    """Which tables of sites and species to make from a fit."""

    similarity_to: str | None = option(
        None,
        TEXT,
        "The site that the others are compared with. Default: that with most species detected.",
    )
    all_pairs: bool = option(
        False, FLAG, "Give the similarity of every pair of sites. The table grows as the square."
    )
    accumulate_to: int | None = option(
        None,
        whole(1, 10**9),
        "The sites at which an unbounded community's accumulation curve ends. Default: twice "
        "those sampled, or for model averaged, within.",
    )
    plug_in: bool = option(
        False,
        FLAG,
        "Use the formulas of the 2005 and 2006 papers in place of exact draws, to reproduce them.",
    )

    def with_model(self, fit: FitOptions) -> FitOptions:
        """Only the papers' models take `plug_in`, so it chooses one of them."""
        if not self.plug_in or fit.model or not fit.preset.nested:
            return fit
        return replace(fit, model="supercommunity" if fit.supercommunity else "dr2005")

    def unsuitable(self, sites: Sequence[str], fit: FitOptions) -> dict[str, str]:
        """What is wrong with each option that can't be used with these sites and this model."""
        problems = {}
        if self.similarity_to is not None and self.similarity_to not in sites:
            problems["similarity_to"] = (
                f"There is no site '{self.similarity_to}'. Give similarity_to a visited one, "
                f"such as '{sites[0]}'."
            )
        if self.all_pairs and len(sites) > MOST_PAIRED_SITES:
            problems["all_pairs"] = (
                f"all_pairs is for up to {MOST_PAIRED_SITES:,} sites, and there are "
                f"{len(sites):,}. Name one site with similarity_to."
            )
        if self.plug_in and fit.changed().keys() & {
            "quadrats",
            "occupancy",
            "detection",
            "site_effects",
            "spatial",
        }:
            problems["plug_in"] = (
                "The papers' formulas know no finite region, no covariates and no site effects. "
                "Drop plug_in."
            )
        elif self.plug_in and fit.preset.nested:
            problems["plug_in"] = "The papers' formulas are for the papers' models. Drop plug_in."
        if fit.preset.nested and (self.accumulate_to or len(sites)) < len(sites):
            problems["accumulate_to"] = (
                f"The curve of model {fit.chosen_model} takes in the {len(sites):,} sampled "
                "sites. Raise accumulate_to."
            )
        if self.accumulate_to and fit.quadrats:
            problems["accumulate_to"] = (
                "In a finite region the curve ends at the last quadrat. Drop accumulate_to."
            )
        return problems
