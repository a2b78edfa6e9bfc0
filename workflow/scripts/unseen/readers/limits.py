"""Sizes past which an input is refused, before memory is spent on it."""

from unseen.core.errors import InputError

FILE_BYTES = 4 * 2**30
UNPACKED_BYTES = 4 * 2**30
WORKBOOK_BYTES = 2**30
METADATA_BYTES = 2**24
ARCHIVE_MEMBERS = 100_000
COLUMNS = 200_000
TABLE_CELLS = 200_000_000
SPECIES_BY_SITES = 100_000_000
VISITS = 10_000_000


def check_size(size: int, limit: int, what: str, source: object) -> None:
    """Refuse `size` of `what`, such as "bytes", if it is over the limit."""
    if size > limit:
        raise InputError(
            f"This has more than {limit:,} {what}, which is the limit. Check that it is the "
            "right input, or cut it down to one region and season.",
            source,
        )
