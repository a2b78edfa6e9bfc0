"""Telling the user what went wrong, in place of Snakemake's tracebacks."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from unseen.core.errors import InputError
from unseen.project.job import FAILURE


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    """End Snakemake with one message and status 2, before it has touched any result."""
    try:
        yield
    except InputError as error:
        print(f"{FAILURE}{error}", file=sys.stderr)
        raise SystemExit(2) from None


def last_errors(logs: Iterable[str]) -> dict[str, str]:
    """The message that ends each log of a failed job."""
    errors = {}
    for log in map(Path, sorted(logs)):
        lines = log.read_text("utf-8", "replace").splitlines() if log.is_file() else []
        if lines and lines[-1].startswith(FAILURE):
            errors[str(log)] = lines[-1]
    return errors


def report_failures(logs: Iterable[str]) -> None:
    """End a failed run with its jobs' messages, and with status 2 if the input was at fault."""
    errors = last_errors(logs)
    for error in dict.fromkeys(errors.values()):
        sources = ", ".join(log for log in errors if errors[log] == error)
        print(f"\n{error}\n  (from {sources})", file=sys.stderr)
    if errors and not any("Traceback" in Path(log).read_text("utf-8", "replace") for log in errors):
        raise SystemExit(2)
