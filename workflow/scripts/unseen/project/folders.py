"""The workflow's folders of results, where jobs write more files than Snakemake can be told of."""

from collections.abc import Collection, Iterable
from pathlib import Path

from unseen.core.errors import InputError
from unseen.project.names import TOPIC_FOLDERS
from unseen.storage.folder import ResultFolder, Run


def job_folder(path: Path, job: str, spared: Collection[str] = ()) -> ResultFolder:
    return ResultFolder(path, Run(job, "the workflow's"), (), _unrecorded, spared)


def _unrecorded(folder: Path) -> list[str]:
    """The one file that the jobs of formats 1 and 2 wrote without declaring it."""
    return ["listed_species.csv"] * (folder / "listed_species.csv").is_file()


def check_outputs_are_ours(unknown: Iterable[str]) -> None:
    """Snakemake deletes a job's outputs before it runs. `unknown` are those it has no record of.

    A folder with a `detections.nc` is a survey's results, perhaps copied without that record.
    """
    for file in map(Path, unknown):
        if file.parts[0] == "results" and file.exists():
            own = "*" if len(file.parts) < 3 or file.parts[1] in TOPIC_FOLDERS else file.parts[1]
            if not any(Path("results").glob(f"{own}/detections.nc")):
                raise InputError(
                    "A result would replace this file, which unseen didn't write. Move it.", file
                )
