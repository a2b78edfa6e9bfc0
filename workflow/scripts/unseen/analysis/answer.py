"""The recommended analysis of whatever there is: what `unseen estimate` gives."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from unseen.analysis.checks.predictive import SITES_MISFIT
from unseen.analysis.comparison.compare import compare_groups
from unseen.analysis.comparison.comparison import Comparison
from unseen.analysis.fitting import fit_survey
from unseen.classical.analysis import Classical, estimate_classical
from unseen.core.cautions import Caution, cautions_json, codes_of, warn_of
from unseen.core.counts import Counts
from unseen.core.display import as_html
from unseen.core.errors import InputError
from unseen.core.estimate import Estimate, estimates_table
from unseen.core.survey import Survey
from unseen.core.words import titled
from unseen.inference.fit import Fit
from unseen.model.seasons import POOLED, RICHNESS_TREND, Seasons
from unseen.model.site_variation import too_small
from unseen.options.compare import CompareOptions
from unseen.options.estimate import EstimateOptions
from unseen.options.fit import FitOptions

_SITE_EFFECTS = (
    "Sites differ more than chance allows, so the results for single sites use site effects."
)


@dataclass(eq=False, repr=False)
class Answer:
    """How many species there are, by the best method at hand. `unseen.estimate` makes it.

    Attributes
    ----------
    estimates
        Those of the fit, and Chao's bound as `chao2` or `chao1`. Without a fit, `richness` is the
        improved bound of Chiu and others (2014).
    lead
        The key of the estimate to report first.
    data_type
        `repeat visits`, `one visit`, or for counts with no sites `abundance` or `incidence`.
    fit
        The `Fit` of model averaged or, with three seasons or more, of model dynamic with the same
        shapes. None for counts with no sites.
    site_fit
        The fit for results on single sites. If sites differ more than `fit` allows, it is the same
        model with site effects, fitted when first asked for.
    comparison
        For a survey of two seasons, their `Comparison`. `fit` then pools them.
    warnings
        Texts, each with a `code` that docs/warnings.md explains. Those of `site_fit` join them
        once it is fitted.
    classical, second_fit
        Internal.

    Examples
    --------
    >>> answer = unseen.estimate([1, 1, 1, 1, 2, 2, 3, 5, 9, 20])
    >>> answer.data_type, answer.lead
    ('abundance', 'richness')
    """

    fit: Fit | None
    classical: Classical
    comparison: Comparison | None = None
    second_fit: Fit | None = None

    def __repr__(self) -> str:
        return f"<Answer for {self.classical.counts.source}: {self.estimates[self.lead]}>"

    def _repr_html_(self) -> str:
        counts, estimates = self.classical.counts, self.estimates
        names = [self.lead, *(self.fit.model.told_apart if self.fit else ()), self.bound]
        names += [
            key
            for key in (
                RICHNESS_TREND,
                *(self.comparison.chance_positive if self.comparison else ()),
            )
            if key in estimates
        ][:1]
        title = f"{titled(counts.source, counts.simulated)}: {counts.detected:,} species detected"
        return as_html(
            title, estimates_table({name: estimates[name] for name in names}), self.warnings
        )

    @property
    def data_type(self) -> str:
        if self.fit is None:
            return self.classical.counts.data_type
        return "repeat visits" if self.fit.model.repeat_visits else "one visit"

    @property
    def adds_site_effects(self) -> bool:
        if not self.fit or self.fit.model.shared or not self.fit.model.repeat_visits:
            return False
        return SITES_MISFIT in codes_of(self.fit.warnings)

    @property
    def site_fit(self) -> Fit | None:
        known = len(self.warnings)
        self.fit_sites()
        warn_of(self.warnings[known:])
        return self.second_fit or self.fit

    def fit_sites(self) -> None:
        """Make `second_fit`, if the check calls for site effects and it isn't made yet."""
        if self.fit and self.adds_site_effects and not self.second_fit:
            options = FitOptions.from_mapping({**self.fit.model.given, "site_effects": True})
            self.second_fit = fit_survey(self.fit.survey, options)

    @property
    def met(self) -> list[str]:
        """The codes of the fit's warnings that the rest of the answer has seen to."""
        return [SITES_MISFIT] * self.adds_site_effects + [POOLED] * bool(self.comparison)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.classical.counts.notes, *[_SITE_EFFECTS] * self.adds_site_effects)

    @property
    def bound(self) -> str:
        """The key of Chao's bound."""
        return "chao2" if self.classical.counts.units else "chao1"

    @property
    def lead(self) -> str:
        return self.fit.lead if self.fit else "richness"

    @property
    def estimates(self) -> dict[str, Estimate]:
        found = self.classical.estimates
        improved = found[f"i{self.bound}"]
        own = {"richness": found[self.bound] if improved.estimate is None else improved}
        between = self.comparison.estimates if self.comparison else {}
        own = dict(self.fit.estimates) if self.fit else own
        return {
            **own,
            **{key: between[key] for key in between if key not in own},
            self.bound: found[self.bound],
        }

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if not self.fit:
            return tuple(self.classical.warnings_for([self.bound, f"i{self.bound}"]))
        more = self.comparison.warnings if self.comparison else ()
        first = [own for own in (*self.fit.warnings, *more) if own.code not in self.met]
        of_sites = (
            Caution(own.code, f"With site effects: {own}")
            for own in (self.second_fit.warnings if self.second_fit else ())
            if own.code not in (POOLED, *codes_of(first))
        )
        return (*first, *of_sites)

    def as_json(self) -> dict[str, Any]:
        """What `unseen estimate --json` prints."""
        counts = self.classical.counts
        return {
            **(self.fit.as_json() if self.fit else {"survey": counts.totals(), "model": None}),
            "data_type": self.data_type,
            "lead": self.lead,
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "site_effects": self.adds_site_effects
            or bool(self.fit and self.fit.model.has_site_effects),
            "chance_positive": dict(self.comparison.chance_positive) if self.comparison else {},
            "notes": list(self.notes),
            **cautions_json(self.warnings),
        }


