"""`unseen fit`."""

from pathlib import Path
from typing import Any

import click

from unseen.cli.shared import (
    json_flag,
    out_option,
    print_json,
    print_warnings,
    with_options,
    with_threads,
)
from unseen.core.coded_warnings import warnings_json
from unseen.core.errors import InputError
from unseen.options.derived import DerivedOptions
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions
from unseen.options.report import ReportOptions, check_out_is_given


@click.command("fit")
@click.argument("table", type=click.Path(path_type=Path))
@with_options(FitOptions, DerivedOptions, ReportOptions, ReadOptions)
@out_option
@json_flag
@with_threads
def command(table: Path, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Estimate richness from TABLE with one model: by default, the one that suits it."""
    options, reading = FitOptions.pick(keywords), ReadOptions.pick(keywords)
    wanted, page = DerivedOptions.pick(keywords), ReportOptions.pick(keywords)
    check_out_is_given(out, wanted, page)

    from unseen.readers.read import read_survey

    survey = read_survey(table, reading)

    from unseen.analysis.choice import choose_model
    from unseen.analysis.fitting import checked_fit
    from unseen.analysis.site_fit import all_warnings
    from unseen.cli.compare import compare_and_report
    from unseen.cli.out import Out, keeping_diagnostics
    from unseen.report.contents import COMPARISON, of_fit
    from unseen.report.sentences import describe_fit

    chosen = choose_model(survey, wanted.with_model(options))
    names = of_fit(chosen) if isinstance(chosen, FitOptions) else COMPARISON
    target = Out(out, "fit", names, table, reading, survey, chosen) if out else None
    if not isinstance(chosen, FitOptions):
        for name in wanted.changed():
            raise InputError(f"These seasons are compared, with no tables of sites. Drop {name}.")
        return compare_and_report(*chosen, target, page, as_json)
    for problem in wanted.unsuitable(survey.sites, chosen).values():
        raise InputError(problem, survey.source)
    with keeping_diagnostics(target):
        fit, notes = checked_fit(survey, chosen), []
    if target:
        from unseen.report.answer_folder import Wanted
        from unseen.report.saving import write_result

        with target.writing() as folder:
            notes = write_result(fit, folder, Wanted(wanted, report=page))
        notes.append(f"Tables and figures are in {out}, with report.html.")
    warnings = all_warnings(fit)
    if as_json:
        print_json(fit.as_json() | warnings_json(warnings))
    else:
        click.echo("\n".join([*describe_fit(fit), *notes]))
        print_warnings(warnings)
