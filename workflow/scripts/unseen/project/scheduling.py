"""Keeping Snakemake's own work for each job from growing with the number of jobs."""

from typing import Any


def wake_only_when_rate_limited(scheduler: Any) -> None:
    """Stop the scheduler's idle rounds.

    In Snakemake 9 every round of scheduling sets a timer for another, in case the limit on jobs a
    second held some back. So each finished job adds one round a second for the rest of the run,
    until the scheduler fills a core. No setting turns that off, and the limit itself is kept.
    """
    limiter: Any = getattr(scheduler, "job_rate_limiter", None)
    wake_after = getattr(scheduler, "_schedule_reevalutation", None)
    if not wake_after or not hasattr(limiter, "get_free_jobs"):
        return

    def wake_if_needed(delay: float) -> None:
        if delay != limiter.timespan or not limiter.get_free_jobs():
            wake_after(delay)

    scheduler._schedule_reevalutation = wake_if_needed