def find_answer(data: Survey | Counts, options: EstimateOptions) -> Answer:
    """A survey that is too small for the model gets the bounds, and a warning that says why."""
    if isinstance(data, Survey) and (problem := too_small(data)):
        text = f"{problem} So only lower bounds are given."
        data = Counts.from_survey(
            replace(data, warnings=(*data.warnings, Caution("no-model", text)))
        )
    if isinstance(data, Survey):
        return _answer_for_survey(data, options)
    if unused := sorted(options.for_fit().changed().keys() - {"model", "seed", "draws", "chains"}):
        raise InputError(
            f"These data allow only lower bounds, and no model. Drop {', '.join(unused)}, or give "
            "the species found at each of more sites.",
            data.source,
        )
    return Answer(None, estimate_classical(data))


def _answer_for_survey(survey: Survey, options: EstimateOptions) -> Answer:
    """Seasons that can't be used are pooled, with a warning that says why."""
    chosen, comparison, log = options.for_fit(), None, survey.visit_log
    named = (
        log is not None and "season" in log.covariates and log.covariates["season"].nunique() > 1
    )
    if named or options.season_start or POOLED in codes_of(survey.warnings):
        try:
            seasons = Seasons.of(survey, options.season_start)
            if len(seasons.names) == 2:
                wanted = CompareOptions.pick(options.changed())
                comparison = compare_groups(seasons.as_groups(survey), wanted)
            elif len(seasons.names) > 2:
                seasons.check_dynamic(survey)
                chosen = options.for_seasons()
        except InputError as error:
            caution = Caution("seasons-unused", f"The seasons are pooled. {error}")
            survey = replace(survey, warnings=(*survey.warnings, caution))
    return Answer(fit_survey(survey, chosen), estimate_classical(survey), comparison)
