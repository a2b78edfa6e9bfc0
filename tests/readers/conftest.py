import textwrap

import pytest

from unseen.core.errors import InputError
from unseen.core.questions import stop_at_questions
from unseen.options.read import ReadOptions
from unseen.readers.read import read_with_log


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="survey.csv"):
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write


@pytest.fixture
def check(save):
    """Read a survey, with any questions among its warnings. Texts are saved to files first."""

    def saved(value, name):
        is_content = isinstance(value, bytes) or (isinstance(value, str) and "\n" in value)
        return save(value, f"{name}.csv") if is_content else value

    def run(table, **options):
        given = {name: saved(value, name) for name, value in options.items()}
        return read_with_log(saved(table, "survey"), ReadOptions(**given))[0]

    return run


@pytest.fixture
def read(check):
    """Read a survey that must raise no question."""

    def run(table, **options):
        survey = check(table, **options)
        stop_at_questions(survey.warnings)
        return survey

    return run


@pytest.fixture
def refusal(read):
    """The message with which a survey is refused."""

    def run(table, **options):
        with pytest.raises(InputError) as error:
            read(table, **options)
        return str(error.value)

    return run


@pytest.fixture
def folder(save):
    """Write some files, whose lines are parted by `|`, and return their folder."""

    def write(files, name="bundle"):
        for path, content in files.items():
            file = save(content.replace("|", "\n") + "\n", f"{name}/{path}")
        return file.parents[path.count("/")]

    return write
