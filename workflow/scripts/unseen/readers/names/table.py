"""The table of names, `name,use`, by which a user merges, confirms or drops taxa."""

import re

import pandas as pd

from unseen.core.counts import Counts
from unseen.core.survey import Survey
from unseen.core.words import listed
from unseen.readers.columns.cells import is_missing
from unseen.readers.log import ReadLog, assuming, unwrapped
from unseen.readers.names.spellings import species_key


def use_of(name: str, log: ReadLog) -> str | None:
    """What `--names` or `--rename` has a name count as: blank to drop it, or None if unlisted."""
    if not (uses := _given_uses(log)):
        return None
    # The name that it is merged into may be renamed in its turn.
    use = uses.get(_key(name))
    return use and uses.get(_key(use), use)


def ask_to_rename(code: str, doubt: str, uses: dict[str, str], log: ReadLog) -> None:
    """Ask whether names should have these uses, unless the user has given them one."""
    uses = {
        name: use
        for name, use in uses.items()
        if use_of(name, log) is None and name not in log.name_doubts
    }
    if not uses:
        return
    log.name_doubts |= {name: f"like {use}" if use else doubt for name, use in uses.items()}
    shown = listed([f"{name}' and '{use}" if use else name for name, use in uses.items()])
    pairs = ";".join("=".join(map(_without_signs, pair)) for pair in uses.items())
    action = "To merge them" if all(uses.values()) else "To leave them out"
    log.ask(
        code,
        f"These names {doubt}: {shown}. A false species raises the estimate. To settle them one by "
        "one, edit the names.csv that `unseen check --out` writes, and give it as --names.",
        {action: ["--rename", pairs], **assuming("names-differ")},
    )


def names_table(survey: Survey | Counts, log: ReadLog) -> pd.DataFrame:
    """Every name in the `log` of a `survey`, for the user to edit and give as `--names`.

    As it stands it changes nothing, but confirms the names that have a `doubt`, which come first.
    `found` is a name's detections or individuals, with those of the names merged into it.
    """
    found = {}
    if isinstance(survey, Survey):
        found = dict(zip(survey.species, survey.counts.sum(axis=1), strict=True))
    elif survey.names and survey.each is not None:
        found = dict(zip(survey.names[0], survey.each, strict=True))
    rows = [
        (name, use, found.get(name), log.name_doubts.get(name, ""))
        for name, use in log.name_uses.items()
    ]
    rows.sort(key=lambda row: (not row[-1], species_key(row[0])))
    return pd.DataFrame(rows, columns=["name", "use", "found", "doubt"], dtype=object)


def _given_uses(log: ReadLog) -> dict[str, str]:
    if log.given_uses is None:
        pairs = _rows(log) + [pair.rsplit("=", 1) for pair in log.options.rename or ()]
        log.given_uses = {
            _key(name): "" if is_missing(use.strip()) else use.strip() for name, use in pairs
        }
    return log.given_uses


def _rows(log: ReadLog) -> list[list[str]]:
    if not log.options.names:
        return []
    table = unwrapped(log.options.names)
    if isinstance(table, dict):
        table = pd.DataFrame(table.items(), columns=["name", "use"])
    grid = log.read(table, join=False, sheets=("names",))
    if len(columns := grid.find_all("name", "use")) < 2:
        raise grid.error("A table of names needs the columns 'name' and 'use'. Add that header.")
    rows = grid.text(columns).tolist()
    uses: dict[str, str] = {}
    for at, (name, use) in enumerate(rows):
        if uses.setdefault(_key(name), _key(use)) != _key(use):
            raise grid.error(f"'{name}' has two uses. Keep one row for it.", at)
    return rows


def _without_signs(name: str) -> str:
    return re.sub("[;=]", " ", name)


def _key(name: str) -> str:
    return species_key(_without_signs(name))
