"""The report's section on covariates."""

import json
from pathlib import Path

import pandas as pd

from unseen.present.plots.captions import COVARIATE_FIGURES
from unseen.present.report.sections import Block, Paragraph, Picture, Section, Table, Warnings


def covariates_section(survey: Path) -> Section | None:
    analyses = pd.read_csv(survey / "models.csv", dtype=str, keep_default_na=False)["analysis"]
    blocks = [block for name in analyses for block in _blocks(survey / name)]
    return Section("Covariates", blocks) if blocks else None


def _blocks(folder: Path) -> list[Block]:
    def read(name: str) -> dict:
        return json.loads((folder / name).read_text(encoding="utf-8"))

    if "covariates" not in read("fit.json")["details"]:
        return []
    about = read("covariates.json")
    blocks: list[Block] = [
        Paragraph(
            f"The analysis {folder.name}. Each species' responses and the predictions at every "
            f"site are in results/{folder.parent.name}/{folder.name}/."
        )
    ]
    blocks += [Warnings(about["warnings"])] if about["warnings"] else []
    slopes = pd.read_csv(folder / "slopes.csv", dtype={"species": str}, keep_default_na=False)
    if slopes.empty:
        return blocks
    own = slopes[slopes["species"] == ""]
    written = own.apply("{0[estimate]:.3g} ({0[lower]:.3g} to {0[upper]:.3g})".format, axis=1)
    table = own.loc[own["per"] == "sd", ["quantity", "term"]].set_axis(["Of", "Term"], axis=1)
    for per, heading in (("sd", "For each standard deviation"), ("unit", "For each unit")):
        table[heading] = written[own["per"] == per].str.replace("-", "−").to_numpy()
    blocks.append(Table(table, "The community's slopes on the logit scale, with 95% intervals."))
    shown = ["responses", "map"] if about["axes"] else ["responses"]
    return blocks + [Picture(folder / f"figures/{n}.png", COVARIATE_FIGURES[n]) for n in shown]
