"""How a run ends: with the answers, or with what went wrong in place of a traceback."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from unseen.core.errors import NO_ESTIMATE, OUT_OF_MEMORY, InputError
from unseen.project.job import FAILURE, NO_RESULT

_MOST_LOGS = 3


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    """End Snakemake with one message and status 2, before it has touched any result."""
    try:
        yield
    except InputError as error:
        print(f"{FAILURE}{error}", file=sys.stderr)
        raise SystemExit(2) from None


def last_lines(logs: Iterable[str], start: str = FAILURE) -> dict[str, list[str]]:
    """The messages with this start that end any of the logs, each with the logs that it ends."""
    found: dict[str, list[str]] = {}
    for log in map(Path, sorted(logs)):
        lines = log.read_text("utf-8", "replace").splitlines() if log.is_file() else []
        if lines and lines[-1].startswith(start):
            found.setdefault(lines[-1], []).append(str(log))
    return found


def show(messages: dict[str, list[str]]) -> None:
    for message, logs in messages.items():
        print(f"\n{message}\n  (from {', '.join(logs[:_MOST_LOGS])})", file=sys.stderr)


def logs_since(start: datetime, logs: Iterable[str]) -> list[str]:
    """Those that this run wrote. Jobs that never started may have logs from an earlier one."""
    written = filter(os.path.isfile, logs)
    return [log for log in written if Path(log).stat().st_mtime >= start.timestamp()]


def report_answers(report_logs: Iterable[str], logs: Iterable[str]) -> None:
    """Show the log of the report, which has the answers, or else why any job has no result."""
    if answers := "".join(Path(log).read_text("utf-8") for log in report_logs):
        print(f"\n{answers}", file=sys.stderr)
    else:
        show(last_lines(logs, NO_RESULT))


def report_failures(logs: Iterable[str]) -> None:
    """End with the jobs' errors: with status 2 for bad input, or 3 if only computations failed."""
    show(errors := last_lines(logs))
    texts = (Path(log).read_text("utf-8", "replace") for error in errors.values() for log in error)
    if errors and not any("Traceback" in text for text in texts):
        computed = all(NO_ESTIMATE in error or OUT_OF_MEMORY in error for error in errors)
        raise SystemExit(3 if computed else 2)
