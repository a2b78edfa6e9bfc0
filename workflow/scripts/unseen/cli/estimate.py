"""`unseen estimate`: the command to run first."""

from pathlib import Path
from typing import Any

import click

from unseen.cli.shared import (
    json_flag,
    out_option,
    print_report,
    with_options,
    with_threads,
)
from unseen.options.estimate import EstimateOptions
from unseen.options.read import ReadOptions
from unseen.options.report import ReportOptions, check_out_is_given


@click.command("estimate")
@click.argument("table", type=click.Path(path_type=Path))
@with_options(EstimateOptions, ReportOptions, ReadOptions)
@out_option
@json_flag
@with_threads
def command(table: Path, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Start here: how many species are there?

    TABLE holds repeat visits to sites, one visit to each, or bare counts of individuals. The method
    is the best that it allows. For counts, --within is a number of individuals. --out adds tables,
    figures and report.html.
    """
    options, reading = EstimateOptions.pick(keywords), ReadOptions.pick(keywords)
    check_out_is_given(out, page := ReportOptions.pick(keywords))

    from unseen.readers.anything import read_anything

    data = read_anything(table, reading, options.for_counts())

    from unseen.analysis.answer import choose_answer, find_answer
    from unseen.cli.out import Out, keeping_diagnostics
    from unseen.report.answer_sentences import describe_answer, describe_singletons
    from unseen.report.contents import of_answer

    chosen = choose_answer(data, options.for_fit())
    target = Out(out, "estimate", of_answer(chosen), table, reading, data, chosen) if out else None
    with keeping_diagnostics(target):
        answer = find_answer(data, chosen, options.for_fit())
    if not target:
        return print_report(answer, describe_answer(answer), None, as_json)

    from unseen.storage.answer_files import save_with_survey

    with target.writing(is_whole=False) as folder:
        save_with_survey(answer, folder, with_refits=False)
    print_report(answer, describe_answer(answer), None, as_json)

    from unseen.report.answer_folder import Wanted
    from unseen.report.saving import write_result

    said = len(answer.warnings)
    with target.writing() as folder:
        write_result(answer, folder, Wanted(report=page, classical=options.for_counts()))
    for warning in answer.warnings[said:]:
        click.echo(f"Warning: {warning}", err=as_json)
    if not as_json:
        lines = *describe_singletons(answer), f"The report is {target.folder.path / 'report.html'}."
        click.echo("\n".join(lines))
