import json
from html import escape

import numpy as np
import pandas as pd
import pytest

import unseen
from surveys import simulated

QUICK = ["--draws", 100, "--chains", 2]
NAMES = ["$x^2$ & co", "<script>fen", "_bog"]
SURVEY = simulated(richness=30, sites=18, visits=3, detection_mean=0)
pytestmark = pytest.mark.xdist_group("comparison")


@pytest.fixture
def table(tmp_path):
    species = [f"<img src={name}>" for name in SURVEY.species]
    rows = pd.DataFrame(SURVEY.counts.T, pd.Index(SURVEY.sites, name="site"), species)
    rows.assign(habitat=np.repeat(NAMES, 6)).to_csv(tmp_path / "table.csv")
    return tmp_path / "table.csv"


def test_three_groups_get_sentences_files_and_a_report(run_unseen, table, tmp_path):
    out = tmp_path / "out"
    status, output, errors = run_unseen(
        "compare", table, "--by", "habitat", "--visits", 3, "--within", 10, *QUICK, "--out", out
    )
    assert status == 0, errors
    sentences = [line for line in output.splitlines() if "They share" in line]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert len(sentences) == 3 and all(escape(line) in page for line in sentences)
    assert "<script>fen" not in page and "<img src=species" not in page
    found = json.loads((out / "comparison.json").read_text(encoding="utf-8"))
    assert found["within"] == 10 and list(found["groups"]) == NAMES
    assert f"shared[{NAMES[0]},{NAMES[2]}]" in found["estimates"]
    for name in ("differences", "curves", "profiles"):
        assert (out / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_one_visit_says_that_detection_is_not_separated(run_unseen, table):
    status, output, _ = run_unseen("compare", table, "--by", "habitat", *QUICK, "--json")
    found = json.loads(output)
    assert status == 0 and found["data_type"] == "one visit"
    assert "detection-not-separated" in found["warning_codes"]
    assert not any(key.startswith("detection") for key in found["estimates"])
    detected = np.count_nonzero(SURVEY.counts[:, :6].any(axis=1))
    for start in ("", "classical_"):
        richness = found["estimates"][f"{start}richness[{NAMES[0]}]"]
        assert richness["lower"] < detected < richness["upper"]
        assert richness["estimate"] == pytest.approx(detected, abs=0.5)


def test_individuals_are_compared_classically(run_unseen, tmp_path):
    counts = pd.DataFrame({"dry": [9, 4, 1, 0, 0, 2], "wet": [5, 4, 2, 2, 2, 1]}, list("ABCDEF"))
    counts.rename_axis("species").to_csv(tmp_path / "counts.csv")
    arguments = "compare", tmp_path / "counts.csv", "--by", "site"
    assert "give --abundance" in run_unseen(*arguments)[2]
    assert run_unseen(*arguments, "--abundance", "--out", tmp_path / "out")[0] == 0
    found = unseen.compare(tmp_path / "counts.csv", "site", abundance=True)
    written = pd.read_csv(tmp_path / "out/summary.csv", index_col="quantity")
    pd.testing.assert_frame_equal(unseen.summarise(found), written, check_dtype=False)
    simpson = 16**2 / (counts**2).sum()
    assert written["estimate"]["hill2_difference[dry,wet]"] == pytest.approx(np.diff(simpson)[0])
    assert unseen.plot(found, "profiles").axes[0].get_ylabel() == "Effective number of species"


def test_bad_input_writes_nothing(run_unseen, table, tmp_path):
    status, _, errors = run_unseen("compare", table, "--by", "soil", "--out", tmp_path / "out")
    assert status == 2 and "no column 'soil'" in errors and not (tmp_path / "out").exists()
