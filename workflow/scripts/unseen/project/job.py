"""What every script of the workflow does around its own work."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from unseen.core.errors import OUT_OF_MEMORY, InputError
from unseen.core.questions import AmbiguousInput
from unseen.core.threads import using_threads

FAILURE, NO_RESULT = "Error: ", "No result: "


@contextmanager
def job(snakemake: Any) -> Iterator[None]:
    """A context that sends a script's output to its rule's log, and holds it to the rule's threads.

    `snakemake` is the script's own object. A failure ends the log with one line that starts with
    `FAILURE`, which the screen gets too. Only a fault of the program has a traceback before that.
    """
    log_path = Path(snakemake.log[0])
    try:
        with (
            log_path.open("w", buffering=1, encoding="utf-8") as log,
            redirect_stdout(log),
            redirect_stderr(log),
            using_threads(snakemake.threads),
        ):
            yield
    except InputError as error:
        where = " In the survey sheet, each option is a column." * isinstance(error, AmbiguousInput)
        _fail(log_path, f"{error}{where}", status=2)
    except MemoryError:
        _fail(log_path, OUT_OF_MEMORY, status=3)
    except OSError as error:
        where = error.filename or f"Writing {', '.join(snakemake.output)}"
        remedy = "Check the path, its permissions and the free space."
        _fail(log_path, f"{where}: {error.strerror or error}. {remedy}", status=2)
    except Exception as error:
        message = f"{error!r}. This is a fault in unseen: please report it, with this log."
        _fail(log_path, message, status=1, details=traceback.format_exc())


def _fail(log_path: Path, message: str, status: int, details: str = "") -> None:
    line = f"{FAILURE}{' '.join(message.splitlines())}\n"
    with suppress(OSError), log_path.open("a", encoding="utf-8") as log:
        log.write(details + line)
    with suppress(OSError):
        print(f"{line}  (from {log_path})", file=sys.stderr)
    raise SystemExit(status)
