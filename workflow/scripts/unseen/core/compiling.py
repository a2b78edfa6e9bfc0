"""numba's decorator as the kernels use it, and a line that says why a first run waits."""

import sys
from typing import Any

import numba
from numba.core import event

from unseen.core.kernel_cache import CachedKernel, config, source_of


def njit(cache: bool = False, **options: Any) -> Any:
    """numba's decorator with these `options`, and with `cache`, a `CachedKernel` on disk.

    Kernels let go of the interpreter's lock, so that threads can run them side by side. Those that
    may reorder their sums are inlined in their callers. Left as calls, they would round one way in
    the run that compiles them, and another way ever after.
    """
    flags = options.get("fastmath")
    reorders = isinstance(flags, set) and "reassoc" in flags
    options.setdefault("forceinline", reorders)

    def decorate(function: Any) -> Any:
        source_of(function.__module__)
        if cache and not config.DISABLE_JIT:
            return CachedKernel(function, {}, {"nopython": True, "nogil": True, **options})
        return numba.njit(nogil=True, **options)(function)

    return decorate


class _Notice(event.Listener):
    given = False

    def on_start(self, started: event.Event) -> None:
        is_ours = started.data["dispatcher"].py_func.__module__.startswith("unseen.")
        if is_ours and not self.given and sys.__stderr__:
            self.given = True
            # Not `sys.stderr`, which in the workflow is a log that nobody is watching.
            print("Compiling for this machine. Later runs will skip this.", file=sys.__stderr__)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
