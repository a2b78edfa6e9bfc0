"""The report's section on how far to trust the answer, which has its one list of warnings."""

from collections.abc import Sequence

from unseen.analysis.site_fit import all_warnings
from unseen.core.words import counted
from unseen.report.html.sections import (
    Block,
    Items,
    Paragraph,
    Section,
    Table,
    Warnings,
    with_headings,
)
from unseen.report.html.survey import SurveyResults


def trust_section(warnings: Sequence[str], evidence: Sequence[Block | None]) -> Section:
    """The warnings, and then those blocks of `evidence` that exist."""
    first_with_code = Warnings(warnings) if warnings else Paragraph("The answer has no warning.")
    return Section("How far to trust it", [first_with_code, *filter(None, evidence)], short="Trust")


def warnings_of_fits(results: SurveyResults) -> list[str]:
    """The answer's, then each other kind once, in the words of the first analysis to give it."""
    by_fit = {name: all_warnings(fit) for name, fit in results.fits.items()}
    lead = next(iter(by_fit), "") if results.is_led_by_fit else ""
    by_fit = {lead: results.answer.warnings if results.answer else (), **by_fit}
    first_with_code, others_with_code, shown = dict[str, str](), dict[str, list[str]](), []
    for name, warnings in by_fit.items():
        for warning in warnings:
            if first_with_code.setdefault(warning.code, name) == name:
                shown.append((name, warning))
            elif warning not in results.data.warnings:
                others_with_code.setdefault(warning.code, []).append(name)
    texts = []
    for name, warning in shown:
        others = ", ".join(dict.fromkeys(others_with_code.get(warning.code, ())))
        whose = f"In the analysis {name}: " * (name != lead)
        texts.append(whose + warning + f" The same goes for {others}." * bool(others))
    return texts


def withheld_section(results: SurveyResults) -> Section | None:
    """Why some analyses have no result, if any has none."""
    reasons = [f"{name}: {reason}" for name, reason in results.withheld.items()]
    return Section("Analyses with no result", [Items(reasons)]) if reasons else None


def singletons_section(results: SurveyResults) -> Section | None:
    """The species that were recorded once, for checking."""
    answer = results.answer
    if not answer or (table := answer.singletons) is None or table.empty:
        return None
    shown = with_headings(
        table, species="Species", common_name="Common name", site="Site", visit="Visit"
    )
    text = (
        "Such species are the main evidence of those that were missed, so they belong in the "
        "estimate if they are real. But each false name adds more than one species, so check them."
    )
    return Section(
        f"The {counted(len(table), 'species')} recorded only once",
        [Paragraph(text), Table(shown.loc[:, shown.any()], "Where each was recorded.")],
    )


def notes_section(results: SurveyResults) -> Section | None:
    """The notes from reading the survey and from deriving its tables."""
    has_tables = results.fits and not results.lead.model.preset.everywhere
    of_tables = results.derived["notes"] if has_tables else ()
    notes = list(dict.fromkeys([*results.data.notes, *of_tables]))
    return Section("Notes on the data and the tables", [Items(notes)]) if notes else None
