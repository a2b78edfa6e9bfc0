"""The workflow's folders of results, where jobs write more files than Snakemake can be told of."""

from collections.abc import Collection, Iterable
from pathlib import Path

from unseen.core.errors import InputError
from unseen.project.names import TOPIC_FOLDERS
from unseen.storage.folder import ResultFolder, Run

_SINCE_FORMAT_3 = ("answer.json", "summary.csv", "report.html")
_HEADINGS = b"survey,quantity,estimate,se,lower,median,upper,reported,headline,"
_NEW_FILES = (
    *("random_effects.csv", "cross_validation.csv", "slopes.png", "slopes.pdf"),
    *("richness_responses.png", "richness_responses.pdf"),
)


def job_folder(path: Path, job: str, spared: Collection[str] = ()) -> ResultFolder:
    """The folder at `path`, as this `job` may write to it. It leaves the subfolders `spared`."""
    return ResultFolder(path, Run(job, "the workflow's"), (), _unrecorded, spared)


def _unrecorded(folder: Path) -> list[str]:
    """The one file that formats 1 and 2 wrote without declaring it, in an analysis's folder."""
    is_of_analysis = len(folder.parts) > 2
    return ["listed_species.csv"] * (is_of_analysis and (folder / "listed_species.csv").is_file())


def check_outputs_are_ours(unknown: Iterable[str]) -> None:
    """Snakemake deletes a job's outputs before it runs. `unknown` are those it has no record of."""
    for file in map(Path, unknown):
        if file.parts[0] == "results" and file.exists() and not _is_vouched_for(file):
            problem = "A result would replace this file, which unseen didn't write. Move it."
            raise InputError(problem, file)


def _is_vouched_for(file: Path) -> bool:
    """Results may have been copied without Snakemake's record. Their neighbours then show it."""
    if len(file.parts) < 3 and file.stem == "surveys":
        table = file.with_suffix(".csv")
        return table.is_file() and table.read_bytes().startswith(_HEADINGS)
    if file.parent.name == "predictions":
        return any(file.parent.glob(".unseen-predict-*.json"))
    if len(file.parts) < 3 or file.parts[1] in TOPIC_FOLDERS:
        return any(Path("results").glob("*/detections.nc"))
    home = Path(*file.parts[:2])
    if (file.parent == home and file.name in _SINCE_FORMAT_3) or file.name in _NEW_FILES:
        return any(home.glob(".unseen-answer-*.json"))
    if file.suffix == ".csv" and file.name != "summary.csv" and file.with_name("fit.json").exists():
        return file.with_name("derived.json").exists()
    return (home / "detections.nc").exists()
