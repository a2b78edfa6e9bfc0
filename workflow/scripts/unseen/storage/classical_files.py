"""The classical estimates on disk."""

from pathlib import Path

from unseen import __version__
from unseen.classical.analysis import Classical
from unseen.core.files import StrPath, write_csv, write_json


def save_classical(result: Classical, folder: StrPath) -> None:
    """Write summary.csv, curve.csv, hill.csv and classical.json of `result` to `folder`."""
    for name, table in (
        ("summary", result.table()),
        ("curve", result.curve),
        ("hill", result.hill),
    ):
        write_csv(table, Path(folder, f"{name}.csv"))
    write_json(result.as_json() | {"unseen_version": __version__}, Path(folder, "classical.json"))
