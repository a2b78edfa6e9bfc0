"""How people lay a survey out over files, headings and workbooks. The data are made up."""

import io
import zipfile
from pathlib import Path

import pytest

from readers.layouts import codes, lines, totals
from unseen.options.read import ReadOptions
from unseen.readers.abundances import read_counts
from unseen.readers.read import read_with_log


@pytest.mark.parametrize(
    "files",
    [
        {
            "1.csv": "site,visit,species|P,1,newt|P,2,eel",
            "2.csv": "Species,Visit,Site|eel,1,Q|,2,Q",
        },
        {"P.csv": "visit,species|1,newt|2,eel", "Q.csv": "visit,species|1,eel|2,"},
        {"P/all.csv": "visit,newt,eel|1,1,0|2,0,1", "Q/all.csv": "visit,newt,eel|1,0,1|2,0,0"},
        {"P.csv": "species,v1,v2|newt,1,0|eel,0,1", "Q.csv": "species,v1,v2|newt,0,0|eel,1,0"},
        {"newt.csv": ",o1,o2|P,1,0|Q,0,0", "eel.csv": ",o1,o2|P,0,1|Q,1,0"},
        {"newt.csv": "site,y1,y2|P,1,0|Q,0,0", "eel.csv": "site,y1,y2|P,0,1|Q,1,0"},
        {
            "P.csv": "visit,species|1,newt|2,eel",
            "Q.csv": "visit,species|1,eel",
            "effort.csv": "site,visit|P,1|P,2|Q,1|Q,2",
        },
    ],
)
def test_a_file_for_each_site_or_species(read, folder, files):
    survey = read(folder(files))
    assert (survey.sites, sorted(survey.species)) == (("P", "Q"), ["eel", "newt"])
    assert totals(survey) == (2, 2, 4, 3)


def test_a_row_of_one_of_several_files_is_named(refusal, folder):
    files = {
        "P.csv": "visit,species|1,newt|2,eel",
        "Q.csv": "visit,species|1,eel|1,Rana sp.",
        "R.csv": "visit,species",
    }
    survey, log = read_with_log(folder(files), ReadOptions())
    assert log.left_out().to_numpy().tolist() == [["Q.csv", 3, "not identified to species"]]
    assert codes(survey) == ["sites-left-out"]
    assert "Q.csv, row 2, column 'visit'" in refusal(
        folder(files | {"Q.csv": "visit,species|,eel"})
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",P.1,Q.1,P.2,Q.2|Bufo bufo,1,0,1,0|Rana arvalis,0,1,0,0", (2, 2, 4, 3)),
        (",Bufo bufo.1,Bufo bufo.2|P,1,0|Q,1,1|R,0,0", (1, 3, 6, 3)),
        ("species,Mill_A,Mill_B,Ford_A,Ford_B|eel,50,0,0,7", (1, 2, 4, 2)),
        ("species,S1a,S1b,S2a,S2b|eel,50,0,0,7", (1, 2, 4, 2)),
    ],
)
def test_two_things_in_each_heading(read, text, expected):
    survey = read(lines(text), layout="wide")
    assert (totals(survey), codes(survey)) == (expected, [])


@pytest.mark.parametrize(
    "visits",
    [
        "site,date1,date2,wind1,wind2|P,2021-05-01,2021-05-13,1,2|Q,2021-05-02,,3,",
        ",1,2|P,20,35|Q,15,0",
        "Parcelle,x|P,2|Q,1",
        ",site,x|1,P,2|2,Q,1",
        "P,2|Q,1",
    ],
)
def test_a_table_of_visits_with_a_row_for_each_site(read, visits):
    for records in ("site,visit,species|P,2,eel|Q,1,eel", "species,P,Q|eel,1,1"):
        assert read(lines(records), visits=lines(visits)).visits.tolist() == [2, 1]


def test_a_matrix_of_the_days_that_cameras_worked(read):
    days = lines(",2021-05-01,2021-05-02,2021-05-03|P,1,0.5,NA|Q,0,1,1")
    survey = read(lines("Station,DateTimeOriginal,Species|P,2021-05-01 10:00,fox"), visits=days)
    assert survey.visit_log.label == ("2021-05-01", "2021-05-02", "2021-05-02", "2021-05-03")


def test_a_list_for_each_site(folder):
    counts = read_counts(folder({"P.csv": "species,n|eel,1|newt,3", "Q.csv": "species,n|eel,2"}))
    assert (counts.detected, counts.units, counts.total) == (2, 2, 3)


def test_an_xls_workbook(read):
    path = Path(__file__).parent / "samples/counts.xls"
    survey = read(path, visits=path)
    assert (survey.sites, totals(survey)) == (("Église", "7"), (2, 2, 5, 3))
    assert survey.visit_log.label[0] == "2021-05-03"


def ods(rows):
    def cell(value):
        kind = f'office:value-type="float" office:value="{value}"'
        kind = 'office:value-type="string"' if isinstance(value, str) else kind
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml",
            '<office:document-content><table:table table:name="Spring">'
            f"{body}</table:table></office:document-content>",
        )
    return content.getvalue()


def test_an_ods_workbook(read, refusal):
    rows = [["Ponds, 2021"], ["species", "P", "Q"], ["newt", 2, 0], ["eel", 1, 1]]
    assert read(ods(rows), visits=2).counts.tolist() == [[2, 0], [1, 1]]
    assert "row 5, column 'P'" in refusal(ods([*rows, ["toad", 0.5, 1]]), visits=2)
