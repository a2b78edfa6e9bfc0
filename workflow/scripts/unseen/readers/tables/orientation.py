"""Which way round a table of species and sites is."""

import re
from collections.abc import Callable, Sequence

from unseen.readers.checks.species_columns import is_species_like
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.dates import month_of
from unseen.readers.columns.headings import heading_key
from unseen.readers.columns.numbers import is_count
from unseen.readers.columns.patterns import in_one_series
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.spellings import match_names

_SITE_LIKE = re.compile(
    r"(site|plot|station|quadrat|transect|point|stop|route|sample)[\W_]*\w{1,4}", re.IGNORECASE
)
# Species seldom go by a letter or a number alone, as R's rows and columns do.
_NUMBERED_SITE = re.compile(r"[PQSTVX]?[\W_]?\d{1,3}|[A-Z]", re.IGNORECASE)
NAME_AND_VISIT = re.compile(
    r"(.+?)(?:[\s._:-]+|(?<=\d)(?=v))(v|visit|rep|o|occ)?[\s._]?(\d{1,6})", re.IGNORECASE
)
_NAME_AND_LABEL = re.compile(r"(.+?)[\s._:-]+([^\W_]+)|(.*\d)([a-zA-Z])")
_FIRST_VISIT = re.compile(r"0*1|a|i|first|early|am|spring|summer", re.IGNORECASE)
_OF_TAXA = ("taxonomy", "lineage", "kingdom", "phylum", "family", "genus")
_CLEAR = 0.5
_NAMES_WITHIN = 3


def likeness(names: Sequence[str]) -> float:
    """From 1 if all of some names look like species' to -1 if all look like sites'."""
    sites = sum(map(bool, map(_SITE_LIKE.fullmatch, names)))
    return (sum(map(is_species_like, names)) - sites) / max(len(names), 1)


def species_are_rows(
    grid: Grid, column: int | None, rows: Sequence[str], columns: Sequence[str], log: ReadLog
) -> bool:
    """By the options, a heading, the listed sites or the names. `column` names the `rows`."""
    options = log.options
    if options.layout == "species-by-site" or options.assumes("species-in-rows"):
        return True
    if options.layout == "site-by-species" or options.assumes("sites-in-rows"):
        return False

    def difference(score: Callable[[Sequence[str]], float]) -> float:
        return (0 if column is None else score(rows)) - score(columns)

    evidence = difference(
        lambda names: -2 * (match_names(names, log.listed_sites) >= 0).sum() / max(len(names), 1)
    )
    evidence = evidence or difference(likeness)

    if column in grid.columns_of("species", "site"):
        said = 1 if column == grid.role("species") else -1
        evidence = said if said * evidence > -_CLEAR or options.columns else 0
    elif abs(evidence) < _CLEAR:
        if re.match("(site|plot|station)s?(species|tax)", heading_key(grid.heading(column))):
            evidence = -1  # A corner such as 'Site / Species' names the rows first.
        elif grid.find(*_OF_TAXA) is not None or (column is None and in_one_series(columns)):
            evidence = 1
        else:
            evidence = difference(lambda names: -all(map(_NUMBERED_SITE.fullmatch, names)))
            evidence = 0 if evidence < 0 and in_one_series(columns) else evidence
    if abs(evidence) < _CLEAR:
        readings = assuming("species-in-rows", "sites-in-rows")
        if not (options.layout or grid.files):
            layouts = (["--layout", "species-by-site"], ["--layout", "site-by-species"])
            readings = dict(zip(readings, layouts, strict=True))
        doubt = f"The rows of {grid.name} ('{rows[0]}', …) could be species or sites."
        doubt += " No header says which." * bool(grid.files)
        log.ask("orientation-guessed", doubt, readings)
    return evidence > -_CLEAR


def name_and_visit(heading: str) -> tuple[str, ...]:
    """The parts of a heading such as A_1, A_a or S1V2, any word for a visit between them."""
    parts = NAME_AND_VISIT.fullmatch(heading) or _NAME_AND_LABEL.fullmatch(heading)
    return tuple(filter(None, parts.groups())) if parts else ()


def ask_of_visits_in_headings(
    headings: Sequence[str], in_rows: bool, are_counts: bool, grid: Grid, log: ReadLog
) -> None:
    """Ask if the headings are several names that each start a series, as in A_1, A_2, B_1, B_2."""
    parts = list(map(name_and_visit, headings))
    if log.options.layout or not all(parts):
        return
    names = {part[0] for part in parts}
    started = {name for name, *_, end in parts if _FIRST_VISIT.fullmatch(end) or month_of(end)}
    if started != names or not 2 < 2 * len(names) <= len(parts):
        return
    # Samples of individuals or reads are mostly named so, and are sites.
    are_sites = are_counts or (match_names(headings, log.listed_sites) >= 0).all()
    if len(parts[0]) > 2 or not (in_rows and are_sites):
        kind, layout = ("site", "species-by-site") if in_rows else ("species", "site-by-species")
        log.ask(
            "visits-in-headings",
            f"The headings of {grid.name} ('{headings[0]}', …) may each end in a visit.",
            {
                "If they do": ["--layout", "wide"],
                f"If each is a {kind} of its own": ["--layout", layout],
            },
        )


def text_column(grid: Grid) -> int | None:
    """The column of species, or else the text that best tells the rows apart."""

    def merit(column: int) -> tuple[int, float]:
        names = grid.values(column)
        return len(names), abs(likeness(names))

    if grid.has("species"):
        return grid.role("species")
    texts = (
        at
        for at in range(grid.width)[:_NAMES_WITHIN]
        if 2 * grid.where(at, is_count).sum() <= len(grid)
    )
    return max(texts, key=merit, default=None)
