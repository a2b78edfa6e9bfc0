"""A plan in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from unseen.analysis.planning.plan import Plan
from unseen.core.words import counted
from unseen.report.sentences import headline


def describe_plan(plan: Plan) -> list[str]:
    """Where the survey stands, whether it can stop, and what to do next."""
    now, options = plan.designs.iloc[0], plan.options
    target = f"{100 * options.target_share:g}%"
    lines = [
        f"{headline(plan.fit)}. The survey has seen {_share(now)} of the species of "
        f"{plan.fit.model.scope}.",
        _stopping(plan),
    ]
    if plan.cheapest is None:
        lines.append(
            f"No design is expected to reach {target}. Even {_design(plan.largest)} would give "
            f"{_share(plan.largest)}."
        )
    elif plan.cheapest["more_sites"] or plan.cheapest["more_visits"]:
        lines.append(
            f"The cheapest design that is expected to reach {target}, at {options.site_cost:,g} a "
            f"site and {options.visit_cost:,g} a visit, is {_forecast(plan.cheapest)} Its chance "
            f"of reaching {target} is {plan.cheapest['chance_of_target']:.0%}."
        )
    else:
        lines.append(
            f"The expected share has already reached {target}; the chance that the true share has "
            f"is {now['chance_of_target']:.0%}."
        )
    return lines + ([f"Your design is {_forecast(plan.asked)}"] if plan.asked else [])


def designs_in_words(designs: pd.DataFrame, sites: int) -> pd.DataFrame:
    """A few designs, for reading: no more sites, as many again and the most, by visits."""
    counts, visits = (sorted(set(designs[name])) for name in ("more_sites", "more_visits"))
    shown = designs[
        designs["more_sites"].isin([0, sites, counts[-1]])
        & designs["more_visits"].isin(visits[::2])
    ]
    return pd.DataFrame(
        {
            "New sites": row["more_sites"],
            "More visits": row["more_visits"],
            "Cost": _cost(row),
            "New species (95%)": _new(row),
            "Share seen (95%)": _share(row),
        }
        for row in shown.iloc[1:].to_dict("records")
    )


def _stopping(plan: Plan) -> str:
    if plan.precision is None:
        return "Richness has no upper limit, so the survey can't stop yet."
    reached = f"Richness is known to ±{plan.precision:.1%}"
    wanted = f"the ±{100 * plan.options.precision:g}% asked for"
    if not plan.fit.diagnostics["converged"]:
        return "The fit has not converged, so it can't tell whether the survey can stop."
    if plan.can_stop:
        return f"{reached}, within {wanted}: for precision, the survey can stop."
    return f"{reached}, short of {wanted}: the survey can't stop yet."


def _design(design: Mapping[Any, Any]) -> str:
    sites, visits = design["more_sites"], design["more_visits"]
    parts = [counted(sites, "new site")] if sites or not visits else []
    return " and ".join(
        parts + ([f"{counted(visits, 'more visit')} to every site"] if visits else [])
    )


def _forecast(design: Mapping[Any, Any]) -> str:
    return (
        f"{_design(design)}, costing {_cost(design)}. It would add {_new(design)} species, "
        f"bringing the share to {_share(design)}."
    )


def _cost(design: Mapping[Any, Any]) -> str:
    return f"{design['cost']:,.0f}" if design["cost"] >= 100 else f"{design['cost']:.3g}"


def _new(design: Mapping[Any, Any]) -> str:
    return "{new_species:,.1f} ({new_species_lower:,}–{new_species_upper:,})".format_map(design)


def _share(design: Any) -> str:
    return f"{design['share']:.0%} ({100 * design['share_lower']:.0f}–{design['share_upper']:.0%})"
