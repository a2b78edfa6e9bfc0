"""The report's section on covariates."""

import json
from collections.abc import Iterator

import pandas as pd

from unseen.engines.fit import Fit
from unseen.report.formatting import chance
from unseen.report.html.sections import (
    Block,
    Paragraph,
    Picture,
    Section,
    Table,
    figure_of,
    intervals,
    with_headings,
)
from unseen.report.html.survey import SurveyResults
from unseen.report.outputs import OUTPUTS
from unseen.report.plots.captions import OWN_SLOPES
from unseen.report.sentences import describe_baselines, describe_random_effects, scale_of
from unseen.storage.derived_files import read_table


def covariates_section(results: SurveyResults) -> Section | None:
    """The slopes and responses of each fit that has covariates."""
    with_slopes = (name for name, fit in results.fits.items() if fit.options.has_covariates)
    blocks = [block for name in with_slopes for block in _blocks(results, name)]
    return Section("Covariates", blocks) if blocks else None


def _blocks(results: SurveyResults, name: str) -> Iterator[Block]:
    folder, fit = results.home_of(name), results.fits[name]
    about = json.loads((folder / "covariates.json").read_bytes())
    yield Paragraph(
        f"The analysis {name}. " * (len(results.fits) > 1)
        + f"Each species' responses and the predictions at every site are {results.where(name)}."
    )
    yield from (Paragraph(warning) for warning in about["warnings"] if warning not in fit.warnings)
    yield from map(Paragraph, describe_random_effects(fit))
    slopes = read_table(folder / "slopes.csv")
    if slopes.empty:
        return
    yield _slopes_table(slopes[slopes["species"] == ""], fit)
    yield figure_of(folder, "slopes")
    files = OUTPUTS["covariates"].further_figures(fit)
    for slope in (slope for slope in fit.model.design.slopes if slope.own):
        yield Picture(folder / f"figures/{files[slope.name]}.png", OWN_SLOPES.format(slope))
    if "responses" in about["fits"]:
        yield figure_of(folder, "responses")
        if fit.model.design.occupancy.terms.covariates:
            yield figure_of(folder, "richness_responses")
    if about["axes"] and not fit.model.has_site_effects:
        yield figure_of(folder, "map")


def _slopes_table(slopes: pd.DataFrame, fit: Fit) -> Table:
    # The posterior mean is given, and not the median.
    slopes = slopes.assign(median=None).set_index(["quantity", "term"], drop=False)
    per_sd, per_unit = (slopes[slopes["per"] == per] for per in ("sd", "unit"))
    table = with_headings(per_unit, quantity="Of", term="Term")
    if len(per_sd):
        table["For one standard deviation"] = intervals(per_sd, "z.2f")
    table["For one unit, or from the baseline"] = intervals(per_unit, "#.3g")
    table["Chance of being positive"] = per_unit["chance_positive"].map(chance)
    caption = f"The community's slopes on {scale_of(fit)}: means, with 95% intervals."
    parts = caption, describe_baselines(fit.model), f"From {fit.model.title}."
    return Table(table, " ".join(filter(None, parts)))
