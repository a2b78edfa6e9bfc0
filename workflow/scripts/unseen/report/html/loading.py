"""A survey's results, from the files that the workflow's jobs have written."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from unseen.classical.analysis import estimate_classical
from unseen.core.counts import Counts
from unseen.core.errors import WITHHELD
from unseen.core.survey import Survey
from unseen.options.classic import ClassicOptions
from unseen.report.html.survey import THE_ANSWER, SurveyResults
from unseen.storage.answer_files import GROUPS, load_answer
from unseen.storage.comparison_files import load_comparison
from unseen.storage.fit_file import load_fit
from unseen.storage.withheld import reason_of


def load_results(
    home: Path,
    folder: Path,
    data: Survey | Counts,
    classical: ClassicOptions,
    analyses: Sequence[str],
    further: Sequence[str],
) -> SurveyResults:
    """Load what the workflow has stored of one survey.

    Parameters
    ----------
    home, folder
        The survey's folder of results, and where its description is to be written.
    data, classical
        The survey, and the options of its classical estimates.
    analyses, further
        The names of its analyses, and which of `groups`, `strata` and `sensitivity` it has.

    Returns
    -------
    SurveyResults
        With the reason for each result that was withheld.
    """
    withheld: dict[str, str] = {}

    def attempt(name: str, load: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return load(*arguments)
        except WITHHELD as error:
            withheld[name] = reason_of(error)

    answer = attempt(THE_ANSWER, load_answer, home, data, [*analyses, *further])
    fits = {name: fit for name in analyses if (fit := attempt(name, load_fit, home / name, data))}
    further = [
        name for name in further if name != GROUPS or attempt(name, load_comparison, home / name)
    ]
    estimates = estimate_classical(data, classical, everything=True)
    return SurveyResults(home.name, folder, data, answer, estimates, fits, withheld, home, further)
