"""The tables of slopes, responses and predictions on disk."""

from pathlib import Path

from unseen.analysis.covariates.tables import COLUMNS, CovariateTables
from unseen.core.coded_warnings import warnings_json
from unseen.core.files import StrPath, write_csv, write_json


def save_covariate_tables(tables: CovariateTables, folder: StrPath) -> None:
    for name in COLUMNS:
        write_csv(getattr(tables, name), Path(folder, f"{name}.csv"))
    about = {"axes": tables.axes, "fits": tables.fits, **warnings_json(tables.warnings)}
    write_json(about, Path(folder, "covariates.json"))
