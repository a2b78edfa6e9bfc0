import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from unseen.analysis.checks.predictive import (
    SITES_MISFIT,
    SPECIES_MISFIT,
    Statistic,
    check_fit,
    checks_table,
)
from unseen.analysis.fitting import fit_survey
from unseen.core.survey import Survey
from unseen.model.building import build_model
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.report.plots.checks import checks_plot
from unseen.report.plots.style import figure_bytes
from unseen.simulation.simulate import numbered, simulate_community

QUICK = FitOptions(model="dr2005", draws=500, chains=2)


def simulated(**options):
    return simulate_community(SimulateOptions(**{"sites": 30, "visits": 4} | options)).survey()


def with_counts(counts, visits=4):
    counts = counts[counts.any(axis=1)]
    species, sites = numbered("s", len(counts)), numbered("site", counts.shape[1])
    return Survey(species, sites, np.full(len(sites), visits), counts)


def misfits(fit):
    return {SITES_MISFIT, SPECIES_MISFIT} & {warning.code for warning in fit.warnings}


@pytest.fixture(scope="module")
def poor_and_rich_sites():
    counts = simulated(occupancy_mean=0, detection_mean=0).counts.copy()
    counts[:, :15] *= np.random.default_rng(1).random(counts[:, :15].shape) < 0.4
    return with_counts(counts)


def test_observed_statistics_are_those_of_the_table():
    counts = np.array([[1, 0, 0], [0, 3, 0], [2, 1, 0], [4, 4, 1], [1, 2, 2], [3, 0, 0]])
    check = check_fit(fit_survey(with_counts(counts), QUICK))
    observed = checks_table({"a": check}).set_index("statistic")["observed"]
    assert (observed["species_at_one_site"], observed["species_at_two_sites"]) == (3, 1)
    assert observed["site_richness_sd"] == pytest.approx(np.std([5, 4, 2]))
    assert check.detections.tolist() == [9, 5, 3, 3, 3, 1]


@pytest.mark.parametrize("method", ["bayes", "mle"])
def test_sites_that_differ_are_noticed(poor_and_rich_sites, method):
    assert misfits(fit_survey(poor_and_rich_sites, replace(QUICK, method=method))) == {SITES_MISFIT}


def test_strata_mend_that(poor_and_rich_sites):
    table = pd.DataFrame({"stratum": np.repeat(["a", "b"], 15)}, index=poor_and_rich_sites.sites)
    survey = replace(poor_and_rich_sites, site_table=table)
    options = replace(QUICK, model="finite", quadrats="a=20,b=20", correlated=True)
    assert SITES_MISFIT not in misfits(fit_survey(survey, options))


def test_a_crowd_of_misidentifications_is_noticed():
    residents = simulated(occupancy_mean=0.5, occupancy_sd=0.7, detection_mean=0).counts
    survey = with_counts(np.vstack([residents, np.eye(30, dtype=int)]))
    assert SPECIES_MISFIT in misfits(fit_survey(survey, QUICK))


def test_the_warning_reaches_the_command(poor_and_rich_sites, run_unseen, tmp_path):
    survey, path = poor_and_rich_sites, tmp_path / "counts.csv"
    pd.DataFrame(survey.counts, survey.species, survey.sites).to_csv(path, index_label="species")
    status, output, _ = run_unseen("fit", path, "--visits", 4, "--draws", 500, "--json")
    assert status == 0
    assert SITES_MISFIT in json.loads(output)["warning_codes"]


def test_the_order_of_species_and_sites_changes_nothing():
    survey = simulated(fewest_visits=2)
    fit = fit_survey(survey, QUICK)
    turned = Survey(
        survey.species[::-1], survey.sites[::-1], survey.visits[::-1], survey.counts[::-1, ::-1]
    )
    fits = fit, replace(fit, model=build_model(turned, QUICK))
    tables = [checks_table({"a": check_fit(each)}) for each in fits]
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_a_large_survey_is_checked_at_part_of_its_sites_and_says_so():
    counts = simulated(sites=1500, occupancy_mean=0).counts.copy()
    counts[:, ::2] = 0
    check = check_fit(fit_survey(with_counts(counts), FitOptions(method="mle")))
    assert f"at a random {check.sites} of the 1,500 sites" in check.warnings[-1]


@pytest.mark.parametrize(
    ("counts", "method"), [(np.array([[2, 1, 3]]), "bayes"), (np.eye(12, dtype=int), "mle")]
)
def test_too_little_to_check_is_no_error(counts, method):
    check = check_fit(fit_survey(with_counts(counts), replace(QUICK, method=method)))
    assert check is None
    assert checks_table({"a": check}).empty
    assert figure_bytes(checks_plot({"$x_$": check}, False), dpi=30).startswith(b"\x89PNG")


@given(st.lists(st.integers(0, 40), min_size=2, max_size=30), st.integers(0, 29))
def test_a_value_that_a_replicate_reaches_never_fails(values, position):
    statistic = Statistic("species_at_one_site", values[position % len(values)], np.array(values))
    assert 0 < statistic.p_value < 1
    assert not statistic.fails


def test_a_slight_misfit_is_let_pass_however_certain():
    replicated = np.linspace(99, 101, 200)
    assert not Statistic("site_richness_sd", 105, replicated).fails
    assert Statistic("site_richness_sd", 115, replicated).fails
    assert Statistic("site_richness_sd", 85, replicated).fails


def test_the_default_run_checks_every_analysis(workflow_run):
    folder = workflow_run.folder / "results/example-birds/checks"
    for name, answer in (("predictive.csv", {"averaged"}), ("leave_one_out.csv", set())):
        assert set(pd.read_csv(folder / name)["analysis"]) == {"dr2005", "logistic-normal", *answer}
