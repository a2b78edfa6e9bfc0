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
    from unseen.present.answer_sentences import describe_answer
    from unseen.present.contents import of_answer

    chosen = choose_answer(data, options.for_fit())
    target = Out(out, "estimate", of_answer(chosen), table, reading, data, chosen) if out else None
    with keeping_diagnostics(target):
        answer = find_answer(data, chosen)
    if target:
        with target.writing() as folder:
            _save(answer, data, options, folder)
    print_report(answer, describe_answer(answer), out, as_json)


def _save(
    answer: "Answer", data: "Survey | Counts", options: EstimateOptions, folder: Path
) -> None:
    from unseen.classical.analysis import estimate_classical
    from unseen.core.survey import Survey
    from unseen.model.used_columns import without_unused
    from unseen.present.answer_folder import Wanted, save_description
    from unseen.present.report.survey import SurveyResults
    from unseen.storage.answer_files import save_answer
    from unseen.storage.survey_file import save_survey

    if isinstance(data, Survey) and (answer.fit or answer.comparison):
        save_survey(without_unused(data, [options]), folder / "detections.nc")
    save_answer(answer, folder)
    classical = estimate_classical(answer.classical.counts, options.for_counts(), everything=True)
    save_description(SurveyResults(data.source, folder, answer, classical), Wanted())
