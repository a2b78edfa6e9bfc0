"""`unseen check`: what was read, and what was left out."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from unseen.cli.shared import json_flag, out_option, print_json, print_warnings, with_options
from unseen.core.coded_warnings import CodedWarning, warnings_json
from unseen.core.words import titled
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions

if TYPE_CHECKING:
    from unseen.core.counts import Counts
    from unseen.core.survey import Survey

_ONE_VISIT = CodedWarning(
    "one-visit",
    "Every site has one visit, so the occupancy models can't tell a missed species from an absent "
    "one. Use `unseen estimate` or `unseen classic`.",
)


@click.command("check")
@click.argument("table")
@with_options(ReadOptions)
@click.option("--abundance", is_flag=True, help="The numbers count individuals.")
@click.option("--units", metavar="N", help="The numbers count sampling units, of this many.")
@out_option
@json_flag
def command(table: str, out: Path | None, as_json: bool, **given: Any) -> None:
    """Show what is read from TABLE, and what is left out.

    TABLE is a text table, a workbook, an R file, or a folder or archive. With --out,
    left_out.csv lists every row that was left out, names.csv is a table for --names, and
    detections.nc holds the survey.
    """
    from unseen.core.survey import Survey
    from unseen.readers.anything import read_anything_with_log

    options = ReadOptions.pick(given)
    survey, log = read_anything_with_log(table, options, ClassicOptions.pick(given))
    is_single = isinstance(survey, Survey) and survey.visits.max() == 1
    warnings = [*survey.warnings, *[_ONE_VISIT] * int(is_single)]
    if out:
        from unseen.cli.out import Out
        from unseen.core.files import write_csv
        from unseen.model.used_columns import without_unused
        from unseen.readers.names.table import names_table
        from unseen.report.contents import READING
        from unseen.storage.survey_file import save_data

        tables = {"left_out.csv": log.left_out(), "names.csv": names_table(survey, log)}
        if Path(options.files().get("names", "")).resolve() == (out / "names.csv").resolve():
            del tables["names.csv"]  # The user has edited it, and given it back.
        with Out(out, "check", [*READING, *tables], table, options, survey).writing() as folder:
            kept = without_unused(survey) if isinstance(survey, Survey) else survey
            save_data(_of_fit_in(out, survey) or kept, folder / "detections.nc", options.changed())
            for name, rows in tables.items():
                write_csv(rows, folder / name)
    if as_json:
        about = {"simulated": survey.simulated, "notes": survey.notes, **warnings_json(warnings)}
        print_json({"survey": survey.totals(), **about})
        return
    click.echo(survey.notes[0])
    for line in _description(survey) if isinstance(survey, Survey) else [_size(survey)]:
        click.echo(textwrap.fill(line, 100, subsequent_indent="  "))
    for note in survey.notes[1:]:
        click.echo(f"Note: {note}")
    print_warnings(warnings)


def _of_fit_in(out: Path, data: "Survey | Counts") -> "Survey | Counts | None":
    """The copy of the same survey that a fit there needs, since it has the fit's covariates."""
    from unseen.storage.survey_file import load_data

    if not all((out / name).exists() for name in ("fit.json", "detections.nc")):
        return None
    stored = load_data(out / "detections.nc")
    return stored if getattr(stored, "fingerprint", 0) == getattr(data, "fingerprint", 1) else None


def _size(counts: "Counts") -> str:
    size = f"{counts.detected:,} species in {counts.size:,} {counts.size_name}"
    return f"{titled(counts.source, counts.simulated)}: {size}."


def _description(survey: "Survey") -> list[str]:
    from unseen.core.words import counted, listed

    totals = survey.totals()
    fewest, most = survey.visits.min(), survey.visits.max()
    each = f"{fewest:,}" if fewest == most else f"{fewest:,} to {most:,}"
    detections = survey.counts.sum(axis=1)
    lines = [
        f"{titled(survey.source, survey.simulated)}: "
        f"{counted(totals['species'], 'species')}, {counted(totals['sites'], 'site')}, "
        f"{counted(totals['visits'], 'visit')} ({each} a site), "
        f"{counted(totals['detections'], 'detection')}.",
        f"Sites: {listed(survey.sites, 5)}.",
        f"Species: {listed(survey.species, 5)}.",
    ]
    if once := [name for name, n in zip(survey.species, detections, strict=True) if n == 1]:
        lines.append(f"Detected only once: {listed(once)}.")
    log = survey.visit_log
    for what, table in (("Site", survey.site_table), ("Visit", log.covariates if log else None)):
        if table is not None and table.shape[1]:
            lines.append(f"{what} covariates: {listed([str(name) for name in table.columns])}.")
    return lines
