"""The tables of slopes, responses and predictions on disk."""

from pathlib import Path

from unseen.analysis.covariates.tables import COLUMNS, CovariateTables
from unseen.core.cautions import cautions_json
from unseen.core.files import StrPath, write_csv, write_json

COVARIATE_FILES = ("covariates.json", *(f"{name}.csv" for name in COLUMNS))


def save_covariate_tables(tables: CovariateTables, folder: StrPath) -> None:
    for name in COLUMNS:
        write_csv(getattr(tables, name), Path(folder, f"{name}.csv"))
    write_json(
        {"axes": tables.axes, **cautions_json(tables.warnings)}, Path(folder, "covariates.json")
    )
