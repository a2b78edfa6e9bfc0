"""What a run shows: its progress, and no more of Snakemake's detail than was asked for."""

import logging
import sys

_STEPS = 10


class QuietScreen(logging.Filter):
    """Lets warnings and errors through. Snakemake's log file still gets everything."""

    def __init__(self) -> None:
        super().__init__()
        self._shown = 0

    def filter(self, record: logging.LogRecord) -> bool:
        done, total = getattr(record, "done", 0), getattr(record, "total", 0)
        if done and total and sys.stderr.isatty():
            print(
                f"{done:,} of {total:,} jobs done",
                end="\n" if done == total else "\r",
                file=sys.stderr,
            )
        elif done and total and (step := _STEPS * done // total) > self._shown:
            self._shown = step
            print(f"{done:,} of {total:,} jobs done", file=sys.stderr)
        elif getattr(record, "event", None) == "job_error" and not getattr(record, "rule_msg", 0):
            # Snakemake would list every input and output. The run ends with each log's message.
            rule, logs = getattr(record, "rule_name", ""), getattr(record, "log", ())
            print(f"Error in rule {rule}: see {', '.join(logs)}", file=sys.stderr)
            return False
        return record.levelno >= logging.WARNING


def quieten(logger: logging.Logger) -> None:
    for handler in logger.handlers:
        if getattr(handler, "stream", None) in (sys.stdout, sys.stderr):
            handler.addFilter(QuietScreen())
