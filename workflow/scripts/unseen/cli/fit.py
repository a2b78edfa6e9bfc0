"""`unseen fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from unseen.engines.fit import Fit


@click.command("fit")
@click.argument("table", type=click.Path(path_type=Path))
@with_options(FitOptions, DerivedOptions, ReadOptions)
@out_option
@json_flag
@with_threads
def command(table: Path, out: Path | None, as_json: bool, **keywords: Any) -> None:
    """Estimate richness from TABLE with one model: by default, the one that suits it."""
    options, reading = FitOptions.pick(keywords), ReadOptions.pick(keywords)
    wanted = DerivedOptions.pick(keywords)
    if wanted.changed() and not out:
        name = next(iter(wanted.changed())).replace("_", "-")
        raise InputError(f"--{name} shapes the tables that --out writes. Add --out DIR.")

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
        return compare_and_report(*chosen, target, as_json)
    for problem in wanted.unsuitable(survey.sites, chosen).values():
        raise InputError(problem, survey.source)
    with keeping_diagnostics(target):
        fit, notes = checked_fit(survey, chosen), []
    if target:
        with target.writing() as folder:
            notes = [*_save(fit, wanted, folder), f"Tables and figures are in {out}."]
    warnings = all_warnings(fit)
    if as_json:
        print_json(fit.as_json() | warnings_json(warnings))
    else:
        click.echo("\n".join([*describe_fit(fit), *notes]))
        print_warnings(warnings)


def _save(fit: "Fit", wanted: DerivedOptions, folder: Path) -> list[str]:
    """Returns the notes on the tables."""
    from unseen.report.fit_folder import save_tables_and_figures
    from unseen.report.plots.richness import richness_plot
    from unseen.report.plots.style import save_figure
    from unseen.storage.fit_file import save_fit

    notes = save_tables_and_figures(fit, wanted, folder)
    save_figure(richness_plot({fit.model.name: fit}), folder / "richness")
    save_fit(fit, folder)
    return notes
