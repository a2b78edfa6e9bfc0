"""What more sites and visits would add."""

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from unseen.analysis.planning.plan import Plan
from unseen.report.plots.style import (
    GREY,
    INK,
    PAGE,
    PALE,
    legend_below,
    line_style,
    new_figure,
    styled,
    whole_ticks,
)


@styled
def plan_plot(plan: Plan) -> Figure:
    """New species by sites, and the share seen by cost, with a line for each number of visits."""
    figure, (by_sites, by_cost) = new_figure(
        1, 2, simulated=plan.fit.survey.simulated, width=PAGE, height=2.9
    )
    for index, (visits, designs) in enumerate(plan.designs.groupby("more_visits")):
        style: dict = line_style(index) | {"marker": "o" if len(designs) == 1 else ""}
        by_sites.plot(designs["more_sites"], designs["new_species"], label=f"{visits:,}", **style)
        by_cost.plot(designs["cost"], designs["share"], **style)
        if not visits:
            by_sites.fill_between(
                "more_sites",
                "new_species_lower",
                "new_species_upper",
                data=designs,
                color=PALE,
                lw=0,
            )
    by_sites.set(xlabel="New sites", ylabel="New species", ylim=(0, None))
    whole_ticks(by_sites.xaxis)
    if target := plan.options.target_share:
        by_cost.axhline(target, color=GREY, linewidth=0.6)
    if target and (best := plan.cheapest) and best["cost"] <= 2 * plan.designs["cost"].max():
        by_cost.plot(
            best["cost"],
            best["share"],
            "*",
            color=INK,
            markersize=9,
            label="Cheapest to reach the target",
        )
        by_cost.legend(loc="lower right")
    by_cost.set(xlabel="Cost", ylabel="Share of species detected")
    by_cost.set_title(f"Of the species of {plan.fit.model.scope_of(plan.scope)}")
    by_cost.locator_params("x", nbins=5)
    by_cost.yaxis.set_major_formatter(PercentFormatter(1))
    legend_below(figure, 5, title="More visits to every site")
    return figure
