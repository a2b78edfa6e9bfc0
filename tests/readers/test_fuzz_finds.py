"""Inputs on which tests/check_fuzz.py once found a traceback."""

import pytest

from readers.layouts import lines


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("site,visit,species,x|,,,0", {}, "No row names a site"),
    ],
)
def test_each_now_gets_a_message(refusal, text, options, message):
    assert message in refusal(lines(text), **options)
