"""Inputs on which tests/check_fuzz.py once found a traceback, or a warning of numpy's."""

import pytest

from readers.layouts import lines


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("site,visit,species,x|,,,0", {}, "No row names a site"),
        ("x,7,9|eel,,|newt,,", {"visits": 2}, "No species was detected"),
    ],
)
def test_each_now_gets_a_message(refusal, text, options, message):
    assert message in refusal(lines(text), **options)
