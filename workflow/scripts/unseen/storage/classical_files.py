"""The classical estimates on disk."""

from pathlib import Path

from unseen import __version__
from unseen.classical.analysis import Classical
from unseen.core.files import StrPath, write_csv, write_json


def save_classical(result: Classical, folder: StrPath) -> None:
    """Write `summary.csv`, `curve.csv`, `hill.csv` and `classical.json`."""
    table, curve, hill = result.table(), result.curve, result.hill
    write_csv(table, Path(folder, "summary.csv"))
    write_csv(curve, Path(folder, "curve.csv"))
    write_csv(hill, Path(folder, "hill.csv"))
    write_json(result.as_json() | {"unseen_version": __version__}, Path(folder, "classical.json"))
