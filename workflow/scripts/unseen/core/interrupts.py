"""Ctrl-C, held back for the moment in which it would crash a kernel."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def safe_interrupts() -> Iterator[None]:
    """A kernel calls Python to build its results, and doesn't expect an exception there."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _interrupt(number: int, frame: FrameType | None) -> None:
    if not (frame and frame.f_globals.get("__name__") == "numba.core.serialize"):
        raise KeyboardInterrupt
    threading.Timer(0.01, _thread.interrupt_main).start()
