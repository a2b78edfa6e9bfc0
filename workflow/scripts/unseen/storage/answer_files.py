"""An answer on disk: `answer.json`, `summary.csv`, and the fits that it rests on."""

from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path

from unseen.analysis.answer import Answer
from unseen.analysis.bare_counts import WITHIN, InIndividuals
from unseen.analysis.checks.singletons import WithoutSingletons
from unseen.analysis.site_fit import fit_of_sites
from unseen.core.coded_warnings import warnings_from
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate, estimates_table
from unseen.core.files import write_csv, write_json
from unseen.core.survey import Survey
from unseen.storage.comparison_files import load_comparison, save_comparison
from unseen.storage.fit_file import load_fit, save_fit, side_folder
from unseen.storage.survey_file import save_used
from unseen.storage.withheld import read_result

GROUPS = "groups"
_WITHOUT = "without_singletons.json"


def save_answer(
    answer: Answer, folder: Path, taken: Collection[str] = (), with_refits: bool = True
) -> None:
    """Write an answer, with the fit or the comparison that it rests on.

    Parameters
    ----------
    answer, folder
        What to write, and where.
    taken
        The names of subfolders that others write.
    with_refits
        Whether to make the slower fits now: that without singletons, and any with site effects.
    """
    if answer.fit:
        if with_refits:
            fit_of_sites(answer.fit)
            write_json(asdict(answer.without_singletons), folder / _WITHOUT)
        save_fit(answer.fit, folder, taken)
    else:
        write_csv(estimates_table(answer.estimates), folder / "summary.csv")
    if answer.comparison:
        save_comparison(answer.comparison, folder / side_folder(GROUPS, taken))
    write_json(answer.as_json(), folder / "answer.json")


def save_with_survey(answer: Answer, folder: Path, with_refits: bool = True) -> None:
    """Write an `answer` and its data to `folder`. `with_refits` is as for `save_answer`."""
    save_used(answer.data, [answer.fit.options] if answer.fit else [], folder)
    save_answer(answer, folder, with_refits=with_refits)


def load_answer(folder: Path, data: Survey | Counts, taken: Collection[str] = ()) -> Answer:
    """Read back the answer for `data` that `save_answer` wrote to `folder`, with the same `taken`.

    If it was withheld, this raises the error that says why.
    """
    stored = read_result(folder / "answer.json")
    if "groups" in stored:
        return Answer.of(data, load_comparison(folder / side_folder(GROUPS, taken)))
    if isinstance(data, Counts) and "within" in stored:
        answer = Answer.of(data, None)
        answer.in_individuals = InIndividuals(
            stored["within"],
            Estimate(**stored["estimates"].get(WITHIN, {})),
            tuple(warning for warning in warnings_from(stored) if warning not in answer.warnings),
        )
        return answer
    answer = Answer.of(
        data, load_fit(folder, data) if stored["model"] and isinstance(data, Survey) else None
    )
    if stored.get("chance_positive"):  # Format 2 both pooled two seasons and compared them.
        answer.comparison = load_comparison(folder / GROUPS)
    if answer.fit and (folder / _WITHOUT).exists():
        without = read_result(folder / _WITHOUT)
        estimates = {name: Estimate(**each) for name, each in without["estimates"].items()}
        answer.without_singletons = WithoutSingletons(estimates, without["reason"])
    return answer
