import json

import pytest

from unseen.storage.survey_file import load_survey


@pytest.fixture
def records(tmp_path):
    path = tmp_path / "records.csv"
    path.write_text("site,visit,species\nA,1,wren\nA,1,Carex sp.\nB,2,wren\nB,1,human\n")
    return path


def test_it_says_what_was_read_and_left_out(run_unseen, records):
    status, output, _ = run_unseen("check", records, "--visits", 2)
    assert status == 0
    assert "records.csv: 1 species, 2 sites, 4 visits (2 a site), 2 detections." in output
    assert "not identified to species ('Carex sp.'): records.csv, row 3." in output


def test_json_and_files(run_unseen, records, tmp_path):
    _, output, _ = run_unseen("check", records, "--json", "--out", tmp_path / "out")
    result = json.loads(output)
    assert result["survey"] == load_survey(tmp_path / "out/detections.nc").totals()
    assert result["survey"] == {"species": 1, "sites": 2, "visits": 3, "detections": 2}
    assert "can't be known" in " ".join(result["notes"])
    assert (tmp_path / "out/left_out.csv").read_text().splitlines() == [
        "file,row,reason",
        "records.csv,3,not identified to species",
        "records.csv,5,of people or vehicles",
    ]


def test_one_visit_everywhere_points_to_the_classical_estimators(run_unseen, records):
    records.write_text("species,A,B\nwren,1,0\n")
    assert "unseen classic" in run_unseen("check", records, "--visits", 1)[1]


def test_bad_input_gives_one_message_and_no_output(run_unseen, records, tmp_path):
    status, output, errors = run_unseen("check", records, "--visits", 1, "--out", tmp_path / "out")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert not (tmp_path / "out").exists()
