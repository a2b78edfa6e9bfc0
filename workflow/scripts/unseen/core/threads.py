"""Work that is shared among threads. It is always split so that their number changes no result."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from unseen.core.interrupts import safe_interrupts

_MOST_BY_DEFAULT = 4
# A worker starts with the default, so that work within work runs in its own thread.
_pool: ContextVar[tuple[ThreadPoolExecutor, int] | None] = ContextVar("pool", default=None)

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """A context in which work is shared among `count` threads.

    None means one for each core that this process may use, up to a few.
    """
    if count is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        count = min(cores or 1, _MOST_BY_DEFAULT)
    pool = ThreadPoolExecutor(count)
    token = _pool.set((pool, count) if count > 1 else None)
    try:
        with safe_interrupts():
            yield
    finally:
        _pool.reset(token)
        pool.shutdown(wait=False, cancel_futures=True)


def side_by_side(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """The result of `work` for each of `items`, in order, from the threads that are in use."""
    pool = _pool.get()
    return list(pool[0].map(work, items) if pool and len(items) > 1 else map(work, items))


def in_parts(work: Callable[[slice], _Result], size: int, worthwhile: bool) -> list[_Result]:
    """The results of `work` for consecutive slices of `size` rows that are independent.

    There is a slice for each thread if that is `worthwhile`, and otherwise one.
    """
    pool = _pool.get()
    parts = min(pool[1], size) if pool and worthwhile else 1
    return side_by_side(
        work, [slice(size * at // parts, size * (at + 1) // parts) for at in range(parts)]
    )
