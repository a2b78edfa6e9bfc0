"""What a format must provide. tests/readers/test_catalogue.py holds every one to this."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from unseen.core.survey import Survey
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import place_rank
from unseen.readers.files.sources import Source
from unseen.readers.formats.parts import Parts
from unseen.readers.log import ReadLog


@dataclass(frozen=True)
class Format:
    """A way of laying a survey out.

    Attributes
    ----------
    name
        What `--layout` calls it.
    recognises
        Whether a table's first rows are in this format, given that no earlier format claims them.
    read
        Makes the survey from the records and any table of visits.
    columns
        From the first rows, the keys of the columns that it uses, since big exports have dozens
        more. No keys stand for every column.
    lists_visits
        Whether a table in a folder is its table of visits. None leaves that to later formats.
    unpack
        Finds its tables among an archive's files by their metadata, if it has any.
    has_records
        Whether its table can be told from others in a folder, by having a column of species.
    by_headings
        Whether it is any table with the usual headings, and not one program's or standard's.
    adds
        The columns that it makes, which `--columns` may name too.
    days_only
        Whether the time of day can be dropped from its dates.
    """

    name: str
    recognises: Callable[[Grid], bool]
    read: Callable[[Grid, Grid | None, ReadLog], Survey]
    columns: Callable[[Grid], Collection[str]] = lambda top: ()
    lists_visits: Callable[[Grid], bool | None] = lambda table: None
    unpack: Callable[[list[Source]], Parts | None] = lambda members: None
    has_records: bool = True
    days_only: bool = False
    by_headings: bool = False
    adds: tuple[str, ...] = ()


def only_used(grid: Grid, key: str, *roles: str) -> Grid:
    """The columns of some roles, the one with a key, and those that an option names."""
    used = {grid.keys[at] for at in grid.columns_of(*roles)}
    return grid.only_keys(with_named({key, *used}, grid))


def refuse_other_visits(grid: Grid, layout: str) -> Exception:
    return grid.error(
        f"The {layout} layout takes its visits from its own table of deployments, events or "
        "checklists. Give that as --visits, or give the whole folder or archive."
    )


def with_named(keys: Collection[str], grid: Grid) -> set[str]:
    """Some keys, with those that `--columns` or `--where` names and the places that may nest."""
    places = filter(place_rank, grid.keys) if grid.is_chosen("site") else ()
    return {*keys, *grid.named_keys, *places}
