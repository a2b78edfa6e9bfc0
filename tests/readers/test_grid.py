import gzip
import io
import tarfile
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from readers.layouts import said, totals
from unseen.core.errors import InputError
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.columns.dates import day_label, read_dates
from unseen.readers.columns.numbers import numbers
from unseen.readers.files import delimited
from unseen.readers.files.grid import read_grid
from unseen.readers.read import read_survey

TABLE = "species,A,B\nwren,1,0\nrobin,2,1\n"


def test_rows_keep_their_numbers_past_comments_titles_and_notes(save):
    text = '# A "comment\nSpring survey\n\nsite,visit,species\nA,1,wren\n\nB,1,owl\n\nSource: us\n'
    grid = read_grid(save(text))
    assert (grid.header, grid.header_row) == (("site", "visit", "species"), 4)
    assert grid.rows.tolist() == [5, 7]


@pytest.mark.parametrize(
    "text",
    [
        '"A","B"\n"wren",1,0\n"robin",2,1\n',
        '"A" "B"\n"wren" 1 0\n"robin" 2 1\n',
        '"","species","A","B"\n"1","wren",1,0\n"2","robin",2,1\n',
        "sep=;\nspecies;A;B\nwren;1,0;0\nrobin;2;1\n",
        "species,A,B,,\nwren,1,0,,\nspecies,A,B,,\nrobin,2,1,,\n,,,,\n",
        "species, A, B\nwren, 1, 0\nrobin, 2, 1",
        gzip.compress(TABLE.encode(), mtime=0),
        "# Made by a pipeline\n#OTU ID;A;B\nwren;1;0\nrobin;2;1\n",
        '\ufeff"# taxon",A,B\nwren,1,0\nrobin,2,1\n',
        "# Ponds, spring, by Ida\n" + TABLE,
        "#Ponds,spring,2021\n" + TABLE,
        "# Ponds, spring, by Ida\nbird,A,B\nwren,1,0\nrobin,2,1\n",
    ],
)
def test_ways_of_writing_one_table(read, text):
    survey = read(text, visits=3)
    assert (survey.species, survey.sites) == (("wren", "robin"), ("A", "B"))
    assert survey.counts.tolist() == [[1, 0], [2, 1]]


def test_row_names_beside_a_blank_last_column(read):
    counts = '"A","B","C"\n"wren",1,0,\n"robin",2,1,\n'
    assert read(counts, visits=3, assume="header-short").sites == ("A", "B")
    assert read(counts, visits=3, assume="header-whole").sites == ("B", "C")
    assert read("," + counts, visits=3).sites == ("A", "B")
    assert read("X1,X2,X3\nwren,1,0,\nrobin,2,1,\n", visits=3).sites == ("X1", "X2")
    records = read("site,visit,species,notes\n1,A,1,wren,\n2,A,2,robin,\n", visits=3)
    assert (records.species, records.sites) == (("wren", "robin"), ("A",))


@pytest.mark.parametrize(("corner", "columns"), [("species", None), ("Bird", {"species": "Bird"})])
def test_a_spare_separator_under_a_known_heading_is_no_doubt(read, corner, columns):
    survey = read(corner + ",A,B\nwren,1,0,\nrobin,2,1,\n", visits=3, columns=columns)
    assert (survey.sites, survey.warnings) == (("A", "B"), ())


def test_late_long_cells_and_leading_zeros_stay_whole(save, monkeypatch):
    monkeypatch.setattr(delimited, "_CELLS_AT_A_TIME", 1)
    names = ["007"] * 450 + ["é" * 90, "1.50"] * 200
    grid = read_grid(save("site,visit\n" + "".join(f"{name},1\n" for name in names)))
    assert grid.text(0).tolist() == names
    assert grid.rows[-1] == len(names) + 1


@pytest.mark.parametrize("row", [3, 200, 201, 202, 401])
@pytest.mark.parametrize("extra", [",x", ",x,y,z"])
def test_a_row_with_too_many_cells_is_named(save, monkeypatch, row, extra):
    monkeypatch.setattr(delimited, "_CELLS_AT_A_TIME", 1)
    lines = ["site,visit,species", *["A,1,wren"] * 500]
    lines[row - 1] += extra
    with pytest.raises(InputError, match=f"row {row}: This row has more cells"):
        read_grid(save("\n".join(lines)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\n\n,,\n", "empty"),
        (b"species,A,B\n", "no rows"),
        (b'species,A,B\n"wren,1,0\nrobin,2,1\n', "never closed"),
        (b"\xd0\xcf\x11\xe0\0\0\0\0\x01\x02\0\0", "Save it as CSV or xlsx"),
        (b'{"format": "Biological Observation Matrix 1.0.0", "rows": []}', "biom convert"),
        (b'[\n  {"site": "A"}\n]', "This is JSON"),
        (b"\x89HDF\r\n\x1a\n\0\0", "biom convert"),
        (b"PAR1\x15\0\0", "This is a Parquet"),
        (b"PK\x03\x04 cut short", "damaged"),
        (gzip.compress(TABLE.encode(), mtime=0)[:-12], "damaged"),
    ],
)
def test_unusable_files(refusal, content, message):
    assert message in refusal(content, visits=2)


