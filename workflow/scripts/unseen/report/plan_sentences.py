"""A plan in words."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from unseen.analysis.planning.plan import Plan
from unseen.core.words import counted
from unseen.report.sentences import headline


def describe_plan(plan: Plan) -> list[str]:
    """The lines of `plan`: where the survey stands, and what to do next for any target given."""
    now = plan.designs.iloc[0]
    return [
        f"{headline(plan.fit)}. The survey has seen {_share(now)} of the species of "
        f"{plan.fit.model.scope_of(plan.scope)}.",
        *([_stopping(plan, plan.options.precision)] if plan.options.precision else []),
        *(
            [_advice(plan, plan.options.target_share)]
            if plan.options.target_share
            else _doubling(plan)
        ),
        *([f"Your design is {_forecast(plan.asked)}"] if plan.asked else []),
    ]


def _advice(plan: Plan, share: float) -> str:
    options, cheapest, target = plan.options, plan.cheapest, f"{100 * share:g}%"
    if cheapest is None:
        return (
            f"No design is expected to reach {target}. Even {_design(plan.largest)} would give "
            f"{_share(plan.largest)}."
        )
    if cheapest["more_sites"] or cheapest["more_visits"]:
        return (
            f"The cheapest design that is expected to reach {target}, at {options.site_cost:,g} a "
            f"site and {options.visit_cost:,g} a visit, is {_forecast(cheapest)} Its chance "
            f"of reaching {target} is {cheapest['chance_of_target']:.0%}."
        )
    return (
        f"The expected share has already reached {target}; the chance that the true share has "
        f"is {plan.designs['chance_of_target'][0]:.0%}."
    )


def _doubling(plan: Plan) -> Iterator[str]:
    """What about as much effort again would add, as new sites and as more visits."""
    designs, survey = plan.designs, plan.fit.survey
    for column, other, so_far in (
        ("more_sites", "more_visits", len(survey.sites)),
        ("more_visits", "more_sites", survey.visits.mean()),
    ):
        if alone := designs[(designs[other] == 0) & (designs[column] > 0)].to_dict("records"):
            design = alone[np.abs([each[column] - so_far for each in alone]).argmin()]
            yield (
                f"With {_design(design)}, it would find {_new_species(design)} more species, and "
                f"have seen {_share(design)}."
            )


def designs_in_words(designs: pd.DataFrame, sites: int) -> pd.DataFrame:
    """A table of a few `designs` as text, for a survey that has so many `sites`.

    They have no new sites, as many again or the most, and every other number of visits.
    """
    new_sites, visits = designs["more_sites"], designs["more_visits"]
    shown = designs[
        new_sites.isin([0, sites, new_sites.max()]) & visits.isin(np.unique(visits)[::2])
    ]
    return pd.DataFrame(
        {
            "New sites": row["more_sites"],
            "More visits": row["more_visits"],
            "Cost": _cost(row),
            "New species (95%)": _new_species(row),
            "Share seen (95%)": _share(row),
            "New records (95%)": _new_records(row),
        }
        for row in shown.iloc[1:].to_dict("records")
    )


def _stopping(plan: Plan, precision: float) -> str:
    if plan.precision is None:
        return "Richness has no upper limit, so the survey can't stop yet."
    reached = f"That richness is known to ±{plan.precision:.1%}"
    wanted = f"the ±{100 * precision:g}% asked for"
    if not plan.fit.diagnostics["converged"]:
        return "The fit has not converged, so it can't tell whether the survey can stop."
    if plan.can_stop:
        return f"{reached}, within {wanted}: for precision, the survey can stop."
    return f"{reached}, short of {wanted}: the survey can't stop yet."


def _design(design: Mapping[Any, Any]) -> str:
    sites, visits = design["more_sites"], design["more_visits"]
    new_sites, more_visits = (
        counted(sites, "new site"),
        f"{counted(visits, 'more visit')} to every site",
    )
    if sites and visits:
        return f"{new_sites} and {more_visits}"
    return more_visits if visits else new_sites


def _forecast(design: Mapping[Any, Any]) -> str:
    records = _new_records(design)
    return (
        f"{_design(design)}, costing {_cost(design)}. It would add {_new_species(design)} species, "
        f"bringing the share to {_share(design)}."
        + f" There would be {records} new records of a species at a site."
        * bool(records)
    )


def _cost(design: Mapping[Any, Any]) -> str:
    return format(design["cost"], ",.0f" if design["cost"] >= 100 else ".3g")


def _new_species(design: Mapping[Any, Any]) -> str:
    return "{new_species:,.1f} ({new_species_lower:,}–{new_species_upper:,})".format_map(design)


def _new_records(design: Mapping[Any, Any]) -> str:
    """Blank if their fit failed."""
    mean, lower, upper = (design.get(f"new_site_records{end}") for end in ("", "_lower", "_upper"))
    return "" if mean is None else f"{mean:,.0f} ({lower:,}–{upper:,})"


def _share(design: Any) -> str:
    return f"{design['share']:.0%} ({100 * design['share_lower']:.0f}–{design['share_upper']:.0%})"
