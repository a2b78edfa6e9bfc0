import json

import pandas as pd
import pytest

from unseen.classical import npmle

TABLE = "species,A,B,C,D,E\nash,1,0,0,0,0\nelm,0,2,0,0,0\noak,0,3,1,0,0\nyew,1,2,3,1,1\n"
USUAL = ["observed", "coverage", "chao2", "ichao2", "ice", "jackknife1", "jackknife2"]


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.setattr(npmle, "_REPLICATES", 10)
    (tmp_path / "trees.csv").write_text(TABLE)
    return tmp_path / "trees.csv"


def shown(output):
    return [line.split()[0] for line in output.split("\n\n")[1].splitlines()[1:]]


def test_the_usual_few_are_shown_with_what_they_estimate(run_unseen, table):
    status, output, _ = run_unseen("classic", table)
    assert (status, shown(output)) == (0, USUAL)
    chao2 = next(line for line in output.splitlines() if line.startswith("chao2"))
    assert chao2.split()[1] == "5.6"
    assert "lower bound" in chao2


def test_json_holds_all_that_all_shows(run_unseen, table):
    result = json.loads(run_unseen("classic", table, "--visits", 3, "--json")[1])
    assert result["survey"] == {"species": 4, "sites": 5, "visits": 15, "detections": 15}
    assert list(result["estimates"]["chao2"]) == ["estimate", "se", "lower", "median", "upper"]
    assert list(result["estimates"]) == shown(run_unseen("classic", table, "--all")[1])
    assert [name for name, method in result["methods"].items() if method["default"]] == USUAL


def test_abundance_pools_the_sites(run_unseen, table):
    output = run_unseen("classic", table, "--abundance")[1]
    assert "4 species in 15 individuals" in output
    assert {"chao1", "ace"} < set(shown(output))
    assert "only the sampled sites" in output


def test_out_writes_tables_and_plots(run_unseen, table, tmp_path):
    assert run_unseen("classic", table, "--extrapolate-to", 12, "--out", tmp_path / "out")[0] == 0
    plots = {
        f"{name}.{kind}"
        for name in ("estimates", "rarefaction", "diversity")
        for kind in ("png", "pdf")
    }
    tables = {"summary.csv", "curve.csv", "hill.csv", "comparison.csv", "classical.json"}
    assert {path.name for path in (tmp_path / "out").glob("[!.]*")} == plots | tables
    summary = pd.read_csv(tmp_path / "out/summary.csv", index_col="quantity")
    curve = pd.read_csv(tmp_path / "out/curve.csv", index_col="size")
    assert summary.loc["chao2", "estimate"] == 5.6
    assert curve["estimate"][[1, 5]].tolist() == [1.8, 4]
    assert curve["estimate"][12] == summary.loc["extrapolation_12", "estimate"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--units", 4], "5 units, not 4"),
        (["--units", 5, "--abundance"], "not both"),
        (["--cutoff", 1], "cutoff can't be '1'"),
        (["--visits", 2], "counts of individuals?"),
        (["--visits", 3, "--fit", "nowhere"], "fit.json"),
    ],
)
def test_bad_input_gives_one_message_and_no_files(run_unseen, table, tmp_path, flags, message):
    status, output, errors = run_unseen("classic", table, *flags, "--out", tmp_path / "out")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert not (tmp_path / "out").exists()


def test_the_published_birds_need_no_visits(run_unseen, real_data):
    output = run_unseen("classic", real_data / "published/breedingBirdData.txt")[1]
    assert "75 species in 50 units" in output
    assert "77.0 to 108.8" in output
