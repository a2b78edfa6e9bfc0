"""The recommended analysis of whatever there is: what `unseen estimate` gives."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from unseen.analysis.bare_counts import WITHIN, InIndividuals
from unseen.analysis.checks.singletons import (
    WithoutSingletons,
    fit_without_singletons,
    singletons_table,
)
from unseen.analysis.choice import Chosen, choose_model, fit_chosen
from unseen.analysis.comparison.comparison import Comparison
from unseen.analysis.site_fit import all_warnings, needs_site_effects, usable_fit_of_sites
from unseen.classical.analysis import Classical, estimate_classical
from unseen.core.coded_warnings import CodedWarning, warn_of, warnings_json
from unseen.core.counts import Counts
from unseen.core.display import as_html
from unseen.core.errors import UnsuitableModel
from unseen.core.estimate import Estimate, estimates_table, labelled
from unseen.core.survey import Survey
from unseen.core.words import titled
from unseen.engines.fit import Fit
from unseen.model.seasons import RICHNESS_TREND
from unseen.model.site_variation import too_small
from unseen.options.classic import ClassicOptions
from unseen.options.fit import FitOptions


@dataclass(eq=False, repr=False)
class Answer:
    """How many species there are, by the best method at hand. `unseen.estimate` makes it.

    Attributes
    ----------
    estimates
        Those of the fit or the comparison, and Chao's bound as `chao2` or `chao1`. With neither,
        `richness` is the improved bound of Chiu and others (2014). `detected_only` has no bound.
        Counts of individuals also have `richness_within`, the species in `within` of them.
    lead
        The key of the estimate to report first. For compared seasons it is the last one's richness.
    data_type
        `repeat visits`, `one visit`, or for counts with no sites `abundance` or `incidence`.
    fit
        The `Fit` of the model that suits the survey. None for counts with no sites, and for seasons
        that are compared.
    site_fit
        The fit for results on single sites, made when first asked for. By default it is a model of
        abundance. It is `fit` for a named model, and for formulas that account for the sites.
    comparison
        The `Comparison` of seasons that allow no trend: two, or some with no order.
    warnings
        Texts, each with a `code` that docs/warnings.md explains. Those of `site_fit` join them
        once it is fitted.
    singletons
        A table of the species that were recorded only once, with the site and the visit.
    without_singletons
        Its `estimates` are the richnesses of `fit` without those, fitted when first asked for. If
        there are none, its `reason` says why.
    data, classical, in_individuals
        Internal.

    Examples
    --------
    >>> answer = unseen.estimate([1, 1, 1, 1, 2, 2, 3, 5, 9, 20])
    >>> answer.data_type, answer.lead
    ('abundance', 'richness_within')
    """

    data: Survey | Counts
    classical: Classical
    fit: Fit | None = None
    comparison: Comparison | None = None
    in_individuals: InIndividuals | None = None

    @classmethod
    def of(cls, data: Survey | Counts, found: Fit | Comparison | InIndividuals | None) -> "Answer":
        """With the classical estimates of `data` beside what a model found."""
        given = data
        if isinstance(data, Survey) and not found:
            reason = CodedWarning("no-model", f"{too_small(data)} So only lower bounds are given.")
            data = replace(data, warnings=(*data.warnings, reason))
        classical = estimate_classical(data)
        if isinstance(found, Fit):
            return cls(given, classical, found)
        if isinstance(found, InIndividuals):
            return cls(given, classical, in_individuals=found)
        return cls(given, classical, None, found)

    def __repr__(self) -> str:
        return f"<Answer for {self.classical.counts.source}: {self.estimates[self.lead]}>"

    def _repr_html_(self) -> str:
        counts, estimates = self.classical.counts, self.estimates
        names = [self.lead, *(self.fit.model.told_apart if self.fit else ()), self.bound]
        changes = RICHNESS_TREND, *(self.comparison.chance_positive if self.comparison else ())
        names = [key for key in names if key in estimates]
        names += [key for key in changes if key in estimates][:1]
        title = f"{titled(counts.source, counts.simulated)}: {counts.detected:,} species detected"
        return as_html(
            title, estimates_table({name: estimates[name] for name in names}), self.warnings
        )

    @property
    def data_type(self) -> str:
        if self.fit:
            return "repeat visits" if self.fit.model.repeat_visits else "one visit"
        counts = self.classical.counts
        return self.comparison.about["data_type"] if self.comparison else counts.data_type

    @property
    def site_fit(self) -> Fit | None:
        known = len(self.warnings)
        found = self.fit and usable_fit_of_sites(self.fit)
        warn_of(self.warnings[known:])
        return found

    @property
    def singletons(self) -> pd.DataFrame | None:
        return singletons_table(self.data) if isinstance(self.data, Survey) else None

    @cached_property
    def without_singletons(self) -> WithoutSingletons:
        if not self.fit:
            return WithoutSingletons(reason="No model of one richness was fitted.")
        return fit_without_singletons(self.fit)

    @property
    def bound(self) -> str:
        """The key of Chao's bound."""
        return "chao2" if self.classical.counts.units else "chao1"

    @property
    def lead(self) -> str:
        if self.comparison and not self.fit:
            return labelled("richness", self.comparison.names[-1])
        if self.fit:
            return self.fit.lead
        return WITHIN if WITHIN in self.estimates else "richness"

    @property
    def estimates(self) -> dict[str, Estimate]:
        if self.fit and self.fit.options.detected_only:
            return dict(self.fit.estimates)
        bounds = self.classical.estimates
        bound, improved = bounds[self.bound], bounds[f"i{self.bound}"]
        if modelled := [each.estimates for each in (self.comparison, self.fit) if each]:
            return {**modelled[0], **modelled[-1], self.bound: bound}
        found = {"richness": bound if improved.estimate is None else improved, self.bound: bound}
        if self.in_individuals and self.in_individuals.richness.estimate is not None:
            return {WITHIN: self.in_individuals.richness, **found}
        return found

    @property
    def warnings(self) -> tuple[CodedWarning, ...]:
        if self.fit:
            return all_warnings(self.fit)
        if self.comparison:
            return self.comparison.warnings
        of_bounds = self.classical.warnings_for([self.bound, f"i{self.bound}"])
        return (*of_bounds, *(self.in_individuals.warnings if self.in_individuals else ()))

    def as_json(self) -> dict[str, Any]:
        """What `unseen estimate --json` prints."""
        counts, fit, modelled = self.classical.counts, self.fit, self.fit or self.comparison
        return {
            **(modelled.as_json() if modelled else {"model": None}),
            **({"within": self.in_individuals.individuals} if self.in_individuals else {}),
            "survey": counts.totals(),
            "data_type": self.data_type,
            "lead": self.lead,
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "site_effects": bool(fit and (fit.model.has_site_effects or needs_site_effects(fit))),
            "chance_positive": dict(self.comparison.chance_positive) if self.comparison else {},
            "notes": list(counts.notes),
            **warnings_json(self.warnings),
        }


