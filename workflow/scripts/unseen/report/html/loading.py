"""A survey's results, from the files that the workflow's jobs have written."""

from collections.abc import Callable, Sequence
from functools import partial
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
    """From the survey's folder `home`, for a description that is to be written to `folder`."""
    loaders: dict[str, Callable[[], Any]] = {
        THE_ANSWER: partial(load_answer, home, data, [*analyses, *further]),
        **{name: partial(load_fit, home / name, data) for name in analyses},  # type: ignore[arg-type]
        **{name: partial(load_comparison, home / name) for name in further if name == GROUPS},
    }
    found, withheld = {}, {}
    for name, load in loaders.items():
        try:
            found[name] = load()
        except WITHHELD as error:
            withheld[name] = reason_of(error)
    return SurveyResults(
        home.name,
        folder,
        found.get(THE_ANSWER),
        estimate_classical(data, classical, everything=True),
        {name: found[name] for name in analyses if name in found},
        withheld,
        home,
        [name for name in further if name != GROUPS or name in found],
    )
