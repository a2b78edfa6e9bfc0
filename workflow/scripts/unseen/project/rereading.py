"""Whether a change to the readers matters to a survey, so that one that doesn't refits nothing.

Snakemake reruns all that follows from a job, even if the job's output turns out the same. So after
such a change each survey is read again while the run is planned, and compared with the last
reading. The workflow imports this file every time, but seldom needs the readers.
"""

import json
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from unseen.core.files import write_json

_NOTE = "readers.json"


def read_into(folder: Path, table: str, options: dict[str, Any], counts: dict[str, Any]) -> Any:
    """Read a survey or bare counts, and write detections.nc, left_out.csv and any key to sites."""
    from unseen.core.files import write_csv
    from unseen.core.questions import stop_at_questions
    from unseen.options.classic import ClassicOptions
    from unseen.options.read import ReadOptions
    from unseen.readers.anything import read_anything_with_log
    from unseen.storage.survey_file import save_data

    reading = ReadOptions.from_mapping(options)
    data, log = read_anything_with_log(table, reading, ClassicOptions(**counts))
    stop_at_questions(data.warnings)
    save_data(data, folder / "detections.nc", reading.changed())
    write_csv(log.left_out(), folder / "left_out.csv")
    (folder / "site_key.csv").unlink(missing_ok=True)
    if (key := getattr(data, "site_key", None)) is not None:
        write_csv(key, folder / "site_key.csv")
    return data


def read_groups_into(
    folder: Path, table: str, options: dict[str, Any], by: str, abundance: bool
) -> Any:
    """Read a survey's groups, and write groups.nc."""
    from unseen.options.read import ReadOptions
    from unseen.readers.groups import read_groups
    from unseen.storage.groups_file import save_groups

    groups = read_groups(table, by, ReadOptions.from_mapping(options), abundance)
    save_groups(groups, folder / "groups.nc")
    return groups


def note_reading(folder: Path, code: str) -> None:
    """Keep the digest of the code that filled `folder`."""
    write_json({"read_by": code, "alike": code}, folder / _NOTE)


def code_that_matters(folder: Path, read: Callable[[Path], object], code: str) -> str:
    """The digest of the code that filled `folder` if `read` would do the same, or else `code`."""
    # Whatever goes wrong here will go wrong in the survey's own job too, which reports it.
    with suppress(Exception):
        note = json.loads((folder / _NOTE).read_text())
        if note["alike"] != code:
            with tempfile.TemporaryDirectory() as scratch:
                read(Path(scratch))
                for fresh in Path(scratch).iterdir():
                    if fresh.read_bytes() != (folder / fresh.name).read_bytes():
                        return code
            write_json(note | {"alike": code}, folder / _NOTE)
        return note["read_by"]
    return code
