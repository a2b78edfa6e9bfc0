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

    from unseen.analysis.answer import find_answer
    from unseen.present.answer_sentences import describe_answer

    answer = find_answer(data, options)
    page = None
    if out:
        from unseen.present.answer_folder import save_answer

        page = save_answer(answer, out)
    print_report(answer, describe_answer(answer), page, as_json)
