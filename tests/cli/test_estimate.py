import json

import numpy as np
import pandas as pd
import pytest

import unseen
from projects import ROOT
from surveys import simulated

QUICK = ["--draws", 500, "--chains", 2]
SURVEY = simulated(richness=40, sites=12, visits=4, detection_mean=-0.5)
TABLE = pd.DataFrame(SURVEY.counts, pd.Index(SURVEY.species, name="species"), SURVEY.sites)


@pytest.fixture
def answer(run_unseen, tmp_path):
    def run(text, *arguments):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        status, output, errors = run_unseen(
            "estimate", tmp_path / "table.csv", *arguments, "--json"
        )
        assert status == 0, errors
        return json.loads(output)

    return run


def test_repeat_visits_give_three_answers_and_a_report(run_unseen, tmp_path):
    birds = ROOT / "data/examples/birds/detections.csv"
    status, output, _ = run_unseen("estimate", birds, "--visits", 11, *QUICK, "--out", tmp_path)
    assert status == 0 and len(output.splitlines()) < 16
    for words in ("The 50 sampled sites", "250 such sites", "The whole community", "Chao2"):
        assert words in output
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert next(line for line in output.splitlines() if "detected;" in line) in page
    assert "two-humps" in page and "What to survey next" in page


def test_one_visit_is_the_same_from_a_table_and_from_records(answer):
    present = TABLE.clip(upper=1)
    records = present.stack().loc[lambda cells: cells > 0].rename_axis(["species", "site"])
    found = [
        answer(present.to_csv(), *QUICK),
        answer(TABLE.to_csv(), *QUICK),
        answer(records.index.to_frame().to_csv(index=False), *QUICK),
    ]
    assert {result["data_type"] for result in found} == {"one visit"}
    for name in ("richness", "richness_within", "chao2"):
        assert all(result["estimates"][name] == found[0]["estimates"][name] for result in found)
    assert ["counts-as-presences" in result["warning_codes"] for result in found] == [
        False,
        True,
        False,
    ]


def test_bare_counts_give_the_bounds(answer, tmp_path):
    counts = [1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 9, 20]
    text = "species,count\n" + "".join(f"<b>s{i},{n}\n" for i, n in enumerate(counts))
    found = answer(text, "--out", tmp_path / "out")
    assert (found["data_type"], found["model"]) == ("abundance", None)
    assert found["estimates"]["chao1"]["estimate"] == pytest.approx(12 + 45 / 46 * 36 / 4)
    assert "lower bound" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_survey_too_small_for_the_model_says_so(answer, run_unseen, tmp_path):
    found = answer(TABLE.iloc[:, :2].to_csv(), "--visits", 4)
    assert found["model"] is None and "no-model" in found["warning_codes"]
    status, _, errors = run_unseen("estimate", tmp_path / "table.csv", "--visits", 4, "--within", 9)
    assert status == 2 and "Drop within" in errors


def test_a_faulty_survey_is_not_read_as_something_else(run_unseen, tmp_path):
    (tmp_path / "table.csv").write_text("site,visit,species,count\na,1,x,1\nb,1,y,-3\nc,2,y,1\n")
    status, _, errors = run_unseen("estimate", tmp_path / "table.csv")
    assert status == 2 and "-3" in errors


@pytest.mark.filterwarnings("ignore::unseen.UnseenWarning")
def test_python_gives_the_commands_answer(answer):
    found = unseen.estimate(TABLE, visits=4, within=30, draws=500, chains=2)
    printed = answer(TABLE.to_csv(), "--visits", 4, "--within", 30, *QUICK)
    assert found.as_json()["estimates"] == printed["estimates"]
    assert unseen.estimate(np.array([1, 1, 2, 5]), units=5).data_type == "incidence"