def test_a_missing_file(refusal, tmp_path):
    assert "absent.csv: There is no such file" in refusal(tmp_path / "absent.csv")


@given(
    st.lists(st.sampled_from([*',;\t"\n\n#01 é', "site", "species", "visit", "date", "A", "NA"]))
)
def test_any_text_is_read_or_refused_with_a_message(tmp_path_factory, pieces):
    path = tmp_path_factory.mktemp("any") / "survey.csv"
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        assert read_survey(path, ReadOptions(visits=2)).detected > 0
    except InputError as error:
        assert "survey.csv" in str(error)


def test_a_guessed_code_page_is_said_and_can_be_overridden(read):
    content = "species,A,B\nžluna šedá,1,0\nčáp,1,1\n".encode("cp1250")
    assert "--encoding" in said(read(content, visits=2))
    assert read(content, visits=2, encoding="cp1250").species == ("žluna šedá", "čáp")


@pytest.mark.parametrize(
    ("code_page", "names"),
    [
        ("cp1251", ("Большая синица", "Зяблик", "Ворон", "Сорока")),
        ("cp1252", ("Grünspecht", "Mäusebussard", "Zaunkönig")),
        ("utf-16-le", ("mésange", "wren")),
        ("cp936", ("大山雀", "麻雀", "喜鹊", "白头鹎", "乌鸫")),
        ("cp1253", ("Καλόγερος", "Σπίνος", "Κότσυφας", "Καρακάξα")),
    ],
)
def test_code_pages_that_can_be_told(read, code_page, names):
    rows = [f"{site},1,{name}\n" for site in range(20) for name in names]
    assert read("".join(["site,visit,species\n", *rows]).encode(code_page)).species == names


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "mac-roman"])
def test_an_encoding_that_is_given_is_used(read, encoding):
    content = '"site","date","species"\n"Église","2021-05-13","Zaunkönig"\n'.encode(encoding)
    assert read(content, visits=1, encoding=encoding).species == ("Zaunkönig",)


def test_an_accent_is_found_however_late_it_comes(read):
    text = "site,visit,species\n" + "A,1,wren\n" * 40_000 + "A,2,Mäusebussard\n"
    for encoding in ("utf-8", "cp1252"):
        assert read(text.encode(encoding), visits=2).species == ("wren", "Mäusebussard")


def test_a_large_files_timestamps_keep_their_days(read, monkeypatch):
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    times = ["3 May 2021", "2021-05-01 12:00:01", '"2021-05-01T23:59+02:00"', "2021-05-02 00:00"]
    table = "site,date,species\n" + "".join(f"A,{time},wren\n" for time in times)
    assert read(table, visits=3).visit_log.label == ("2021-05-01", "2021-05-02", "2021-05-03")
    assert totals(read(table, visits=4, columns={"visit": "date"})) == (1, 1, 4, 4)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def test_sheets_are_found_by_name_or_asked_for(read, refusal, tmp_path):
    counts, visits = [["species", "A"], ["wren", 2]], [["site", "visits"], ["A", 4]]
    book = workbook(tmp_path / "one.xlsx", Spring=counts, Visits=visits)
    assert totals(read(book, visits=book)) == (1, 1, 4, 2)
    book = workbook(tmp_path / "two.xlsx", Spring=counts, Autumn=[["species", "A"], ["owl", 1]])
    assert "--sheet" in refusal(book, visits=2)
    assert read(book, visits=2, sheet="autumn").species == ("owl",)


def test_a_merged_cell_covers_its_range_unless_it_is_a_title(read, tmp_path):
    rows = [["Ponds"], ["site", "visit", "species"], ["A", 1, "eel"], [None, 2], ["B", 1, "newt"]]
    book = openpyxl.load_workbook(path := workbook(tmp_path / "b.xlsx", a=rows))
    for cells in ("A1:C1", "A3:A4", "C3:C4"):
        book["a"].merge_cells(cells)
    book.save(path)
    assert read(path, visits=2).counts.tolist() == [[2, 0], [0, 1]]


def test_a_hidden_sheet_is_read_only_by_name(read, tmp_path):
    sheets = {"data": [["species", "A"], ["owl", 1]], "May": [["species", "A"], ["wren", 1]]}
    book = openpyxl.load_workbook(path := workbook(tmp_path / "b.xlsx", **sheets))
    book["data"].sheet_state = "hidden"
    book.save(path)
    assert read(path, visits=1).species == ("wren",)
    assert read(path, visits=1, sheet="data").species == ("owl",)


