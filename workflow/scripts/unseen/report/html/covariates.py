"""The report's section on covariates."""

import json

import pandas as pd

from unseen.report.html.sections import Block, Paragraph, Picture, Section, Table
from unseen.report.html.survey import SurveyResults
from unseen.report.plots.captions import COVARIATE_FIGURES


def covariates_section(results: SurveyResults) -> Section | None:
    with_slopes = (name for name, fit in results.fits.items() if fit.model.design.slopes)
    blocks = [block for name in with_slopes for block in _blocks(results, name)]
    return Section("Covariates", blocks) if blocks else None


def _blocks(results: SurveyResults, name: str) -> list[Block]:
    folder, fit = results.home_of(name), results.fits[name]
    about = json.loads((folder / "covariates.json").read_text(encoding="utf-8"))
    blocks: list[Block] = [
        Paragraph(
            f"The analysis {name}. Each species' responses and the predictions at every "
            f"site are {results.where(name)}."
        )
    ]
    blocks += [Paragraph(warning) for warning in about["warnings"] if warning not in fit.warnings]
    slopes = pd.read_csv(folder / "slopes.csv", dtype={"species": str}, keep_default_na=False)
    if slopes.empty:
        return blocks
    of_community = slopes[slopes["species"] == ""]
    written = of_community.apply(
        "{0[estimate]:.3g} ({0[lower]:.3g} to {0[upper]:.3g})".format, axis=1
    )
    table = of_community.loc[of_community["per"] == "sd", ["quantity", "term"]].set_axis(
        ["Of", "Term"], axis=1
    )
    for per, heading in (("sd", "For each standard deviation"), ("unit", "For each unit")):
        table[heading] = written[of_community["per"] == per].str.replace("-", "−").to_numpy()
    caption = "The community's slopes on the logit scale, with 95% intervals."
    blocks.append(Table(table, f"{caption} From {fit.model.title}."))
    shown = ["responses", *["map"] * (bool(about["axes"]) and not fit.model.has_site_effects)]
    return blocks + [Picture(folder / f"figures/{n}.png", COVARIATE_FIGURES[n]) for n in shown]
