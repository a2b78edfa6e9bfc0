"""`unseen classic`: the classical estimators."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from unseen.cli.shared import json_flag, out_option, print_json, print_warnings, with_options
from unseen.core.errors import InputError
from unseen.core.words import titled
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions

if TYPE_CHECKING:
    from unseen.classical.analysis import Classical
    from unseen.engines.fit import Fit


@click.command("classic")
@click.argument("table")
@with_options(ClassicOptions, ReadOptions)
@click.option(
    "--fit",
    "fit_folders",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="A folder from `unseen fit --out`, to show beside these under --out. May be repeated.",
)
@out_option
@json_flag
def command(
    table: str, fit_folders: tuple[Path, ...], out: Path | None, as_json: bool, **given: Any
) -> None:
    """Estimate richness by Chao2, the jackknife and other classical methods.

    TABLE is a survey, a species × site table, a list with one number a species, or frequency
    counts headed frequency,species. A list or frequency counts need --abundance or --units.
    The JSON and the tables under --out hold every estimator, with or without --all.
    """
    from unseen.classical.analysis import estimate_classical
    from unseen.cli.out import Out
    from unseen.readers.abundances import read_counts
    from unseen.report.contents import CLASSIC

    options, reading = ClassicOptions.among(given), ReadOptions.pick(given)
    if fit_folders and not out:
        raise InputError("Fits are compared in the table and plot that --out writes. Give --out.")
    counts = read_counts(table, reading, options)
    fits = _load_fits(fit_folders, table, reading) if fit_folders else {}
    target = (
        Out(out, "classic", CLASSIC, table, reading, counts, also_read=fit_folders) if out else None
    )
    result = estimate_classical(counts, options, everything=as_json or out is not None)
    if target:
        from unseen.report.classical_folder import save_classical_results

        with target.writing() as folder:
            save_classical_results(result, fits, folder)
    if as_json:
        print_json(result.as_json())
        return
    click.echo("\n".join([*counts.notes[:1], *_lines(result)]))
    for note in counts.notes[1:]:
        click.echo(f"Note: {note}")
    print_warnings(result.warnings_for(result.shown))


def _load_fits(folders: tuple[Path, ...], table: str, reading: ReadOptions) -> dict[str, "Fit"]:
    from unseen.readers.read import read_survey
    from unseen.storage.fit_file import load_fit

    survey, names = read_survey(table, reading), [folder.resolve().name for folder in folders]
    if len(set(names)) < len(names):
        names = [str(folder) for folder in folders]
    return {name: load_fit(folder, survey) for name, folder in zip(names, folders, strict=True)}


def _lines(result: "Classical") -> list[str]:
    from unseen.core.words import counted

    counts = result.counts
    rows = [["", "estimate", "se", "95% interval", "AIC", "fit p", "what it estimates"]]
    for name in result.shown:
        found, details = result.findings[name].estimate, result.findings[name].details
        digits = 4 if name.startswith("coverage") else 1
        interval = f"{_number(found.lower)} to {_number(found.upper) or '∞'}"
        rows.append(
            [
                name,
                _number(found.estimate, digits) or "none",
                _number(found.se),
                "" if found.lower is None else interval,
                _number(details.get("aic")),
                _number(details.get("fit_p"), 2),
                result.methods[name].meaning,
            ]
        )
    names, *numbers, meanings = (column for column in zip(*rows, strict=True) if any(column[1:]))
    padded = [[cell.ljust(max(map(len, names))) for cell in names]]
    padded += [[cell.rjust(max(map(len, column))) for cell in column] for column in numbers]
    return [
        f"{titled(counts.source, counts.simulated)}: {counts.data_type} of "
        f"{counted(counts.detected, 'species')} in {counted(counts.size, counts.size_name[:-1])}.",
        "",
        *("  ".join(row) for row in zip(*padded, meanings, strict=True)),
        "",
        textwrap.fill(result.scope + ("" if result.options.all else " --all shows the rest."), 100),
    ]


def _number(value: float | None, digits: int = 1) -> str:
    return "" if value is None else f"{value:,.{0 if isinstance(value, int) else digits}f}"