@pytest.mark.parametrize(
    "sheets",
    [
        {"eel": "site,y1,y2|P,1,0|Q,0,0", "newt": "site,y1,y2|P,0,1|Q,1,0", "README": "By Ida"},
        {"P": "visit,species|1,newt|2,eel", "Q": "visit,species|1,eel|2,"},
    ],
)
def test_a_sheet_for_each_species_or_site(read, refusal, tmp_path, sheets):
    cells = [[row.split(",") for row in text.split("|")] for text in sheets.values()]
    survey = read(workbook(tmp_path / "b.xlsx", **dict(zip(sheets, cells, strict=True))))
    assert (survey.sites, totals(survey)) == (("P", "Q"), (2, 2, 4, 3))
    years = dict(zip(("2020", "2021"), cells, strict=False))
    assert "--sheet" in refusal(workbook(tmp_path / "years.xlsx", **years))


def test_a_formula_with_no_saved_value_is_not_a_blank(refusal, tmp_path):
    rows = [["species", "A", "B"], ["wren", 1, "=1+1"], ["owl", 1, 1]]
    assert "row 2, column 'B'" in refusal(workbook(tmp_path / "b.xlsx", a=rows), visits=2)


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,5", "1,234"], {}, [1.5, 1.234]),
        (["1.5", "1,234"], {}, [1.5, 1234]),
        (["1.234,5", "1 200", "−3", "NA"], {}, [1234.5, 1200, -3, np.nan]),
        (["1.234"], {"decimal": "comma"}, [1234]),
    ],
)
def test_numbers(save, cells, options, expected):
    path = save("site;height\n" + "".join(f"A;{cell}\n" for cell in cells))
    np.testing.assert_equal(numbers(read_grid(path, ReadOptions(**options)), 1), expected)


def test_a_number_that_could_be_two_stops(save):
    with pytest.raises(InputError, match=r"row 2.*1234 or 1\.234.*--decimal"):
        numbers(read_grid(save("site;height\nA;1,234\n")), 1)


def dates(save, cells, **options):
    path = save("site;date\n" + "".join(f"A;{cell}\n" for cell in cells))
    return [day_label(day) for day in read_dates(read_grid(path, ReadOptions(**options)), 1).day]


@pytest.mark.parametrize(
    "cell",
    [
        *("2021-04-03", "2021/4/3", "20210403", "44289", "3 April 2021", "Sat, 3rd Apr 2021"),
        *("Apr 3, 2021 11:05 PM", "03APR2021", "3.iv.2021", "3. April 2021", "3 avril 2021"),
        *("2021-04-03T23:10:00-05:00", "2021:04:03 10:00:00", "2021-04-03/2021-04-09"),
    ],
)
def test_date_spellings(save, cell):
    assert dates(save, [cell]) == ["2021-04-03"]


def test_the_order_of_a_date_is_never_guessed(save):
    with pytest.raises(InputError, match=r"row 2.*2021-03-04 or 2021-04-03.*--date-order"):
        dates(save, ["03/04/2021"])
    with pytest.raises(InputError, match=r"row 3.*one way"):
        dates(save, ["13/04/2021", "04/14/2021"])
    with pytest.raises(InputError, match="not a date"):
        dates(save, ["2021-02-30"])
    assert dates(save, ["03/04/2021"], date_order="mdy") == ["2021-03-04"]
    assert dates(save, ["03/04/2021", "13/04/2021"])[0] == "2021-04-03"


def test_an_archive_writes_nothing_and_follows_no_links(read, save, tmp_path):
    secret = save("species,A\nprivate,1\n", "other.csv")
    folder = tmp_path / "inner"
    folder.mkdir()
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.writestr("../outside.csv", TABLE)
    with tarfile.open(folder / "a.tar", "w") as archive:
        link, table = tarfile.TarInfo("link.csv"), tarfile.TarInfo("../outside.csv")
        link.type, link.linkname, table.size = tarfile.SYMTYPE, str(secret), len(TABLE)
        archive.addfile(link)
        archive.addfile(table, io.BytesIO(TABLE.encode()))
    before = set(tmp_path.rglob("*"))
    for name in ("a.zip", "a.tar"):
        assert read(folder / name, visits=2).species == ("wren", "robin")
    assert set(tmp_path.rglob("*")) == before


def test_a_huge_file_is_refused_unread(refusal, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "bytes, which is the limit" in refusal(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    ("limit", "what"),
    [
        ("UNPACKED_BYTES", "bytes when unpacked"),
        ("ARCHIVE_MEMBERS", "files"),
        ("COLUMNS", "columns"),
        ("TABLE_CELLS", "cells"),
        ("VISITS", "visits"),
        ("SPECIES_BY_SITES", "species × sites"),
    ],
)
def test_limits(refusal, tmp_path, monkeypatch, limit, what):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("records.csv", "site,visit,species\nA,1,wren\nB,1,owl\n")
        archive.writestr("readme.md", "")
    monkeypatch.setattr(limits, limit, 1)
    assert f"more than 1 {what}" in refusal(tmp_path / "a.zip")
