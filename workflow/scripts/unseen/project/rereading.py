"""Whether a change to the readers matters to a survey, so that one that doesn't refits nothing.

Snakemake reruns all that follows from a job, even if the job's output turns out the same. So after
such a change each survey is read again while the run is planned, and compared with the last
reading.
"""

import json
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from unseen.core.files import write_json

FILES = ("detections.nc", "left_out.csv")
_NOTE = "readers.json"


def read_into(folder: Path, table: str, options: dict[str, Any], code: str = "") -> Any:
    """Read a survey, write `FILES`, and note the digest of the code that did it."""
    # The workflow imports this file every time, but seldom needs these.
    from unseen.core.files import write_csv
    from unseen.options.read import ReadOptions
    from unseen.readers.read import read_with_ledger
    from unseen.storage.survey_file import save_survey

    reading = ReadOptions.from_mapping(options)
    survey, ledger = read_with_ledger(table, reading)
    save_survey(survey, folder / FILES[0], reading.changed())
    write_csv(ledger.left_out(), folder / FILES[1])
    write_json({"read_by": code, "alike": code}, folder / _NOTE)
    return survey


def code_that_matters(folder: Path, table: str, options: dict[str, Any], code: str) -> str:
    """The digest of the code that filled `folder` if `code` would do the same, or else `code`."""
    # Whatever goes wrong here will go wrong in the survey's own job too, which reports it.
    with suppress(Exception):
        note = json.loads((folder / _NOTE).read_text())
        if note["alike"] != code:
            with tempfile.TemporaryDirectory() as scratch:
                read_into(Path(scratch), table, options)
                if any(Path(scratch, n).read_bytes() != (folder / n).read_bytes() for n in FILES):
                    return code
            write_json(note | {"alike": code}, folder / _NOTE)
        return note["read_by"]
    return code
