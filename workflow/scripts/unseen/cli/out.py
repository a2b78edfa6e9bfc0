"""What every command does around `--out`."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from unseen.core.counts import Counts
from unseen.core.errors import ComputationError
from unseen.core.files import write_csv, write_json
from unseen.core.groups import Groups
from unseen.core.survey import Survey
from unseen.options.read import ReadOptions
from unseen.project.inputs import files_in, fingerprint
from unseen.report.contents import FAILURE, described
from unseen.report.unrecorded import unrecorded_results
from unseen.storage.folder import ResultFolder, Run

SITE_KEY = "site_key.csv"


class Out:
    """The folder of `--out`, checked before the work and filled after it.

    Parameters
    ----------
    names
        The files that the command may write.
    table, reading, data
        What was read, how, and the result.
    model
        The options of any fit or comparison.
    also_read
        Further files and folders that must stay.
    """

    def __init__(
        self,
        path: Path,
        command: str,
        names: Iterable[str],
        table: str | Path,
        reading: ReadOptions,
        data: Survey | Counts | Groups,
        model: object = None,
        also_read: Iterable[Path] = (),
    ) -> None:
        named = [str(Path(path).expanduser()) for path in (table, *reading.files().values())]
        how = json.dumps(reading.changed(), default=str, sort_keys=True)
        survey = fingerprint((file for path in named for file in files_in(path)), how)
        inputs = [*map(Path, named), *also_read]
        self.folder = ResultFolder(
            path, Run(command, survey, described(model)), inputs, unrecorded_results
        )
        self.site_key = getattr(data, "site_key", None)
        listed = bool(model and getattr(data, "species_list", None))
        further = {
            SITE_KEY: self.site_key is not None,
            "listed_species.csv": listed,
            FAILURE: model,
        }
        self.folder.claim([*names, *(name for name in further if further[name])])

    @contextmanager
    def writing(self, is_whole: bool = True) -> Iterator[Path]:
        with self.folder.writing(is_whole=is_whole) as stage:
            yield stage
            if self.site_key is not None:
                write_csv(self.site_key, stage / SITE_KEY)


@contextmanager
def keeping_diagnostics(out: Out | None) -> Iterator[None]:
    """A fit that fails leaves its diagnostics, and any earlier results as they were."""
    try:
        yield
    except ComputationError as error:
        if out:
            with replace(out.folder, run=Run("failure")).writing(replaces_others=False) as stage:
                write_json(error.record, stage / FAILURE)
        raise
