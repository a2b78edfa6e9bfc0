"""`unseen fit` and `unseen simulate`, and the files that they write."""

import json

import arviz
import numpy as np
import pandas as pd
import pytest

from surveys import simulated, survey_of
from unseen.analysis.fitting import fit_survey
from unseen.core.errors import InputError
from unseen.options.fit import FitOptions
from unseen.storage.fit_file import load_fit, save_fit
from unseen.storage.netcdf import FORMAT_VERSION

GOOD = "species,a,b,c\nwren,1,0,2\nowl,0,1,3\n"


def test_a_simulated_survey_is_fitted_and_saved(tmp_path, run_unseen):
    run_unseen("simulate", "--richness", 40, "--sites", 15, "--fewest-visits", 6, "--out", tmp_path)
    truth = json.loads((tmp_path / "truth.json").read_text())
    given = tmp_path / "detections.csv", "--visits", tmp_path / "visits.csv", "--draws", 500
    given += "--model", "dr2005"
    status, printed, errors = run_unseen("fit", *given, "--json", "--out", tmp_path / "out")
    result = json.loads(printed)
    assert (status, errors, result["survey"]) == (0, "", truth["survey"])
    assert result["diagnostics"]["rhat_max"] <= 1.01

    summary = pd.read_csv(tmp_path / "out/summary.csv", index_col="quantity")
    assert summary.loc["richness"].to_dict() == pytest.approx(result["estimates"]["richness"])
    posterior = arviz.from_netcdf(tmp_path / "out/posterior.nc").posterior
    assert posterior["richness"].shape == (4, 500)
    assert float(posterior["richness"].mean()) == result["estimates"]["richness"]["estimate"]
    assert (posterior.attrs["format_version"], posterior.attrs["seed"]) == (FORMAT_VERSION, 1)
    assert len(posterior.attrs["input_checksum"]) == 64

    richness = result["estimates"]["richness"]
    assert f"about {richness['median']} present" in run_unseen("fit", *given)[1]


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (None, "--visits 3", "survey.csv"),
        ("", "--visits 3", "empty"),
        (GOOD.replace("2", "-2"), "--visits 3", "row 2"),
        (GOOD.replace("2", "1.5"), "--visits 3", "row 2"),
        (GOOD, "--visits 2", "individuals"),
        (GOOD.replace("b,c", "b,b"), "--visits 3", "'b'"),
        ("species,a,b\nwren,1,0\n", "--visits 1", "unseen classic"),
        ("species,a,b\nwren,0,0\n", "--visits 3", "detect"),
        (GOOD, "--visits 3", "name a paper's model"),
        (GOOD, "--visits 3 --draws many", "draws can't be 'many'"),
        (GOOD, "--visits 3 --model finite", "Give quadrats"),
        (GOOD, "--visits 3 --model dr2005 --quadrats 9", "use model finite"),
        (GOOD, "--visits 3 --prior negbin", "needs prior_mean"),
        (GOOD, "--visits 3 --prior-mean 9 --prior-interval 20 30", "must lie inside"),
        (GOOD, "--visits 3 --method mle --prior flat", "uses no prior"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(
    tmp_path, run_unseen, table, options, words
):
    if table is not None:
        (tmp_path / "survey.csv").write_text(table)
    earlier = tmp_path / "out/earlier.csv"
    earlier.parent.mkdir()
    earlier.write_text("earlier")
    status, printed, errors = run_unseen(
        "fit", tmp_path / "survey.csv", *options.split(), "--out", earlier.parent
    )
    assert (status, printed, errors.count("\n")) == (2, "", 1)
    assert words in errors
    assert [file.read_text() for file in earlier.parent.iterdir()] == ["earlier"]


def test_a_fit_with_awkward_stratum_names_is_read_back_whole(tmp_path):
    source, names = simulated(richness=30, sites=12, visits=8), ["=1+1", "wet/dry [é]"]
    survey = survey_of(source.counts, 8, 6 * names)
    fit = fit_survey(
        survey, FitOptions(model="finite", quadrats=dict.fromkeys(names, 9), draws=300)
    )
    save_fit(fit, tmp_path)
    loaded = load_fit(tmp_path, survey)
    assert loaded.as_json() == fit.as_json()
    assert list(loaded.draws) == list(fit.draws)
    assert all(np.array_equal(loaded.draws[name], fit.draws[name]) for name in fit.draws)
    with pytest.raises(InputError, match="not a fit of"):
        load_fit(tmp_path, survey_of(source.counts, 8, checksum="other"))
