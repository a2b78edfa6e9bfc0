import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, kurtosis, skew

from studies.validation.held_out import draw_new_species, extrapolate
from studies.validation.robustness import summarise_by_missed, summarise_scenarios
from studies.validation.scenarios import SCENARIOS
from unseen.classical.analysis import estimate_classical
from unseen.engines.fitting import fit_bayes
from unseen.model.building import build_model
from unseen.options.classic import ClassicOptions
from unseen.options.fit import FitOptions


@pytest.mark.parametrize(
    ("name", "skewness", "excess"),
    [
        ("holds", 0, 0),
        ("rare-tail", -1.155, 2),
        ("common-tail", 1.155, 2),
        ("two-humps", 0, -1.312),
    ],
)
def test_shapes_differ_in_nothing_but_shape(name, skewness, excess):
    x = SCENARIOS[name].shape(np.random.default_rng(1), 10**6)
    assert [x.mean(), x.std(), skew(x)] == pytest.approx([0, 1, skewness], abs=0.02)
    assert kurtosis(x) == pytest.approx(excess, abs=0.12)


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_richness_holds_the_next(name):
    survey, truth = SCENARIOS[name].draw(np.random.default_rng(1))
    assert survey.detected <= truth["sampled"] <= truth["region"] <= truth["community"]


def test_summaries_match_a_hand_calculation_and_keep_missing_estimates():
    same = {"scenario": "holds", "estimator": "dr2005", "target": "community", "truth": 100}
    flags = {"detected": 60, "species_misfit": 0, "sites_misfit": 0, "error": None}
    columns = {
        "estimate": [130, 64, 100, np.nan],
        "lower": [101, 60, 90, np.nan],
        "upper": [150, np.nan, 100, np.nan],
        "converged": [1, 1, 1, 0],
    }
    replicates = pd.DataFrame(same | flags | columns)
    row = summarise_scenarios(replicates).iloc[0]
    assert (row.surveys, row.no_estimate, row.unconverged, row.coverage) == (4, 1, 1, 0.5)
    assert (row.bias, row.median_error, row.unreliable) == (-2, 30, 0.5)
    assert row.rmse == pytest.approx(np.sqrt((30**2 + 36**2) / 3))
    bands = summarise_by_missed(replicates).set_index("missed_from")["median_bias"]
    assert bands.to_dict() == {0: -0.36, 0.4: 0, 0.5: 0.3}


def test_extrapolation_from_chao2_is_the_classical_one():
    survey, _ = SCENARIOS["holds"].draw(np.random.default_rng(1))
    result = estimate_classical(survey, ClassicOptions(extrapolate_to=70))
    added = extrapolate(survey, result.estimates["chao2"].estimate, 40)
    assert survey.detected + added == pytest.approx(result.curve["estimate"].iloc[-1])


def test_predictions_of_new_species_are_right_when_the_model_is():
    rng, options, scores = (
        np.random.default_rng(1),
        FitOptions(model="dr2005", draws=500, chains=2),
        [],
    )
    for _ in range(16):
        whole, _ = SCENARIOS["well-sampled"].draw(rng)
        part = whole.at_sites(np.arange(25))
        new = draw_new_species(fit_bayes(build_model(part, options)), whole.visits[25:], rng)
        scores.append((whole.detected - part.detected - new.mean()) / new.std())
    assert abs(np.mean(scores)) < 3.3 / np.sqrt(len(scores))
    assert np.sum(np.abs(scores) > 2) <= binom.ppf(0.999, len(scores), 0.05)


def test_both_targets_run(new_project, real_data):
    new_project.write_config(
        calibration={"surveys": 3, "batch": 2, "cases": ["logistic-normal"]},
        robustness={"surveys": 2, "splits": 1, "scenarios": ["holds"]},
    )
    output = new_project.snakemake("calibration", "robustness", env={"UNSEEN_DATA": str(real_data)})
    assert "PASSED" in output
    results = new_project.folder / "results"
    assert set(pd.read_csv(results / "calibration/summary.csv")["surveys"]) == {3}
    summary = pd.read_csv(results / "robustness/summary.csv")
    assert summary["estimator"].nunique() == 9
    assert summary["bias"].notna().all()
    for name, species in {"birds": 75, "swiss-birds": 145}.items():
        splits = pd.read_csv(results / "robustness" / name / "splits.csv")
        assert set(splits["detected"] + splits["new_species"]) == {species}
