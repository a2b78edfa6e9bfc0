import numpy as np
import pandas as pd
import pytest

from studies.experiment.plots import experiment_plot
from studies.experiment.replicates import run_replicates
from studies.experiment.summary import summarise_experiment
from unseen.core.errors import InputError
from unseen.options.experiment import ExperimentOptions
from unseen.report.plots.style import figure_bytes

KEYS = ["target", "estimator", "measure"]


@pytest.fixture(scope="module")
def replicates():
    return run_replicates(ExperimentOptions().truth(), range(1, 21))


def made_up(estimates, truth=10.0):
    """Both models give these estimates of everything, with intervals of ±1.5."""
    table = pd.DataFrame({"replicate": range(len(estimates)), "converged": ~np.isnan(estimates)})
    for name in ("richness", "richness_sampled", "richness_sampled_plugin"):
        table[[f"{name}_lower", name, f"{name}_upper"]] = np.add.outer(estimates, [-1.5, 0, 1.5])
    table["true_richness"] = table["true_richness_sampled"] = truth
    return pd.concat([table.assign(model=model) for model in ("dr2005", "logistic-normal")])


def test_a_replicate_does_not_depend_on_its_batch(replicates):
    alone = run_replicates(ExperimentOptions().truth(), [7])
    assert alone.to_csv(index=False) == replicates.query("replicate == 7").to_csv(index=False)


@pytest.mark.parametrize("size", [1, 7, 23, 50])
def test_batches_hold_every_replicate_once(size):
    batches = ExperimentOptions(replicates=23, batch_size=size).batches()
    assert [n for first, last in batches for n in range(first, last + 1)] == list(range(1, 24))


def test_a_short_experiment_is_within_its_error_of_independent_runs(replicates):
    summary = summarise_experiment(replicates).set_index(KEYS)
    assert (summary["replicates"] == 20).all()
    for key, low, high in (
        (("richness", "dr2005", "median"), 88.7, 90.7),
        (("richness_sampled", "logistic-normal", "bias"), 0.03, 0.53),
        (("richness_sampled", "logistic-normal", "mse over dr2005-plugin"), 1.29, 1.47),
    ):
        value, error = summary.loc[key, ["value", "mc_error"]]
        assert low - 3 * error < value < high + 3 * error
    fits = replicates.query("model == 'dr2005'")
    assert (fits["richness_sampled_plugin_lower"] > fits["detected"]).all()


def test_measures_by_hand_with_a_fit_that_gave_nothing():
    summary = summarise_experiment(made_up(np.array([9, 11, 13, np.nan]))).set_index(KEYS)

    def row(target, measure):
        return summary.loc[(target, "dr2005", measure), ["value", "replicates"]].tolist()

    assert row("richness", "median") == [12, 4]
    assert row("richness", "converged") == [0.75, 4]
    assert row("richness_sampled", "coverage") == [0.5, 4]
    assert row("richness_sampled", "bias") == [1, 3]
    assert row("richness_sampled", "mse") == pytest.approx([11 / 3, 3])
    assert summary["note"].str.startswith("1 of the 4 fits").all()


def test_monte_carlo_errors_are_the_spread_between_experiments():
    rng, runs = np.random.default_rng(0), []
    for _ in range(60):
        table = made_up(rng.normal(10.3, 1, 150))
        table.loc[table["model"] == "logistic-normal", "richness_sampled"] += rng.normal(
            0, 0.7, 150
        )
        runs.append(summarise_experiment(table).query("measure != 'converged'"))
    measures = pd.concat(runs).groupby(KEYS)
    ratio = measures["mc_error"].mean() / measures["value"].std()
    assert ratio.tolist() == pytest.approx([1] * len(ratio), abs=4 / np.sqrt(2 * 60))


def test_surveys_that_find_nothing_are_kept_and_said_to_have_failed():
    truth = ExperimentOptions(richness=2, occupancy_mean=-19, occupancy_sd=0).truth()
    table = run_replicates(truth, [1, 2])
    assert len(table) == 4 and table["warnings"].str.contains("No species was detected").all()
    assert summarise_experiment(table)["note"].str.contains("2 of those gave no estimate").all()
    figure = experiment_plot(table)
    assert "100.0% off the axis" in figure.axes[0].get_legend().get_texts()[0].get_text()
    assert figure_bytes(figure, dpi=30)


def test_one_visit_is_refused():
    with pytest.raises(InputError, match="repeat visits"):
        ExperimentOptions(visits=1)
