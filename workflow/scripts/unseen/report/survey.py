"""A survey's answer, models, figures and warnings."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from unseen.derived.tables import read_about
from unseen.estimate import Estimate
from unseen.fitted import Fit
from unseen.plots.captions import NEED_TABLES, SURVEY_FIGURES
from unseen.project.leading import leading_analysis
from unseen.report.sections import Block, Items, Picture, Section, Table, Text, Warnings
from unseen.sentences import about, headline, scope


class Answer(NamedTuple):
    """The sentence that leads a survey's part, what it rests on, and how far to trust it."""

    sentence: str
    basis: str
    cautions: tuple[str, ...]


def lead_of(fits: Mapping[str, Fit]) -> str:
    return leading_analysis({name: fit.options.model for name, fit in fits.items()})


def is_derived(folder: Path, fits: Mapping[str, Fit]) -> bool:
    """Whether the leading fit's tables of sites and species have any rows."""
    return read_about(folder / lead_of(fits))["draws"] > 0


def answer(fits: Mapping[str, Fit]) -> Answer:
    name = lead_of(fits)
    fit, totals = fits[name], fits[name].survey.totals()
    basis = (
        f"This is the richness of {scope(fit)} by the analysis {name}, from "
        f"{totals['visits']:,} visits to {totals['sites']:,} sites."
    )
    if fit.options.model != "logistic-normal":
        basis += f" At the sampled sites: {about(fit.estimates['richness_sampled'])}."
    for quantity, estimate in fit.estimates.items():
        if quantity.startswith("richness["):
            basis += f" In stratum {quantity[9:-1]}: {about(estimate)}."
    return Answer(f"{headline(fit)}.", basis, fit.warnings)


def models_section(fits: Mapping[str, Fit]) -> Section:
    richness = pd.DataFrame(
        {
            "Analysis": name,
            "Richness of": scope(fit),
            "Estimate": _with_interval(fit.estimates["richness"], ",.0f"),
            "At the sampled sites": _with_interval(fit.estimates["richness_sampled"], ",.0f"),
            "Method": "Bayesian" if fit.draws else "maximum likelihood",
            "Converged": bool(fit.diagnostics["converged"]),
        }
        for name, fit in fits.items()
    )
    parameters = pd.DataFrame(
        {
            name: pd.Series(
                {
                    quantity: _with_interval(estimate, ".2f")
                    for quantity, estimate in fit.estimates.items()
                    if not quantity.startswith("richness")
                }
            )
            for name, fit in fits.items()
        }
    ).reindex(
        dict.fromkeys(q for fit in fits.values() for q in fit.estimates if "richness" not in q)
    )
    centre = "posterior medians or maximum-likelihood estimates, with 95% intervals"
    return Section(
        "Models side by side",
        [
            Table(richness, f"Richness: {centre}."),
            Table(
                parameters.rename_axis("Parameter").reset_index(allow_duplicates=True),
                f"The community's parameters: {centre}. Means and spreads are of logits.",
            ),
        ],
    )


def figures_section(folder: Path, fits: Mapping[str, Fit]) -> Section:
    name = lead_of(fits)
    drawn = is_derived(folder, fits)
    shown = [kind for kind in SURVEY_FIGURES if drawn or kind not in NEED_TABLES]
    if not (fits[name].draws and _has_tables(fits[name])):
        shown.remove("posterior")
    blocks: list[Block] = [
        Text(
            f"All but the first show the analysis {name}. They are also in "
            f"results/{folder.name}/figures/, as PNG and PDF."
        ),
        Picture(
            folder / "richness.png",
            "Richness by each analysis: its estimate, its 95% interval and any posterior.",
        ),
        *(Picture(folder / f"figures/{kind}.png", SURVEY_FIGURES[kind]) for kind in shown),
    ]
    return Section("Figures", blocks)


def warnings_section(folder: Path, fits: Mapping[str, Fit]) -> Section:
    """Each warning and note once, after the names of the analyses that gave it."""
    survey = next(iter(fits.values())).survey
    own = {
        name: [text for text in fit.warnings if text not in survey.warnings]
        for name, fit in fits.items()
    }
    of_tables = {
        name: read_about(folder / name)["notes"] for name, fit in fits.items() if _has_tables(fit)
    }
    warnings, notes = [*survey.warnings, *_merged(own)], [*survey.notes, *_merged(of_tables)]
    first = Warnings(warnings) if warnings else Text("The reading and the fits gave no warnings.")
    return Section("Warnings and notes", [first, Items(notes)])


def _has_tables(fit: Fit) -> bool:
    return fit.options.model != "logistic-normal"


def _merged(texts: Mapping[str, list[str]]) -> list[str]:
    sources: dict[str, list[str]] = {}
    for name, own in texts.items():
        for text in own:
            sources.setdefault(text, []).append(name)
    return [f"{', '.join(names)}: {text}" for text, names in sources.items()]


def _with_interval(estimate: Estimate, form: str) -> str | None:
    centre = estimate.estimate if estimate.median is None else estimate.median
    if centre is None:
        return None
    text = f"{centre:{form}}"
    if estimate.lower is not None:
        upper = "no bound" if estimate.upper is None else f"{estimate.upper:{form}}"
        text += f" ({estimate.lower:{form}} to {upper})"
    return text.replace("-", "−")
