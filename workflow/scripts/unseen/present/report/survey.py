"""A survey's answer, models, figures and warnings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from unseen.core.estimate import Estimate, labelled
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
from unseen.present.sentences import headline, limits_of_scope, other_counts
from unseen.storage.derived_files import read_about


class SurveyResults(NamedTuple):
    """One survey's folder, and its fits and their folders by name.

    `address` is what the page calls that folder: a path that ends in a slash, or nothing.
    """

    name: str
    folder: Path
    fits: Mapping[str, Fit]
    homes: Mapping[str, Path]
    address: str


class Lead(NamedTuple):
    """The sentence that leads a survey's part, what it rests on, and how far to trust it."""

    sentence: str
    basis: str
    cautions: tuple[str, ...]


def lead_of(fits: Mapping[str, Fit]) -> str:
    return leading_analysis({name: fit.model.preset for name, fit in fits.items()})


def is_derived(results: SurveyResults) -> bool:
    """Whether the leading fit's tables of sites and species have any rows."""
    return read_about(results.homes[lead_of(results.fits)])["draws"] > 0


def answer(fits: Mapping[str, Fit]) -> Lead:
    name = lead_of(fits)
    fit, totals = fits[name], fits[name].survey.totals()
    basis = (
        f"This is the richness of {fit.model.scope_of(fit.lead)} by the analysis {name}, from "
        f"{totals['visits']:,} visits to {totals['sites']:,} sites."
    )
    basis = " ".join([basis, *other_counts(fit), *limits_of_scope(fit)])
    return Lead(f"{headline(fit)}.", basis, fit.warnings)


def shapes_section(fits: Mapping[str, Fit]) -> Section | None:
    """The leading fit's richnesses by each of its shapes, if it is an average."""
    fit = fits[lead_of(fits)]
    if not (model := fit.model).members:
        return None
    table = pd.DataFrame(
        {
            "Richness of": model.scope_of(count),
            "Average": _with_interval(fit.estimates[count], ",.0f"),
            **{
                name: _with_interval(fit.estimates[labelled(count, name)], ",.0f")
                for name in model.members
            },
        }
        for count in model.told_apart
    )
    text = (
        "Richness rests on how many species are very rare, which the detected ones hardly show. So "
        "the answer is the average of several shapes of their spread. The firmest answer is first; "
        "where the shapes disagree, the survey can't settle it."
    )
    caption = "Posterior medians, with 95% intervals."
    return Section("From the firmest answer", [Paragraph(text), Table(table, caption)])


def models_section(fits: Mapping[str, Fit]) -> Section:
    richness = pd.DataFrame(
        {
            "Analysis": name,
            "Richness of": fit.model.scope,
            "Estimate": _with_interval(fit.estimates["richness"], ",.0f"),
            "At the sampled sites": _with_interval(
                fit.estimates["richness_sampled"] if fit.model.repeat_visits else Estimate(), ",.0f"
            ),
            "Method": "Bayesian" if fit.draws else "maximum likelihood",
            "Converged": bool(fit.diagnostics["converged"]),
        }
        for name, fit in fits.items()
    )
    columns = {
        name: {
            own: _with_interval(fit.estimates[own], ".2f")
            for own in (*fit.model.richness.parameters, *fit.model.parameters)
            # An average's shapes have two dozen, which summary.csv lists.
            if not fit.model.members or any(slope.name == own for slope in fit.model.design.slopes)
        }
        for name, fit in fits.items()
    }
    every = list(dict.fromkeys(own for column in columns.values() for own in column))
    parameters = pd.DataFrame(columns).reindex(every)
    centre = "posterior medians or maximum-likelihood estimates, with 95% intervals"
    tables: list[Block] = [Table(richness, f"Richness: {centre}.")]
    if every:
        named = parameters.dropna(axis=1, how="all").rename_axis("Parameter")
        caption = f"The community's parameters: {centre}. Means and spreads are of logits."
        tables.append(Table(named.reset_index(allow_duplicates=True), caption))
    return Section("Models side by side", tables)


def figures_section(results: SurveyResults) -> Section:
    folder, fits = results.folder, results.fits
    name, drawn = lead_of(fits), is_derived(results)
    shown = [kind for kind in SURVEY_FIGURES if drawn or kind not in NEED_TABLES]
    if not (fits[name].draws and _has_tables(fits[name])):
        shown.remove("posterior")
    blocks: list[Block] = [
        Paragraph(
            f"All but the first show the analysis {name}. They are also in "
            f"{results.address}figures/, as PNG and PDF."
        ),
        Picture(
            folder / "richness.png",
            "Richness by each analysis: its estimate, its 95% interval and any posterior.",
        ),
        *(Picture(folder / f"figures/{kind}.png", SURVEY_FIGURES[kind]) for kind in shown),
    ]
    return Section("Figures", blocks)


def warnings_section(results: SurveyResults) -> Section:
    """Each warning and note once, after the names of the analyses that gave it."""
    fits, homes = results.fits, results.homes
    survey = next(iter(fits.values())).survey
    own = {
        name: [text for text in fit.warnings if text not in survey.warnings]
        for name, fit in fits.items()
    }
    of_tables = {
        name: read_about(homes[name])["notes"] for name, fit in fits.items() if _has_tables(fit)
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
