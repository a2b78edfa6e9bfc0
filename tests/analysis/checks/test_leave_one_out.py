from dataclasses import replace

import numpy as np
import pytest

from unseen.analysis.checks.leave_one_out import compare_by_species, log_records, score_species
from unseen.analysis.fitting import fit_survey
from unseen.model.building import build_model
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

OPTIONS = FitOptions(model="dr2005", draws=1000, chains=2)


def test_scores_match_refits_without_the_species():
    design = SimulateOptions(richness=25, sites=20, visits=5, occupancy_mean=0, detection_mean=-0.5)
    survey = simulate_community(design).survey()
    fit = fit_survey(survey, OPTIONS)
    scores = score_species(fit)
    # The species that matter most to the fit are those on which a wrong score would show.
    for species in np.argsort(scores.p_loo)[-3:]:
        others = np.delete(np.arange(survey.detected), species)
        names = tuple(survey.species[other] for other in others)
        refit = fit_survey(replace(survey, species=names, counts=survey.counts[others]), OPTIONS)
        logs = log_records(
            replace(refit, model=build_model(survey, OPTIONS)), refit.spaced_draws(2000)
        )
        chances = np.exp(logs[:, species])
        ess = min(fit.diagnostics["ess_min"], refit.diagnostics["ess_min"])
        error = np.sqrt(2 / ess) * chances.std() / chances.mean()
        assert scores.elpd[species] == pytest.approx(np.log(chances.mean()), abs=4 * error)
        assert scores.p_loo[species] > 4 * error


def test_the_true_model_wins_and_a_prior_on_richness_makes_no_difference():
    survey = simulate_community(SimulateOptions(correlation=0.9)).survey()
    options = {
        "independent": replace(OPTIONS, correlated=False),
        "mle": replace(OPTIONS, model="logistic-normal"),
        "everywhere": replace(OPTIONS, model="logistic-normal", method="bayes"),
        "true": OPTIONS,
        "bounded": replace(OPTIONS, model="supercommunity"),
    }
    table = compare_by_species(
        {name: fit_survey(survey, chosen) for name, chosen in options.items()}
    )
    assert list(table["analysis"][2:]) == ["independent", "everywhere", "mle"]
    assert [note.split()[1] for note in table["note"]] == [
        *("best.", "be", "clearly", "clearly", "compared:")
    ]
    assert table["elpd_diff"][:4].tolist() == pytest.approx(table["elpd"][:4] - table["elpd"][0])
    assert 3 < table["p_loo"][0] < 7


def test_a_stuck_chain_is_left_out():
    fit = fit_survey(simulate_community(SimulateOptions()).survey(), OPTIONS)
    stuck = {name: np.full_like(values, values[0, 0]) for name, values in fit.draws.items()}
    table = compare_by_species({"stuck": replace(fit, draws=stuck, diagnostics={"ess_min": 2})})
    assert table["elpd"].isna().all()
    assert "too few effective draws" in table["note"].item()