def choose_answer(data: Survey | Counts, options: FitOptions) -> Chosen | None:
    """As `choose_model` for these `data` and `options`, but None where they allow no model."""
    # A very small survey allows only a model that is asked for by name.
    if isinstance(data, Survey) and not (options.preset.nested and too_small(data)):
        return choose_model(data, options)
    used = {"pool_seasons", *ClassicOptions.option_names()}
    if are_individuals := isinstance(data, Counts) and data.of_individuals:
        used.add("within")
    unused = sorted(options.changed().keys() - used)
    tables = (name for name in ("species_list", "traits") if getattr(data, name, None) is not None)
    if unused := [*unused, *tables]:
        raise UnsuitableModel(
            f"These data allow only {'a forecast and ' * are_individuals}lower bounds, and no "
            f"model. Drop {', '.join(unused)}, or give the species found at each of more sites.",
            data.source,
            unused=unused,
        )
    return None


def find_answer(data: Survey | Counts, chosen: Chosen | None, options: FitOptions) -> Answer:
    """The answer for `data`, by the model `chosen` by `choose_answer` for these `options`.

    Raises
    ------
    ComputationError
        If its fit fails.
    """
    if isinstance(data, Counts):
        return Answer.of(data, InIndividuals.of(data, options) if data.of_individuals else None)
    return Answer.of(data, fit_chosen(data, chosen) if chosen else None)
