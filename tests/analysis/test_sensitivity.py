from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unseen.analysis.fitting import fit_survey
from unseen.analysis.sensitivity import region_sizes, sensitivity_table
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.report.plots.sensitivity import sensitivity_plot
from unseen.simulation.simulate import simulate_community

OPTIONS = FitOptions(model="finite", quadrats=300, draws=500)
SITES = {"inner": 14, "edge": 6}


@pytest.fixture(scope="module")
def survey():
    return simulate_community(SimulateOptions(sites=12, visits=8)).survey()


@pytest.fixture(scope="module")
def table(survey):
    return sensitivity_table(
        survey,
        OPTIONS,
        [FitOptions(model="dr2005"), FitOptions(model="dr2005", prior_mean=300, prior_sd=20)],
    )


def test_the_stated_row_is_the_analysis_itself(survey, table):
    assert table[table.stated].estimate.tolist() == [
        fit_survey(survey, OPTIONS).estimates["richness"].estimate
    ]
    assert table.prior.unique().tolist() == ["jeffreys", "flat", "negbin 300 ± 20"]


def test_richness_rises_with_the_region_and_with_the_prior(table):
    means = table.pivot(index="quadrats", columns="prior", values="estimate")
    assert means.index[0] == 12
    assert (means.iloc[-1] > means.iloc[0]).all()
    assert (means["negbin 300 ± 20"] > means["jeffreys"] + 20).all()


def test_a_species_list_is_one_of_the_priors(survey, monkeypatch):
    monkeypatch.setattr("unseen.analysis.sensitivity.MULTIPLES", ())
    listed = replace(survey, species_list=dict.fromkeys([*survey.species, "one more"]))
    upper = sensitivity_table(listed, OPTIONS).set_index("prior").upper
    assert upper["species list"] == survey.detected + 1 < upper["jeffreys"]


@given(st.integers(14, 10**9), st.integers(6, 100))
def test_sizes_of_strata_run_from_a_census_through_the_stated_ones(inner, edge):
    survey = simulate_community(SimulateOptions(sites=SITES)).survey()
    stated = {"inner": inner, "edge": edge}
    sizes = region_sizes(survey, replace(OPTIONS, quadrats=stated))
    assert (sizes[20], sizes[inner + edge]) == (SITES, stated)
    for total, each in sizes.items():
        assert sum(each.values()) == total
        assert all(each[name] >= SITES[name] for name in SITES)


def test_the_plot_shows_each_prior_s_medians_and_says_that_it_is_simulated(table):
    figure = sensitivity_plot(table)
    lines = {line.get_label(): line.get_ydata().tolist() for line in figure.axes[0].lines[:3]}
    assert lines == {prior: rows["median"].tolist() for prior, rows in table.groupby("prior")}
    assert "Simulated" in figure.get_suptitle()
