"""`unseen compare`: is it richer there?"""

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
from unseen.options.compare import CompareOptions
from unseen.options.read import ReadOptions


@click.command("compare")
@click.argument("table", type=click.Path(path_type=Path))
@click.option(
    "--by",
    required=True,
    metavar="COLUMN",
    help="The column that names the groups: of the site table, the visits or the records.",
)
@with_options(CompareOptions, ReadOptions)
@out_option
@json_flag
@with_threads
def command(table: Path, by: str, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Compare groups: is this habitat, or this year, richer than that one?

    TABLE is whatever `unseen estimate` takes, with two to twenty groups. If each column holds one
    group's individuals, give --by site --abundance. --out adds tables, figures and report.html.
    """
    options, reading = CompareOptions.pick(keywords), ReadOptions.pick(keywords)

    from unseen.readers.groups import read_groups

    groups = read_groups(table, by, reading, options.abundance)

    from unseen.analysis.comparison.compare import compare_groups
    from unseen.present.comparison_sentences import describe_comparison

    found = compare_groups(groups, options)
    page = None
    if out:
        from unseen.present.comparison_folder import save_comparison_results

        page = save_comparison_results(found, out)
    print_report(found, describe_comparison(found), page, as_json)
