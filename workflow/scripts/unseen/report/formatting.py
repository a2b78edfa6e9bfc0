"""Estimates and tables as text."""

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
        upper = "no bound" if estimate.upper is None else format(estimate.upper, form)
        text += f" ({estimate.lower:{form}} to {upper})"
    return text.replace("-", "−")


def text_table(alignments: str, *rows: Sequence[str]) -> list[str]:
    """The lines of an indented table. `alignments` has a '<' or a '>' for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(alignments, widths, strict=True)]
    return [f"  {'  '.join(map(format, row, formats))}".rstrip() for row in rows]
