"""Counts and lists, as messages write them."""

import re
from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 10) -> str:
    """`names` for a message, quoted, and cut short after the `most` that it shows."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"'{name}'" for name in names[:most]) + more


def counted(number: int, noun: str) -> str:
    """A `number` with its `noun`, in the plural if need be: '3 sites'."""
    return f"{number:,} {noun}{'' if number == 1 or noun.endswith('species') else 's'}"


def titled(source: object, simulated: bool) -> str:
    """A survey's name wherever it is shown: its `source`, and whether it is `simulated`."""
    return f"{source}{' (simulated)' if simulated else ''}"


def file_name(text: str, number: int) -> str:
    """A user's `text` as part of a file's name, which its `number` keeps apart from others'."""
    return "-".join([str(number), *re.findall(r"[^\W_]+", text)])[:50]
