"""The tables and figures of `unseen fit --out`."""

import json

import pandas as pd
import pytest

from projects import ROOT
from unseen.report.plots.captions import SURVEY_FIGURES

FIT = ("fit", ROOT / "data/examples/butterflies/detections.csv", "--visits", 18, "--draws", 200)


def test_out_writes_tables_and_figures(run_unseen, tmp_path):
    status, output, _ = run_unseen(*FIT, "--out", tmp_path, "--all-pairs", "--json")
    sites = json.loads(output)["survey"]["sites"]
    assert status == 0
    assert len(pd.read_csv(tmp_path / "similarity.csv")) == sites * (sites - 1) / 2
    expected = {f"{name}.{kind}" for name in SURVEY_FIGURES for kind in ("png", "pdf")}
    assert {file.name for file in (tmp_path / "figures").iterdir()} == expected
    assert (tmp_path / "richness.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--all-pairs"], "Add --out"), (["--similarity-to", "x", "--out", "out"], "no site 'x'")],
)
def test_a_bad_option_leaves_nothing(run_unseen, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, _, errors = run_unseen(*FIT, *arguments)
    assert status == 2 and message in errors
    assert not list(tmp_path.iterdir())
