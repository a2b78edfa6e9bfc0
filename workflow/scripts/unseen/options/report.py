"""The options of a report."""

from dataclasses import dataclass

from unseen.core.errors import InputError
from unseen.options.base import Options, option
from unseen.options.kinds import TEXT, whole


@dataclass(frozen=True)
class ReportOptions(Options):
    """What heads a report."""

    title: str | None = option(None, TEXT, "The report's title.")
    author: str | None = option(None, TEXT, "Who it is by.")


@dataclass(frozen=True)
class ProgrammeOptions(ReportOptions):
    """What heads the report on all the surveys, and how they are set side by side."""

    common_sites: int | None = option(
        None,
        whole(1, 10**9),
        "The number of sites at which surveys.csv gives every survey's richness. Default: the "
        "fewest that any has.",
    )


def check_out_is_given(out: object, *groups: Options) -> None:
    """Raise InputError if there is no folder `out` for `groups` of options that shape its files."""
    for name in (name for group in groups for name in group.changed() if not out):
        raise InputError(f"--{name.replace('_', '-')} shapes what --out writes. Add --out DIR.")
