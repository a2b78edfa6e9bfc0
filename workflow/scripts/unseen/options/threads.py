"""The one option that changes no result."""

from dataclasses import dataclass

from unseen.options.base import Options, option
from unseen.options.kinds import (
    whole,
)


@dataclass(frozen=True)
class ThreadOptions(Options):
    """How many cores to use."""

    threads: int | None = option(
        None, whole(1, 256), "Threads for a fit. The draws are the same for any. Default: up to 4."
    )
