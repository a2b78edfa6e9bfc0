"""An analysis with no result still leaves the files that Snakemake expects, and they say why.

So the survey's other analyses, and its report, go on.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from unseen.core.errors import WITHHELD, ComputationError
from unseen.core.estimate import SUMMARY
from unseen.core.files import StrPath, write_csv, write_json, write_text
from unseen.project.job import FAILURE, NO_RESULT
from unseen.storage.netcdf import write_netcdf
from unseen.storage.withheld import Withheld, reason_of, withheld_json

Draw = Callable[[str, Path], None]


@contextmanager
def or_placeholders(outputs: Iterable[StrPath], draw: Draw | None = None) -> Iterator[None]:
    """A context that, if its analysis is withheld, writes `outputs` as placeholders and logs why.

    `draw` is as for `write_placeholders`.
    """
    try:
        yield
    except WITHHELD as error:
        write_placeholders(outputs, error, draw)
        print(FAILURE if isinstance(error, ComputationError) else NO_RESULT, error, sep="")


def write_placeholders(outputs: Iterable[StrPath], error: Withheld, draw: Draw | None) -> None:
    """Write each of `outputs` with only the reason of `error`. `draw` writes a text as a figure."""
    reason = reason_of(error)
    for path in map(Path, outputs):
        if path.suffix == ".json":
            write_json(withheld_json(error), path)
        elif path.suffix == ".nc":
            write_netcdf({}, {"withheld": reason}, path)
        elif path.name == "summary.csv":
            write_csv(pd.DataFrame(columns=["quantity", *SUMMARY]), path)
        elif path.suffix == ".csv":
            write_csv(pd.DataFrame({"no_result": [reason]}), path)
        elif path.suffix == ".tif":
            write_text(reason, path)
        elif draw:
            draw(reason, path)
