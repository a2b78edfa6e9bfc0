"""Effects that every species shares: one for each site, or each season, on a logit."""

from typing import Literal, NamedTuple

from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.model.field import Field
from unseen.model.priors import HalfNormal, Parameter
from unseen.options.fit import FitOptions

FEWEST_SITES = 3


class SharedEffect(NamedTuple):
    """Independent normal effects with mean 0 on `process`, plus any `field` over the sites."""

    process: str
    unit: Literal["site", "season"]
    field: Field | None = None

    @property
    def name(self) -> str:
        return f"{self.process}_{self.unit}"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Its sd, and then the field's sd and range."""
        sd = Parameter(f"{self.name}_sd", HalfNormal(1.0), f"the sds of the {self.unit}s' effects")
        return (sd, *(self.field.parameters if self.field else ()))


def choose_shared_effects(
    survey: Survey, options: FitOptions, repeat_visits: bool
) -> tuple[SharedEffect, ...]:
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
    if options.preset.seasonal:
        chosen += [SharedEffect("occupancy", "season"), SharedEffect("detection", "season")]
    return tuple(chosen)
