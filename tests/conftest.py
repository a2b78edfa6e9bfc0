import os
from pathlib import Path

import pytest
from hypothesis import settings

from unseen.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real surveys."""
    folder = os.environ.get("UNSEEN_DATA")
    if not folder:
        pytest.skip("needs the real surveys: set UNSEEN_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture
def run_unseen(capsys):
    """Run the command in this process, and return its status, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run
