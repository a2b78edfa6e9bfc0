"""The real surveys that the studies use, when they are at hand. None is downloaded."""

import os
from pathlib import Path
from typing import NamedTuple

from unseen.project.published import FOLDER, PUBLISHED


class RealSurvey(NamedTuple):
    table: str
    visits: int | str

    def files(self) -> list[str]:
        return [part for part in self if isinstance(part, str)]


def real_surveys() -> dict[str, RealSurvey]:
    """The birds of Dorazio and others (2006), and the Swiss breeding bird survey of 2014."""
    birds = PUBLISHED["birds"]
    places = [("birds", RealSurvey(birds.path(), birds.visits))]
    for parent in _parents():
        files = (
            str(Path(parent, "swiss-birds", f"{name}.csv")) for name in ("detections", "visits")
        )
        places.append(("swiss-birds", RealSurvey(*files)))
    return {
        name: community for name, community in places if all(map(os.path.isfile, community.files()))
    }


def published_surveys() -> dict[str, RealSurvey]:
    """The birds and the butterflies of Dorazio and others (2006)."""
    each = {name: RealSurvey(table.path(), table.visits) for name, table in PUBLISHED.items()}
    return {name: survey for name, survey in each.items() if Path(survey.table).is_file()}


def real_communities() -> dict[str, list[str]]:
    """The two files of each census or survey in `communities`, and of the Swiss birds."""
    found = {}
    for parent in _parents():
        for folder in (*sorted(parent.glob("communities/*")), parent / "swiss-birds"):
            for names in (("census", "sites"), ("detections", "visits")):
                files = [str(folder / f"{name}.csv") for name in names]
                if all(map(os.path.isfile, files)):
                    found[folder.name] = files
    return found


def _parents() -> list[Path]:
    return [Path(parent) for parent in (os.environ.get("UNSEEN_DATA"), FOLDER) if parent]
