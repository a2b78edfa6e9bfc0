"""Warnings that a program can tell apart."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from unseen.core.errors import UnseenWarning

# Format 1 stored a warning's text alone.
UNCODED = "uncoded"


class CodedWarning(str):
    """A warning's text. Its `code` names the kind, and stays the same when the wording changes."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        warning = super().__new__(cls, text)
        warning.code = code
        return warning

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def codes_of(coded: Iterable[CodedWarning]) -> list[str]:
    """The code of each of the `coded` warnings."""
    return [warning.code for warning in coded]


def warnings_json(coded: Sequence[CodedWarning]) -> dict[str, list[str]]:
    """The `coded` warnings under the two keys that every JSON result has for them."""
    return {"warnings": list(map(str, coded)), "warning_codes": codes_of(coded)}


def warnings_from(stored: Mapping[str, Any]) -> tuple[CodedWarning, ...]:
    """The warnings of a `stored` JSON result: the inverse of `warnings_json`."""
    texts = stored["warnings"]
    codes = stored.get("warning_codes", [UNCODED] * len(texts))
    return tuple(CodedWarning(code, text) for code, text in zip(codes, texts, strict=True))


def warn_of(messages: Iterable[str]) -> None:
    """Raise `messages` as Python warnings, at the line that called this function's caller."""
    for message in messages:
        warning = UnseenWarning(str(message), getattr(message, "code", "note"))
        warnings.warn(warning, stacklevel=3)
