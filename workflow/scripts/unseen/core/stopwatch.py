"""CPU time, less that of work which a fit's `cpu_seconds` leaves out."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_excluded: list[float] = [0.0]


def cpu_seconds() -> float:
    return time.process_time() - _excluded[0]


@contextmanager
def off_the_clock() -> Iterator[None]:
    started = time.thread_time()
    try:
        yield
    finally:
        _excluded[0] += time.thread_time() - started
