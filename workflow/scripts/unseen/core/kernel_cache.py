"""Compiled kernels on disk, where a stale or damaged one can't be loaded.

numba keeps one index for each function, which points to numbered files. A write that fails half
way, or two nodes that write at once, leave it pointing to another version's or processor's code.
So each kernel gets a folder named after all that its machine code depends on, and is alone there.
"""

import hashlib
import pickle
import re
import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

config: Any = numba.config  # Its settings are made when it is imported.


class CachedKernel(CPUDispatcher):
    """A function that numba compiles. If the disk fails it, it is compiled again and no more."""

    overloads: Any
    targetctx: Any

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock:
            if sig in self.overloads:
                return super().compile(sig)
            folder = self._use_own_folder(sig)
            try:
                return self._load_or_compile(sig)
            except (EOFError, pickle.UnpicklingError):
                if folder:
                    shutil.rmtree(folder, ignore_errors=True)
                return self._load_or_compile(sig)

    def _load_or_compile(self, sig: Any) -> Any:
        try:
            return super().compile(sig)
        except OSError:
            if sig not in self.overloads:
                raise
            return self.overloads[sig].entry_point  # Only saving it failed.

    def _use_own_folder(self, sig: Any) -> Path | None:
        """Inside the folder that numba would use. None if there is nowhere to write."""
        machine = numba.__version__, sys.version, self.targetctx.codegen().magic_tuple()
        key = code_digest(self.py_func.__module__), self.py_func.__qualname__, str(sig), machine
        name, usual = hashlib.sha256(repr(key).encode()).hexdigest()[:24], config.CACHE_DIR
        with suppress(OSError, RuntimeError):
            folder = Path(FunctionCache(self.py_func).cache_path, "kernels", name)
            folder.mkdir(parents=True, exist_ok=True)
            config.CACHE_DIR = str(folder)
            try:
                self.enable_caching()
            finally:
                config.CACHE_DIR = usual
            return folder
        return None


@cache
def source_of(module: str) -> bytes:
    """Read once, on import, since an upgrade may replace the file while the old code runs."""
    return Path(sys.modules[module].__file__ or "").read_bytes()


def code_digest(module: str) -> str:
    """Of a module, and of the kernels and constants that it imports, which numba builds in."""
    hashed = hashlib.sha256(source_of(module))
    values, others = vars(sys.modules[module]), set()
    for name, value in sorted(values.items()):
        if isinstance(value, CPUDispatcher):
            others.add(value.py_func.__module__)
        elif isinstance(value, np.ndarray):
            hashed.update(name.encode() + value.tobytes())
        elif isinstance(value, int | float | tuple):
            # A tuple may hold functions, whose addresses differ from run to run.
            hashed.update(re.sub(r" at 0x\w+", "", f"{name}={value}").encode())
    for other in sorted(others - {module}):
        hashed.update(code_digest(other).encode())
    return hashed.hexdigest()
