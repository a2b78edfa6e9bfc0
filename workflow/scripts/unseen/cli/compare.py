"""`unseen compare`: is it richer there?"""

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
from unseen.options.compare import CompareOptions
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.options.report import ReportOptions, check_out_is_given

if TYPE_CHECKING:
    from unseen.cli.out import Out
    from unseen.core.groups import Groups


@click.command("compare")
@click.argument("table", type=click.Path(path_type=Path))
@click.option(
    "--by",
    required=True,
    metavar="COLUMN",
    help="The column that names the groups: of the site table, the visits or the records.",
)
@with_options(CompareOptions, ReportOptions, ReadOptions, refused=FitOptions)
@out_option
@json_flag
@with_threads
def command(table: Path, by: str, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Compare groups: is this habitat, or this year, richer than that one?

    TABLE is whatever `unseen estimate` takes, with two to twenty groups. If each column holds one
    group's individuals, give --by site --abundance. --out adds tables, figures and report.html.
    """
    options, reading = CompareOptions.among(keywords), ReadOptions.pick(keywords)
    check_out_is_given(out, page := ReportOptions.pick(keywords))

    from unseen.readers.groups import read_groups

    groups = read_groups(table, by, reading, options.abundance)

    from unseen.cli.out import Out
    from unseen.report.contents import COMPARISON

    target = Out(out, "compare", COMPARISON, table, reading, groups, options) if out else None
    compare_and_report(groups, options, target, page, as_json)


def compare_and_report(
    groups: "Groups",
    options: CompareOptions,
    target: "Out | None",
    page: ReportOptions,
    as_json: bool,
) -> None:
    from unseen.analysis.comparison.compare import checked_comparison
    from unseen.cli.out import keeping_diagnostics
    from unseen.report.comparison_sentences import describe_comparison

    with keeping_diagnostics(target):
        found = checked_comparison(groups, options)
    if target:
        from unseen.report.answer_folder import Wanted
        from unseen.report.saving import write_result

        with target.writing() as folder:
            write_result(found, folder, Wanted(report=page))
    print_report(found, describe_comparison(found), target.folder.path if target else None, as_json)
