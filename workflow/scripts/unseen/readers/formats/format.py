"""What a format must provide. tests/readers/test_catalogue.py holds every one to this."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from unseen.core.survey import Survey
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.headings import heading_key, place_rank
from unseen.readers.files.sources import Source
from unseen.readers.formats.parts import Parts
from unseen.readers.log import ReadLog

# From a file's header and its first rows, the positions of the columns to read.
ColumnChoice = Callable[[Sequence[str], Grid], list[int]]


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
        Which columns it uses, since big exports have dozens more.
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
    columns: ColumnChoice = lambda header, top: list(range(len(header)))
    lists_visits: Callable[[Grid], bool | None] = lambda table: None
    unpack: Callable[[list[Source]], Parts | None] = lambda members: None
    has_records: bool = True
    days_only: bool = False
    by_headings: bool = False
    adds: tuple[str, ...] = ()


def columns_named(keys: Collection[str]) -> ColumnChoice:
    """Choose the columns with these keys, and those that `--columns` or `--where` names."""

    def choose(header: Sequence[str], top: Grid) -> list[int]:
        wanted = {*keys, *top.named_keys}
        if top.is_chosen("site"):
            wanted.update(filter(place_rank, top.keys))
        return [at for at, heading in enumerate(header) if heading_key(heading) in wanted]

    return choose


def only_used(grid: Grid, key: str, *roles: str) -> Grid:
    """The columns of some roles, the one with a key, and those that an option names."""
    used = {*columns_named([key])(grid.header, grid), *map(grid.role, roles)}
    return grid.only([at for at in range(len(grid.header)) if at in used])


def refuse_other_visits(grid: Grid, layout: str) -> Exception:
    return grid.error(
        f"The {layout} layout takes its visits from its own table of deployments, events or "
        "checklists. Give that as --visits, or give the whole folder or archive."
    )
