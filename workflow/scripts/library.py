"""Finds the library files that a script runs, so that an edit reruns only the jobs that it affects.

common.smk runs this file before the library can be imported, so it uses the standard library only.
"""

import ast
import hashlib
import importlib.util
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = "unseen"
# Parsing whole files would add half a second to every run, so their imports are picked out first.
_FOR_TYPES = re.compile(rb"^if [\w.]*TYPE_CHECKING:.*\n(?:(?:[ \t].*|\r)?\n)*", re.MULTILINE)
_IMPORT = re.compile(
    rb"^[ \t]*(from (?:unseen|\.)[\w.]* import (?:\([^)]*\)|.*)|import unseen\b.*)", re.MULTILINE
)


class Library:
    """The workflow's scripts and the package that they import.

    Parameters
    ----------
    read
        Gives the bytes of a file named relative to workflow/scripts, or None if there is none.
    """

    def __init__(self, read: Callable[[str], bytes | None]) -> None:
        self.read = cache(read)
        self._imported = cache(self._imported_by)

    def files(self, *names: str) -> list[str]:
        """These files, and every file of the package that they import, however indirectly."""
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self._imported(name)
        return sorted(found)

    def digest(self, *names: str) -> str:
        """A short text that changes when any of `files(*names)` does."""
        hashed = hashlib.sha256()
        for name in self.files(*names):
            hashed.update(name.encode() + hashlib.sha256(self.read(name) or b"").digest())
        return hashed.hexdigest()[:16]

    def _imported_by(self, name: str) -> list[str]:
        source = self.read(name)
        if source is None:
            raise FileNotFoundError(f"workflow/scripts/{name} doesn't exist.")
        # A package's own file imports nothing until a user of the Python API asks for it.
        if not name.endswith(".py") or name.endswith("__init__.py"):
            return []
        modules = _imports(source, package=name.split("/")[:-1])
        return [file for parts in modules if parts[0] == PACKAGE for file in self._on_path(parts)]

    def _on_path(self, parts: list[str]) -> Iterator[str]:
        """The files that Python runs to reach a dotted name."""
        for depth in range(1, len(parts) + 1):
            stem = "/".join(parts[:depth])
            if self.read(f"{stem}/__init__.py") is not None:
                yield f"{stem}/__init__.py"
            else:
                if self.read(f"{stem}.py") is not None:
                    yield f"{stem}.py"
                return


def _imports(source: bytes, package: list[str]) -> Iterator[list[str]]:
    for node in ast.parse(b"\n".join(_IMPORT.findall(_FOR_TYPES.sub(b"", source)))).body:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*start, *module, alias.name] for alias in node.names)


def local_library(scripts: Path) -> Library:
    """The package beside the scripts, or in a wheel, which has none there, the installed one."""
    home = scripts if (scripts / PACKAGE).is_dir() else _installed_in() or scripts
    _import_from(home)

    def read(name: str) -> bytes | None:
        path = (home if name.startswith(f"{PACKAGE}/") else scripts) / name
        return path.read_bytes() if path.is_file() else None

    return Library(read)


def remote_library(fetch: Callable[[str], bytes | None], home: Path) -> Library:
    """A package that is fetched file by file into `home`.

    An unchanged file is left alone, which keeps numba's cache valid from one run to the next.
    """
    home.mkdir(parents=True, exist_ok=True)
    _import_from(home)

    def read(name: str) -> bytes | None:
        content, path = fetch(name), home / name
        wanted = content is not None and name.startswith(f"{PACKAGE}/")
        if wanted and not (path.is_file() and path.read_bytes() == content):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
            partial.write_bytes(content or b"")
            partial.replace(path)
        return content

    return Library(read)


def make_python_startable() -> None:
    """Snakemake puts Python's path into commands unquoted, so one with a space must go by its name.

    Snakemake has no setting for this. Any other path is left as it is.
    """
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])


def _installed_in() -> Path | None:
    found = importlib.util.find_spec(PACKAGE)
    return Path(found.origin).parents[1] if found and found.origin else None


def _import_from(home: Path) -> None:
    """Make this process and its jobs run the files that are tracked, whatever is installed."""
    if _installed_in() != home:
        sys.path.insert(0, str(home))
        searched = filter(None, [str(home), os.environ.get("PYTHONPATH")])
        os.environ["PYTHONPATH"] = os.pathsep.join(searched)
