"""Effects that every species shares: one for each site, season or level of a column, on a logit."""

from typing import Literal, NamedTuple

from unseen.core.errors import InputError, UnsuitableModel
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.model.covariates.design import Design, random_sd
from unseen.model.covariates.formula import formula_error
from unseen.model.covariates.predictor import Levels
from unseen.model.field import Field
from unseen.model.priors import HalfNormal, Parameter
from unseen.options.fit import FitOptions

FEWEST_SITES = 3
_FOR_A_FACTOR = 5  # sites, and species


class SharedEffect(NamedTuple):
    """Independent normal effects with mean 0 on `process`, plus any `field` over the sites.

    That of a formula has `levels`, and its `unit` is its position among the formulas'. The sites'
    scores on a latent factor have its `number`. They are standard normal, and each species
    multiplies them by its own slope.
    """

    process: str
    unit: Literal["site", "season", "factor"] | int
    field: Field | None = None
    levels: Levels | None = None
    number: int = 0

    @property
    def of_sites(self) -> bool:
        return self.unit in ("site", "factor")

    @property
    def name(self) -> str:
        if self.number:
            return f"factor_{self.number}"
        return f"{self.process}_{'effect_' * bool(self.levels)}{self.unit}"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Its sd, and then the field's sd and range."""
        if self.number:
            return ()
        if self.levels:
            return (random_sd(self.process, self.levels),)
        sd = Parameter(f"{self.name}_sd", HalfNormal(1.0), f"the sds of the {self.unit}s' effects")
        return (sd, *(self.field.parameters if self.field else ()))


def choose_shared_effects(
    survey: Survey, options: FitOptions, design: Design, repeat_visits: bool
) -> tuple[SharedEffect, ...]:
    """Those of the sites, of the seasons, of the formulas and of the factors, in that order.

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
        # More individuals are easier to detect, so one effect on abundance does the work of both.
        chosen += [SharedEffect("detection", "site")] * (repeat_visits and not options.by_abundance)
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
    _check_factors(survey, design)
    factors = (SharedEffect("occupancy", "factor", number=at + 1) for at in range(design.factors))
    return (*chosen, *factors)


def _check_factors(survey: Survey, design: Design) -> None:
    """Only a species that was found at two sites or more says which sites are alike."""
    species = int(((survey.counts > 0).sum(axis=1) > 1).sum())
    most = min(species, len(survey.sites) - len(design.occupancy.slopes)) // _FOR_A_FACTOR
    if design.factors > max(most, 0):
        raise UnsuitableModel(
            f"factors is {design.factors}, and each needs {_FOR_A_FACTOR} sites, beyond one for "
            f"each slope, and {_FOR_A_FACTOR} species that were found at two or more. The survey "
            f"has {len(survey.sites):,} and {species:,}. "
            + (f"Give at most {most}." if most > 0 else "Drop factors."),
            survey.source,
        )
