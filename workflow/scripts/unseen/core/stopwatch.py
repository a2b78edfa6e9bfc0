"""CPU time, less that of work which a fit's `cpu_seconds` leaves out."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_excluded: list[float] = [0.0]


class _Pauses(threading.local):
    """A thread's pauses. They may nest, and the outermost is the one that counts."""

    depth, since = 0, 0.0


_pauses = _Pauses()


def cpu_seconds() -> float:
    return time.process_time() - _excluded[0]


def pause() -> None:
    if not _pauses.depth:
        _pauses.since = time.thread_time()
    _pauses.depth += 1


def resume() -> None:
    _pauses.depth -= 1
    if not _pauses.depth:
        _excluded[0] += time.thread_time() - _pauses.since


@contextmanager
def off_the_clock() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()
