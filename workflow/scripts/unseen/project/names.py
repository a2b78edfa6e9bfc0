"""Names of surveys and analyses, which become folders under results/."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from unseen.core.errors import InputError

# Folders that the workflow itself makes in results/, and in each survey's folder.
TOPIC_FOLDERS = ("papers", "simulation", "calibration", "robustness")
SURVEY_FOLDERS = ("classical", "figures", "checks", "planning")

_LONGEST = 60


def checked_name(
    given: object, earlier: Iterable[str], reserved: Collection[str], source: object, place: str
) -> str:
    """A name that is safe as a folder and in a command, on any file system."""
    name = unicodedata.normalize("NFC", str(given).strip())
    if given is None or isinstance(given, bool):
        problem = (
            "YAML reads a name such as null, ~, no or yes as no name at all. Put it in quotes, or "
            "use another."
        )
    elif not re.fullmatch(r"[^\W_][\w-]*", name) or len(name) > _LONGEST:
        problem = (
            f"{name!r} can't be a name, because names become folders. Use up to {_LONGEST} "
            "letters, digits, '-' and '_', starting with a letter or a digit."
        )
    elif name.casefold() in reserved:
        problem = f"The workflow keeps the name '{name}' for itself. Use another, like 'my-{name}'."
    elif name.casefold() in map(str.casefold, earlier):
        problem = f"The name '{name}' is used twice, if letter case is ignored. Rename one."
    else:
        return name
    raise InputError(problem, source, place)


def known_names(
    wanted: Iterable[str], analyses: Collection[str], source: object, place: str
) -> tuple[str, ...]:
    """The analyses that are meant, each once and spelled as in the config."""
    spelling = {name.casefold(): name for name in analyses}
    found = []
    for name in wanted:
        if (key := unicodedata.normalize("NFC", name).casefold()) not in spelling:
            problem = f"There is no analysis '{name}'. Add it to the config, or use one of: "
            raise InputError(f"{problem}{', '.join(analyses)}.", source, place)
        found.append(spelling[key])
    return tuple(dict.fromkeys(found))


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint that matches these names and nothing else."""
    return "|".join(map(re.escape, names)) or "(?!)"
