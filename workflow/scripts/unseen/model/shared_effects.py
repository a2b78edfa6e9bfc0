"""Effects that every species shares: one for each site, season or level of a column, on a logit."""

from typing import Literal, NamedTuple

from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.model.covariates.design import Design, random_sd
from unseen.model.covariates.formula import formula_error
from unseen.model.covariates.predictor import Levels
from unseen.model.field import Field
from unseen.model.priors import HalfNormal, Parameter
from unseen.options.fit import FitOptions

FEWEST_SITES = 3


class SharedEffect(NamedTuple):
    """Independent normal effects with mean 0 on `process`, plus any `field` over the sites.

    That of a formula has `levels`, and its `unit` is its position among the formulas'.
    """

    process: str
    unit: Literal["site", "season"] | int
    field: Field | None = None
    levels: Levels | None = None

    @property
    def name(self) -> str:
        return f"{self.process}_{'effect_' * bool(self.levels)}{self.unit}"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Its sd, and then the field's sd and range."""
        if self.levels:
            return (random_sd(self.process, self.levels),)
        sd = Parameter(f"{self.name}_sd", HalfNormal(1.0), f"the sds of the {self.unit}s' effects")
        return (sd, *(self.field.parameters if self.field else ()))


def choose_shared_effects(
    survey: Survey, options: FitOptions, design: Design, repeat_visits: bool
) -> tuple[SharedEffect, ...]:
    """Those of the sites, of the seasons and of the formulas, in that order.

    Parameters
    ----------
    survey, options, design
        What is fitted, and how.
    repeat_visits
        Whether detection is modelled.
    """
    field, chosen = Field.of(survey) if options.spatial else None, []
    if options.has_site_effects:
        if len(survey.sites) < FEWEST_SITES:
            raise InputError(
                f"The survey has {counted(len(survey.sites), 'site')}, and site effects need "
                f"{FEWEST_SITES} or more. Drop site_effects.",
                survey.source,
            )
        chosen.append(SharedEffect("occupancy", "site", field))
        chosen += [SharedEffect("detection", "site")] * repeat_visits
    if options.preset.dynamics:
        chosen += [SharedEffect("occupancy", "season"), SharedEffect("detection", "season")]
    owners = {"site": "site_effects and spatial give", "season": "Model dynamic has"}
    for at, (process, levels) in enumerate(design.random):
        if any((each.process, each.unit) == (process, levels.label.casefold()) for each in chosen):
            problem = (
                f"{owners[levels.label.casefold()]} (1 | {levels.label}) already. Drop the term."
            )
            raise formula_error(problem, str(options.formulas[process]), process)
        if not levels.term.by_species:
            chosen.append(SharedEffect(process, at, levels=levels))
    return tuple(chosen)
