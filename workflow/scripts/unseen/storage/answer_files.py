"""An answer on disk: `answer.json`, `summary.csv`, and the fits that it rests on."""

from collections.abc import Collection
from pathlib import Path

from unseen.analysis.answer import Answer
from unseen.analysis.site_fit import fit_of_sites
from unseen.core.counts import Counts
from unseen.core.estimate import estimates_table
from unseen.core.files import write_csv, write_json
from unseen.core.survey import Survey
from unseen.storage.comparison_files import load_comparison, save_comparison
from unseen.storage.fit_file import load_fit, save_fit, side_folder
from unseen.storage.withheld import read_result

GROUPS = "groups"


def save_answer(
    answer: Answer, folder: Path, taken: Collection[str] = (), with_second_fit: bool = True
) -> None:
    """Write an answer, with the fit or the comparison that it rests on.

    Parameters
    ----------
    answer, folder
        What to write, and where.
    taken
        The names of subfolders that others write.
    with_second_fit
        Whether to make the fit with site effects now, if single sites need one.
    """
    if answer.fit:
        if with_second_fit:
            fit_of_sites(answer.fit)
        save_fit(answer.fit, folder, taken)
    else:
        write_csv(estimates_table(answer.estimates), folder / "summary.csv")
    if answer.comparison:
        save_comparison(answer.comparison, folder / side_folder(GROUPS, taken))
    write_json(answer.as_json(), folder / "answer.json")


def load_answer(folder: Path, data: Survey | Counts, taken: Collection[str] = ()) -> Answer:
    """Read back the answer for `data` that `save_answer` wrote to `folder`, with the same `taken`.

    If it was withheld, this raises the error that says why.
    """
    stored = read_result(folder / "answer.json")
    if "groups" in stored:
        return Answer.of(data, load_comparison(folder / side_folder(GROUPS, taken)))
    return Answer.of(
        data, load_fit(folder, data) if stored["model"] and isinstance(data, Survey) else None
    )
