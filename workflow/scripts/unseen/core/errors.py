"""The errors and the warning that users are meant to see."""

from collections.abc import Iterable, Mapping
from typing import Any


class UnseenWarning(UserWarning):
    """A result may mislead. The Python interface raises this where the command prints a warning.

    Attributes
    ----------
    code
        The kind of warning, as docs/warnings.md lists them. It is `note` for a remark on a table.
    """

    def __init__(self, message: str, code: str = "note") -> None:
        super().__init__(message)
        self.code = code


class InputError(ValueError):
    """A file or an option can't be used.

    The message names the file, the place in it, the cause and the remedy.

    Parameters
    ----------
    problem
        What is wrong and what to do about it, in whole sentences.
    source
        The file, or whatever else the input came from.
    place
        The row, column, cell or key.
    """

    def __init__(self, problem: str, source: object = None, place: str | None = None) -> None:
        super().__init__(problem, source, place)
        self.problem, self.source, self.place = problem, source, place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.source, self.place) if part)
        return f"{where}: {self.problem}" if where else self.problem


class NothingDetected(InputError):
    """What was read holds no detection."""


class UnsuitableModel(InputError):
    """The survey is sound, but this model would give it a wrong answer or ignore an option.

    Attributes
    ----------
    unused
        The options that it would ignore.
    """

    def __init__(
        self,
        problem: str,
        source: object = None,
        place: str | None = None,
        unused: Iterable[str] = (),
    ) -> None:
        super().__init__(problem, source, place)
        self.unused = set(unused)


class ComputationError(RuntimeError):
    """A fit failed, so it gives no estimate.

    Attributes
    ----------
    reason
        What failed, and the remedy.
    record
        The fit's JSON result with no `estimates`: its options, `diagnostics` and `warnings`.
    """

    def __init__(self, reason: str, source: str, record: Mapping[str, Any]) -> None:
        super().__init__(reason, source, record)
        self.reason, self.source, self.record = reason, source, record

    def __str__(self) -> str:
        return f"{self.source}: {NO_ESTIMATE} {self.reason}"


# What leaves one analysis without a result, and does no harm to a survey's others.
WITHHELD = (UnsuitableModel, ComputationError)
NO_ESTIMATE = "There is no estimate."
OUT_OF_MEMORY = (
    "The memory ran out. Close other programs or give the job more memory, or lower draws, chains "
    "or the size of the survey."
)
