"""The one error and the one warning that users are meant to see."""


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
