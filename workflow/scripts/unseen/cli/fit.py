"""`unseen fit`."""

from pathlib import Path
from typing import Any

import click

from unseen.cli.shared import json_flag, out_option, print_json, print_warnings, with_options
from unseen.options.fit import FitOptions
from unseen.options.read import ReadOptions


@click.command("fit")
@click.argument("table", type=click.Path(path_type=Path))
@with_options(FitOptions, ReadOptions)
@out_option
@json_flag
def command(table: Path, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Estimate richness from TABLE with one model."""
    options, reading = FitOptions.pick(keywords), ReadOptions.pick(keywords)

    from unseen.readers.read import read_survey

    survey = read_survey(table, reading)

    from unseen.inference.fitting import fit_survey
    from unseen.sentences import describe_fit

    fit = fit_survey(survey, options)
    if out:
        from unseen.fit_file import save_fit

        save_fit(fit, out)
    if as_json:
        print_json(fit.as_json())
    else:
        click.echo("\n".join(describe_fit(fit)))
        print_warnings(fit.warnings)
