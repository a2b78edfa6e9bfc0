"""The compiled pass over large files, against pandas on the same text."""

from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from readers.layouts import totals
from unseen.core.errors import InputError
from unseen.readers.files import delimited, plain_rows
from unseen.readers.files.delimited import Dialect, TextFile
from unseen.readers.files.grid import read_grid
from unseen.readers.files.sources import file_source

WIDTH = 3


@pytest.fixture
def large(monkeypatch):
    """Every file counts as large, and takes several blocks."""
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    monkeypatch.setattr(plain_rows, "_CHARACTERS_AT_A_TIME", 500)
    monkeypatch.setattr(plain_rows, "_FEWEST_SLOTS", 8)


def cells_of(path, separator, quote, size):
    dialect = Dialect(separator, quote, WIDTH, (), ())
    blocks = TextFile(file_source(path), "utf-8", dialect, size).blocks([2, 0, 3])
    rows, texts = [], []
    try:
        for positions, added in blocks:
            texts += added
            rows += [[texts[at] for at in row] for row in positions.T]
    except InputError as error:
        return str(error)
    return rows


cell = st.text('ab é"\n,;\t', max_size=4)
written = st.one_of(
    st.text("abé 1", max_size=3), cell.map(lambda text: '"' + text.replace('"', '""') + '"')
)
row = st.one_of(st.lists(written, max_size=WIDTH + 1), st.lists(cell, max_size=WIDTH + 2))


@settings(max_examples=300)
@given(
    rows=st.lists(row, max_size=12),
    separator=st.sampled_from(",;\t"),
    quote=st.sampled_from(['"', '"', ""]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    ended=st.booleans(),
    characters=st.integers(8, 60),
)
def test_it_splits_as_pandas_does(
    tmp_path_factory, rows, separator, quote, newline, ended, characters
):
    path = tmp_path_factory.getbasetemp() / "plain.csv"
    lines = map(separator.join, [list("wxyz"), *rows])
    path.write_bytes((newline.join(lines) + newline * ended).encode())
    with patch.multiple(
        plain_rows, _CHARACTERS_AT_A_TIME=characters, _FEWEST_SLOTS=8, _BYTES_A_SLOT=1
    ):
        assert cells_of(path, separator, quote, 2**40) == cells_of(path, separator, quote, 0)


@pytest.mark.parametrize("ending", ["", "\n"])
def test_well_formed_rows_never_reach_pandas(save, large, ending):
    names = [f'plot "{at % 90}", é' for at in range(900)]
    rows = ['"' + name.replace('"', '""') + '",1' for name in names]
    table = save("\n".join(["site,visit", *rows]) + ending)
    with patch.object(delimited, "coded", side_effect=AssertionError):
        assert read_grid(table).text(0).tolist() == names


@pytest.mark.parametrize(
    ("odd", "message"),
    [("A,1,wren,x", "more cells"), ("A,1,wren,x,y", "more cells"), ('A,1,"wren', "never closed")],
)
def test_a_late_fault_is_named(refusal, large, odd, message):
    refused = refusal("site,visit,species\n" + "A,1,wren\n" * 400 + odd)
    assert "row 402: " in refused
    assert message in refused


def test_timestamps_keep_their_days(read, save, large):
    times = ["2021-05-01 06:00:01", '"2021-05-01T23:59+02:00"', "2021-05-02 00:00", "3 May 2021"]
    table = "site,date,species\n" + "".join(f"A,{time},wren\n" for time in times)
    survey = read(table)
    assert totals(survey) == (1, 1, 3, 3)
    assert survey.visit_log.label == ("2021-05-01", "2021-05-02", "2021-05-03")
    assert read_grid(save(table), days_only=True).cell(1, 1) == "2021-05-01"
    assert totals(read(table, columns={"visit": "date"})) == (1, 1, 4, 4)
