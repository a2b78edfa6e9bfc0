"""Estimates and tables as text."""

import re
from collections.abc import Sequence

from unseen.core.estimate import Estimate


def about(estimate: Estimate, verb: str = "") -> str:
    """'about 90, 95% interval 79–116', with any `verb` after the number."""
    if estimate.centre is None:
        return f"no estimate of the number {verb}" if verb else "no estimate"
    text = f"about {estimate.centre:,.0f} {verb}".strip()
    if estimate.lower is None:
        return text
    unbounded = " with no upper bound" if estimate.upper is None else ""
    return f"{text}, 95% interval {span(estimate)}{unbounded}"


def bounds(lower: float | None, upper: float | None, form: str) -> list[str]:
    """An interval's ends in a `form`. Where one would pass for 0, both get up to 2 more digits."""
    ends = [end for end in (lower, upper) if end is not None]
    if fixed := re.fullmatch(r"(.*\.)(\d)([f%])", form):
        for more in range(3):
            form = f"{fixed[1]}{int(fixed[2]) + more}{fixed[3]}"
            if all(abs(end) < 1e-9 or re.search("[1-9]", format(end, form)) for end in ends):
                break
    return [format(end, form) for end in ends]


def span(estimate: Estimate, form: str = ",.0f") -> str:
    """'79–116', 'from 79', or nothing."""
    if estimate.lower is None:
        return ""
    lower = format(estimate.lower, form)
    return f"from {lower}" if estimate.upper is None else f"{lower}–{estimate.upper:{form}}"


def with_span(estimate: Estimate, form: str = ",.0f") -> str:
    """'90 (79–116)', '90', or 'none'."""
    if estimate.centre is None:
        return "none"
    return f"{estimate.centre:{form}} ({span(estimate, form)})".removesuffix(" ()")


def with_interval(estimate: Estimate, form: str = ",.0f") -> str | None:
    """'−1.5 (−2.4 to −0.6)': the form for the report's tables, whose numbers may be negative."""
    if estimate.centre is None:
        return None
    text = format(estimate.centre, form)
    if estimate.lower is not None:
        ends = [format(end, form) for end in (estimate.lower, estimate.upper) if end is not None]
        if "z" in form:  # It may be negative, so it matters on which side of 0 it ends.
            ends = bounds(estimate.lower, estimate.upper, form)
        text += f" ({' to '.join([*ends, 'no bound'][:2])})"
    return text.replace("-", "−")


def chance(probability: float) -> str:
    """A `probability` as a percentage, which a finite number of draws can't show to be 0 or 100."""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.0%}"
    return "over 99%" if probability > 0.5 else "under 1%"


def text_table(alignments: str, *rows: Sequence[str]) -> list[str]:
    """The lines of an indented table. `alignments` has a '<' or a '>' for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(alignments, widths, strict=True)]
    return [f"  {'  '.join(map(format, row, formats))}".rstrip() for row in rows]
