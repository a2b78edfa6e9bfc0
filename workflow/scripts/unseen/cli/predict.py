"""`unseen predict`: a stored fit, at new sites."""

from pathlib import Path
from typing import Any

import click

from unseen.cli.shared import print_warnings, with_options, with_threads
from unseen.options.predict import PredictOptions


@click.command("predict")
@click.argument("folder", type=click.Path(path_type=Path))
@with_options(PredictOptions)
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write the predictions to this folder.",
)
@with_threads
def command(folder: Path, out: Path, **keywords: Any) -> None:
    """Predict richness and occupancy at new sites, or on rasters.

    FOLDER holds a fit with covariates, from `unseen fit --out`, `unseen estimate --out` or the
    workflow.
    """
    options = PredictOptions.pick(keywords)

    from unseen.project.predicting import Predicting
    from unseen.storage.loading import fit_in, load_result

    predicting = Predicting(fit_in(load_result(folder), folder), options)
    predicting.write_out(out)
    click.echo("\n".join(f"Wrote {out / name}." for name in predicting.files))
    print_warnings(predicting.warnings)
