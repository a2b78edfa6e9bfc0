"""`unseen estimate`: the command to run first."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from unseen.analysis.answer import Answer
    from unseen.core.counts import Counts
    from unseen.core.survey import Survey


@click.command("estimate")
@click.argument("table", type=click.Path(path_type=Path))
@with_options(EstimateOptions, ReadOptions)
@out_option
@json_flag
@with_threads
def command(table: Path, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Start here: how many species are there?

    TABLE holds repeat visits to sites, one visit to each, or bare counts of individuals. The method
    is the best that it allows. --out adds tables, figures and report.html.
    """
    options, reading = EstimateOptions.pick(keywords), ReadOptions.pick(keywords)

    from unseen.readers.anything import read_anything

    data = read_anything(table, reading, options.for_counts())

    from unseen.analysis.answer import choose_answer, find_answer
    from unseen.cli.out import Out, keeping_diagnostics
    from unseen.report.answer_sentences import describe_answer
    from unseen.report.contents import of_answer

    chosen = choose_answer(data, options.for_fit())
    target = Out(out, "estimate", of_answer(chosen), table, reading, data, chosen) if out else None
    with keeping_diagnostics(target):
        answer = find_answer(data, chosen)
    if target:
        with target.writing(is_whole=False) as folder:
            _save_answer(answer, data, options, folder)
    print_report(answer, describe_answer(answer), None, as_json)
    if target:
        said = len(answer.warnings)
        with target.writing() as folder:
            _save_everything(answer, data, options, folder)
        for warning in answer.warnings[said:]:
            click.echo(f"Warning: {warning}", err=as_json)
        if not as_json:
            click.echo(f"The report is {target.folder.path / 'report.html'}.")


def _save_answer(
    answer: "Answer", data: "Survey | Counts", options: EstimateOptions, folder: Path
) -> None:
    from unseen.core.survey import Survey
    from unseen.model.used_columns import without_unused
    from unseen.storage.answer_files import save_answer
    from unseen.storage.survey_file import save_survey

    if isinstance(data, Survey) and (answer.fit or answer.comparison):
        save_survey(without_unused(data, [options]), folder / "detections.nc")
    save_answer(answer, folder, with_second_fit=False)


def _save_everything(
    answer: "Answer", data: "Survey | Counts", options: EstimateOptions, folder: Path
) -> None:
    """With the slower parts: any second fit, the tables, the figures and the report."""
    from unseen.analysis.site_fit import fit_of_sites
    from unseen.classical.analysis import estimate_classical
    from unseen.report.answer_folder import Wanted, save_description
    from unseen.report.html.survey import SurveyResults

    if answer.fit:
        fit_of_sites(answer.fit)
    _save_answer(answer, data, options, folder)
    classical = estimate_classical(answer.classical.counts, options.for_counts(), everything=True)
    save_description(SurveyResults(data.source, folder, answer, classical), Wanted())
