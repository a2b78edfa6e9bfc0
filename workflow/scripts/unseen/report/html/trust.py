"""The report's section on how far to trust the answer, which has its one list of warnings."""

from collections.abc import Sequence

from unseen.analysis.site_fit import all_warnings
from unseen.report.html.sections import Block, Items, Paragraph, Section, Warnings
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
            elif warning not in results.classical.counts.warnings:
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


def notes_section(results: SurveyResults) -> Section | None:
    """The notes from reading the survey and from deriving its tables."""
    has_tables = results.fits and not results.lead.model.preset.everywhere
    of_tables = results.derived["notes"] if has_tables else ()
    notes = list(dict.fromkeys([*results.classical.counts.notes, *of_tables]))
    return Section("Notes on the data and the tables", [Items(notes)]) if notes else None
