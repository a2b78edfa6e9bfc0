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
from unseen.core.errors import InputError
from unseen.options.derived import DerivedOptions
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions


@click.command("fit")
@click.argument("table", type=click.Path(path_type=Path))
@with_options(FitOptions, DerivedOptions, ReadOptions)
@out_option
@json_flag
@with_threads
def command(table: Path, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Estimate richness from TABLE with one model."""
    options, reading = FitOptions.pick(keywords), ReadOptions.pick(keywords)
    wanted = DerivedOptions.pick(keywords)
    if wanted.changed() and not out:
        name = next(iter(wanted.changed())).replace("_", "-")
        raise InputError(f"--{name} shapes the tables that --out writes. Add --out DIR.")

    from unseen.readers.read import read_survey

    survey = read_survey(table, reading)
    for problem in wanted.unsuitable(survey.sites, options).values():
        raise InputError(problem, survey.source)

    from unseen.analysis.fitting import fit_survey
    from unseen.present.sentences import describe_fit

    fit, notes = fit_survey(survey, options), []
    if out:
        from unseen.present.fit_folder import save_results

        notes = [*save_results(fit, wanted, out), f"Tables and figures are in {out}."]
    if as_json:
        print_json(fit.as_json())
    else:
        click.echo("\n".join([*describe_fit(fit), *notes]))
        print_warnings(fit.warnings)
