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


def listed(*counts):
    return "species,count\n" + "".join(f"s{i},{n}\n" for i, n in enumerate(counts))


def test_bare_counts_lead_with_a_forecast_that_is_stored(answer, tmp_path):
    text = listed(1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 9, 20).replace("count", "individuals")
    near, usual = answer(text, "--within", 60), answer(text)
    far = answer(text, "--within", 5000, "--out", tmp_path / "out")
    assert [each["within"] for each in (near, usual, far)] == [60, 5 * 46, 5000]
    medians = [each["estimates"][each["lead"]]["median"] for each in (near, usual, far)]
    assert 12 < medians[0] < medians[1] < medians[2] and far["lead"] == "richness_within"
    assert (usual["warning_codes"], far["warning_codes"]) == ([], ["extrapolation-far"])
    assert "in 5,000 individuals" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    stored = unseen.load(tmp_path / "out").as_json()
    assert all(stored[key] == far[key] for key in ("lead", "within", "estimates", "warnings"))


def test_fewer_individuals_than_were_counted_give_rarefaction(answer):
    """Two of the four individuals are of one species in one pair of the six."""
    found = answer(listed(1, 1, 2), "--within", 2)["estimates"]["richness_within"]
    assert (found["estimate"], found["se"]) == pytest.approx((11 / 6, 5**0.5 / 6))


@pytest.mark.parametrize(
    ("counts", "reason"),
    [((2, 3, 7), "just once"), ((7,), "one species"), ((1,), "one species"), ((1, 1), "than once")],
)
def test_counts_that_allow_no_forecast_say_why(answer, counts, reason):
    found = answer(listed(*counts), "--abundance", "--within", 50)
    assert "richness_within" not in found["estimates"] and found["lead"] == "richness"
    assert found["survey"]["species"] == len(counts)
    assert reason in found["warnings"][found["warning_codes"].index("no-forecast")]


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
