"""The real surveys that the robustness study uses, when they are at hand. None is downloaded."""

import os
from pathlib import Path
from typing import NamedTuple

from unseen.studies.papers.published import FOLDER, PUBLISHED


class RealSurvey(NamedTuple):
    table: str
    visits: int | str

    def files(self) -> list[str]:
        return [part for part in self if isinstance(part, str)]


def real_surveys() -> dict[str, RealSurvey]:
    """The birds of Dorazio and others (2006), and the Swiss breeding bird survey of 2014."""
    birds = PUBLISHED["birds"]
    places = [("birds", RealSurvey(birds.path(), birds.visits))]
    for parent in filter(None, (os.environ.get("UNSEEN_DATA"), FOLDER)):
        files = (
            str(Path(parent, "swiss-birds", f"{name}.csv")) for name in ("detections", "visits")
        )
        places.append(("swiss-birds", RealSurvey(*files)))
    return {name: own for name, own in places if all(map(os.path.isfile, own.files()))}
