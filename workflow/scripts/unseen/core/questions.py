"""Doubts about an input that would change the answer, and that only its owner can settle."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError


class Question(CodedWarning):
    """A warning that stops every estimate until an option answers it.

    Parameters
    ----------
    code
        Its kind, as docs/warnings.md lists them.
    doubt
        The file, the place in it and what is unclear, in whole sentences.
    readings
        For each reading, as in "If it is a total", the command-line arguments that choose it.
    """

    doubt: str
    readings: dict[str, tuple[str, ...]]

    def __new__(cls, code: str, doubt: str, readings: Mapping[str, Sequence[str]]) -> Self:
        lines = (f"  {reading}: {shlex.join(arguments)}" for reading, arguments in readings.items())
        question = super().__new__(cls, code, "\n".join([doubt, *lines]))
        question.doubt = doubt
        question.readings = {reading: tuple(arguments) for reading, arguments in readings.items()}
        return question

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.code, self.doubt, self.readings


class AmbiguousInput(InputError):
    """The input can be read in more than one way. The message asks all of `questions`."""

    def __init__(self, questions: Sequence[Question]) -> None:
        super().__init__("\n".join(questions))
        self.args, self.questions = (questions,), tuple(questions)


def stop_at_questions(warnings: Iterable[CodedWarning]) -> None:
    """Raise `AmbiguousInput` if any of these `warnings` is a question."""
    if questions := [warning for warning in warnings if isinstance(warning, Question)]:
        raise AmbiguousInput(questions)
