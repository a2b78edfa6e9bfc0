from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from studies.communities.community import RealCommunity
from studies.communities.forecasts import ALLOWANCES, forecast_community
from studies.communities.individuals import FORECAST, forecast_individuals
from studies.communities.rivals import log_series
from studies.communities.scores import cross_validate, score_cells, summarise_cells
from surveys import simulated
from unseen.core.counts import Counts
from unseen.options.validation import CommunitiesOptions


def test_the_scores_by_hand():
    columns = ["community", "estimator", "new_species", "estimate", "lower", "upper"]
    rows = [
        ("a", "model", 10, 7, 4, 8),
        ("a", "model", 6, 10, 6, 16),
        ("a", "chao2", 10, 4, None, None),
        ("a", "chao2", 6, 14, 1, 20),
        ("b", "model", 4, 6, 1, 9),
        ("b", "chao2", 4, 3, 1, 9),
        ("nothing new", "model", 0, 5, 4, 9),
        ("nothing new", "chao2", 0, 1, 0, 9),
    ]
    cells = score_cells(pd.DataFrame(rows, columns=columns).assign(sites=6, converged=1))
    model, chao = summarise_cells(cells).itertuples()
    assert (model.cells, model.coverage, model.lowest_community) == (2, 0.75, 0.5)
    assert model.error == pytest.approx(np.sqrt(0.5 * 2))
    assert model.interval_score == pytest.approx(np.sqrt((4 + 40 * 2 + 10) / 2 / 8 * 8 / 4))
    assert (chao.error, chao.coverage) == (1, 0.75)


def test_a_community_has_no_say_in_its_own_allowance():
    first, second = list(ALLOWANCES)[:2]
    rows = [("a", first, 1, 1), ("a", second, 1, 2), ("b", first, 0.9, 1), ("b", second, 1, 3)]
    cells = pd.DataFrame(rows, columns=["community", "estimator", "coverage", "interval_score"])
    chosen = cross_validate(cells.assign(error=1, bias=0, new_species=1, unconverged=0))
    assert list(chosen["estimator"]) == [second, first]


def test_a_census_is_visited_as_described():
    census = RealCommunity("wood", np.tile([[0], [1], [3]], 2000), None)
    survey = census.survey(2000, np.random.default_rng(0))
    assert census.sizes == [200, 400, 1000] and survey.species == ("1", "2")
    assert survey.counts.mean(axis=1) == pytest.approx([0.9, 3 * (1 - 0.7**3)], abs=4 * 0.83 / 44)


def test_the_log_series_gives_fishers_curve():
    """With α = 20, 200 individuals hold 47.96 species and 2,000 hold 92.3."""
    new = log_series(Counts.from_list([1] * 47 + [153]), 2000, np.random.default_rng(0))
    assert new.mean() == pytest.approx(92.3 - 47.96, abs=0.1 + 4 * new.std() / np.sqrt(len(new)))


def test_individuals_are_drawn_without_replacement():
    """Each of 300 species has one individual, so a sample finds exactly its share of them."""
    wood = RealCommunity("wood", np.ones((300, 1), int), None, np.ones(300, int))
    rows = forecast_individuals(wood, 1, [1]).query("estimator == 'chao1'")
    assert list(rows["new_species"]) == [270, 240, 150]
    assert forecast_individuals(replace(wood, individuals=None), 1, [1]).empty


def test_the_target(new_project, tmp_path):
    assert "No real community is at hand" in new_project.snakemake("communities", status=2)
    folder, survey = tmp_path / "communities/wood", simulated(richness=60, sites=14, visits=3)
    folder.mkdir(parents=True)
    cells = pd.DataFrame(survey.counts, survey.species, survey.sites).stack()
    cells.rename_axis(["species", "site"]).rename("individuals").to_csv(folder / "census.csv")
    pd.Series(survey.sites, name="site").to_csv(folder / "sites.csv")
    new_project.write_config(communities={"surveys": 2, "draws": 300})
    new_project.snakemake("communities", env={"UNSEEN_DATA": str(tmp_path)})
    results = new_project.folder / "results/communities"
    summary = pd.read_csv(results / "summary.csv", index_col="estimator")
    assert summary.loc["chao2", "error"] == 1 and summary.loc["averaged", "cells"] == 1
    assert {"indian-buffet", "log-series"} <= set(summary.index)
    counted = pd.read_csv(results / "individuals/summary.csv", index_col="estimator")
    assert counted.loc["chao1", "error"] == 1 and counted.loc[FORECAST, "cells"] >= 1
    assert (results / "scores.png").stat().st_size > 10_000


def test_real_communities_have_their_published_totals(real_data):
    for name, total in {"barro-colorado-trees": (225, 50), "swiss-plants": (1733, 362)}.items():
        assert RealCommunity.read(real_data / "communities" / name).counts.shape == total


def test_the_swiss_birds_are_forecast_higher_than_by_the_papers(real_data):
    """The papers' model forecasts about half of their new species."""
    birds = RealCommunity.read(real_data / "swiss-birds")
    birds = replace(birds, counts=birds.counts[:, ::6], visits=birds.visits[::6])
    rows = forecast_community(birds, CommunitiesOptions(draws=500), [1])
    ends = rows.groupby("estimator")[["estimate", "upper"]].sum()
    assert rows["error"].isna().all() and (ends.loc["averaged"] > ends.loc["papers"]).all()
