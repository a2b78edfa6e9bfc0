"""The report's section on how far to trust the answer."""

from collections.abc import Iterable, Sequence

from unseen.present.report.sections import Block, Items, Paragraph, Section, Warnings
from unseen.present.report.survey import SurveyResults, lead_of
from unseen.storage.derived_files import read_about


def trust_section(warnings: Iterable[str], blocks: Sequence[Block]) -> Section:
    distinct = list(dict.fromkeys(warnings))
    first = Warnings(distinct) if distinct else Paragraph("The answer has no warning.")
    return Section("How far to trust it", [first, *blocks], short="Trust")


def warnings_of_fits(results: SurveyResults, met: Sequence[str] = ()) -> list[str]:
    """Each kind once, in the words of the first analysis that gave it. `met` are codes to omit."""
    lead, first, also = lead_of(results.fits), dict[str, str](), dict[str, list[str]]()
    fits = {lead: results.lead, **results.fits}
    if results.of_sites:
        fits["with site effects"] = results.of_sites
    shown = []
    for name, fit in fits.items():
        for warning in fit.warnings:
            if warning.code in met and name == lead:
                continue
            if first.setdefault(warning.code, name) == name:
                shown.append((name, warning))
            elif warning not in fit.survey.warnings:
                also.setdefault(warning.code, []).append(name)
    texts = []
    for name, warning in shown:
        others = ", ".join(dict.fromkeys(also.get(warning.code, ())))
        whose = (
            ""
            if name == lead or warning in results.lead.survey.warnings
            else f"In the analysis {name}: "
        )
        texts.append(whose + warning + f" The same goes for {others}." * bool(others))
    return texts


def notes_section(results: SurveyResults) -> Section | None:
    of_tables = () if results.lead.model.preset.everywhere else read_about(results.home)["notes"]
    notes = list(dict.fromkeys([*results.lead.survey.notes, *of_tables]))
    return Section("Notes on the data and the tables", [Items(notes)]) if notes else None
