"""Results as a notebook shows them."""

from collections.abc import Iterable
from html import escape

import pandas as pd


def as_html(title: str, table: pd.DataFrame, warnings: Iterable[str]) -> str:
    """The HTML of a `table` under its `title`, followed by any `warnings`. All text is escaped."""
    shown = table.to_html(index=False, na_rep="", border=0, max_rows=40, float_format=_number)
    warned = "".join(f"<p><strong>Warning.</strong> {escape(text)}</p>" for text in warnings)
    # The class keeps a name with dollar signs from being typeset as a formula.
    heading = f"<p><strong>{escape(title)}</strong></p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{shown}{warned}</div>'


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
