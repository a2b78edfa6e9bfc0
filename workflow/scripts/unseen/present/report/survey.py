"""A survey's answer, models, figures and warnings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from unseen.core.estimate import Estimate
from unseen.inference.fit import Fit
from unseen.options.presets import leading_analysis
from unseen.present.plots.captions import NEED_TABLES, SURVEY_FIGURES
from unseen.present.report.sections import (
    Block,
    Items,
    Paragraph,
    Picture,
    Section,
    Table,
    Warnings,
)
from unseen.present.sentences import about, headline
from unseen.storage.derived_files import read_about


class Answer(NamedTuple):
    """The sentence that leads a survey's part, what it rests on, and how far to trust it."""

    sentence: str
    basis: str
    cautions: tuple[str, ...]


def lead_of(fits: Mapping[str, Fit]) -> str:
    return leading_analysis({name: fit.model.preset for name, fit in fits.items()})


def is_derived(folder: Path, fits: Mapping[str, Fit]) -> bool:
    """Whether the leading fit's tables of sites and species have any rows."""
    return read_about(folder / lead_of(fits))["draws"] > 0


def answer(fits: Mapping[str, Fit]) -> Answer:
    name = lead_of(fits)
    fit, totals = fits[name], fits[name].survey.totals()
    basis = (
        f"This is the richness of {fit.model.scope} by the analysis {name}, from "
        f"{totals['visits']:,} visits to {totals['sites']:,} sites."
    )
    if _has_tables(fit):
        basis += f" At the sampled sites: {about(fit.estimates['richness_sampled'])}."
    for area in fit.model.strata:
        basis += (
            f" In stratum {area.name}: {about(fit.estimates[fit.model.label('richness', area)])}."
        )
    return Answer(f"{headline(fit)}.", basis, fit.warnings)


def models_section(fits: Mapping[str, Fit]) -> Section:
    richness = pd.DataFrame(
        {
            "Analysis": name,
            "Richness of": fit.model.scope,
            "Estimate": _with_interval(fit.estimates["richness"], ",.0f"),
            "At the sampled sites": _with_interval(fit.estimates["richness_sampled"], ",.0f"),
            "Method": "Bayesian" if fit.draws else "maximum likelihood",
            "Converged": bool(fit.diagnostics["converged"]),
        }
        for name, fit in fits.items()
    )
    columns = {
        name: {
            own: _with_interval(fit.estimates[own], ".2f")
            for own in (*fit.model.richness.parameters, *fit.model.parameters)
        }
        for name, fit in fits.items()
    }
    every = list(dict.fromkeys(own for column in columns.values() for own in column))
    parameters = pd.DataFrame(columns).reindex(every)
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
        Paragraph(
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
    first = (
        Warnings(warnings) if warnings else Paragraph("The reading and the fits gave no warnings.")
    )
    return Section("Warnings and notes", [first, Items(notes)])


def _has_tables(fit: Fit) -> bool:
    return not fit.model.preset.everywhere


def _merged(texts: Mapping[str, Sequence[str]]) -> list[str]:
    sources: dict[str, list[str]] = {}
    for name, own in texts.items():
        for text in own:
            sources.setdefault(text, []).append(name)
    return [f"{', '.join(names)}: {text}" for text, names in sources.items()]


def _with_interval(estimate: Estimate, form: str) -> str | None:
    centre = estimate.centre
    if centre is None:
        return None
    text = f"{centre:{form}}"
    if estimate.lower is not None:
        upper = "no bound" if estimate.upper is None else f"{estimate.upper:{form}}"
        text += f" ({estimate.lower:{form}} to {upper})"
    return text.replace("-", "−")
