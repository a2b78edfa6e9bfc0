"""The report's section on covariates."""

import json
from collections.abc import Iterator

from unseen.report.html.sections import (
    Block,
    Paragraph,
    Section,
    Table,
    figure_of,
    intervals,
    with_headings,
)
from unseen.report.html.survey import SurveyResults
from unseen.report.sentences import describe_random_effects
from unseen.storage.derived_files import read_csv


def covariates_section(results: SurveyResults) -> Section | None:
    """The slopes and responses of each fit that has covariates."""
    with_slopes = (name for name, fit in results.fits.items() if fit.options.has_covariates)
    blocks = [block for name in with_slopes for block in _blocks(results, name)]
    return Section("Covariates", blocks) if blocks else None


def _blocks(results: SurveyResults, name: str) -> Iterator[Block]:
    folder, fit = results.home_of(name), results.fits[name]
    about = json.loads((folder / "covariates.json").read_bytes())
    yield Paragraph(
        f"The analysis {name}. Each species' responses and the predictions at every "
        f"site are {results.where(name)}."
    )
    yield from (Paragraph(warning) for warning in about["warnings"] if warning not in fit.warnings)
    yield from map(Paragraph, describe_random_effects(fit))
    slopes = read_csv(folder / "slopes.csv")
    if slopes.empty:
        return
    # The posterior mean is given, and not the median.
    slopes = slopes[slopes["species"].isna()].assign(median=None)
    per_sd, per_unit = (slopes[slopes["per"] == per] for per in ("sd", "unit"))
    table = with_headings(per_sd, quantity="Of", term="Term")
    table["For each standard deviation"] = intervals(per_sd, ".3g")
    table["For each unit"] = intervals(per_unit, ".3g").to_numpy()
    yield Table(
        table,
        f"The community's slopes on the logit scale, with 95% intervals. From {fit.model.title}.",
    )
    if "responses" in about["fits"]:
        yield figure_of(folder, "responses")
    if about["axes"] and not fit.model.has_site_effects:
        yield figure_of(folder, "map")
