"""Fits with covariates beside nutpie, their scaling, and how well plans foretell new species.

    UNSEEN_DATA=... ./run python benchmarks/covariates.py [nutpie] [scaling] [plans]

The part nutpie needs the real surveys in UNSEEN_DATA. Our set-up and tuning are counted; nutpie's
warm-up and everyone's compilation are not. At the default --draws, nutpie's effective sample size
is small, so its rate is rough; 5400 take it past 200.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from harness import (
    PEERS,
    Sampling,
    measure,
    peer_python,
    peer_sampling,
    published_survey,
    run_ours,
    run_parts,
)
from real import real_survey
from unseen.analysis.fitting import fit_survey
from unseen.analysis.planning.plan import plan_survey
from unseen.core.survey import Survey
from unseen.model.covariates.design import build_design
from unseen.options.fit import FitOptions
from unseen.options.plan import PlanOptions
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

OCCUPANCY, DETECTION = "elevation + forest", "duration"
KINDS = {"shared": False, "own": True}
SWISS = {"supercommunity": 260, "occupancy": OCCUPANCY, "detection": DETECTION}
SPARSE = {"supercommunity": 200, "occupancy": "elevation", "detection": "log(leeches)"}
CASES: dict[str, tuple[str, dict[str, object]]] = {
    "Swiss birds, shared slopes": ("swiss-birds", SWISS),
    "Swiss birds, own slopes": ("swiss-birds", SWISS | {"species_slopes": True}),
    "Yunnan, own slopes": ("yunnan-leech-vertebrates", SPARSE | {"species_slopes": True}),
}


def run_peer(survey: Survey, options: FitOptions, draws: int) -> Sampling:
    design, kind = build_design(survey, options), "own" if options.species_slopes else "shared"
    assert survey.visit_log is not None
    site, (species, when) = survey.visit_log.site, survey.visit_log.detections.T
    order = np.argsort(site, kind="stable")
    visit = np.empty_like(site)
    visit[order] = np.arange(len(site)) - np.searchsorted(site[order], site[order])
    made = np.zeros((len(survey.sites), survey.visits.max()))
    hits, w = np.zeros((survey.detected, *made.shape)), np.zeros((*made.shape, 1))
    made[site, visit], w[site, visit] = 1, design.detection.matrix
    hits[species, site[when], visit[when]] = 1
    with tempfile.TemporaryDirectory() as name:
        data, out = Path(name, "data.npz"), Path(name, "draws.npz")
        np.savez(data, hits=hits, made=made, x=design.occupancy.matrix, w=w)
        script = PEERS / "nutpie_covariates.py"
        size, warm_up = options.supercommunity, min(draws, 150)
        whole = measure([peer_python(), script, data, size, kind, warm_up, draws, out])
        return peer_sampling(out, whole)


def against_nutpie(draws: int) -> None:
    print("| Model | Sampler | Mean richness | ESS | CPU s | ESS/s | Ours ÷ this | MB |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for case, (name, options) in CASES.items():
        survey, options = real_survey(name), {"model": "supercommunity", **options}
        ours, theirs = run_ours(survey, options), run_peer(survey, FitOptions.pick(options), draws)
        for sampler, run in {"unseen": ours, "nutpie": theirs}.items():
            print(f"| {case} | {sampler} | {run.beside(ours)} |", flush=True)


def simulated(species_slopes: bool, **design: int) -> tuple[SimulateOptions, FitOptions]:
    spreads = {
        "occupancy_slope_sds": "elevation=1,forest=0.6",
        "detection_slope_sds": "duration=0.3",
    }
    slopes = {"occupancy_slopes": "elevation=-0.6,forest=0.2", "detection_slopes": "duration=0.25"}
    truth = {"occupancy_mean": -3, "detection_mean": 0, "visits": 3, **slopes, **design}
    return (
        SimulateOptions.from_mapping(truth | (spreads if species_slopes else {})),
        FitOptions(
            model="dr2005", occupancy=OCCUPANCY, detection=DETECTION, species_slopes=species_slopes
        ),
    )


def scaling() -> None:
    print("| Slopes | CPU s, 250 sites | CPU s, 2,500 sites | Ratio | Converged |")
    print("|---|--:|--:|--:|---|")
    for kind, species_slopes in KINDS.items():
        cases = (simulated(species_slopes, richness=150, sites=sites) for sites in (250, 2500))
        fits = [fit_survey(simulate_community(truth).survey(), options) for truth, options in cases]
        small, large = (fit.diagnostics["cpu_seconds"] for fit in fits)
        converged = all(fit.diagnostics["converged"] for fit in fits)
        print(f"| {kind} | {small:.1f} | {large:.1f} | {large / small:.1f} | {converged} |")


def foretell(whole: Survey, options: FitOptions, rng: np.random.Generator) -> list[float]:
    """Plan from half the sites: the true and expected new species, and whether 95% covers."""
    half = whole.at_sites(rng.choice(len(whole.sites), len(whole.sites) // 2, replace=False))
    fit = fit_survey(half, replace(options, draws=1000, chains=2, seed=int(rng.integers(2**31))))
    asked = plan_survey(fit, PlanOptions(more_sites=len(whole.sites) - len(half.sites))).asked
    assert asked is not None
    new = whole.detected - half.detected
    return [
        new,
        asked["new_species"],
        asked["new_species_lower"] <= new <= asked["new_species_upper"],
    ]


def plans(surveys: int) -> None:
    rng = np.random.default_rng(1)
    plain = SimulateOptions(sites=40, visits=5)
    truth, options = simulated(True, richness=50, sites=50)
    truth, options = (
        replace(truth, detection_slopes=None, detection_slope_sds=None),
        replace(options, detection=None),
    )
    cases = {
        "Simulated": (
            surveys,
            lambda: simulate_community(plain, rng).survey(),
            FitOptions(model="dr2005"),
        ),
        "Simulated, species' own slopes": (
            surveys // 8,
            lambda: simulate_community(truth, rng).survey(),
            options,
        ),
        "Birds": (surveys // 4, lambda: published_survey("birds"), FitOptions(model="dr2005")),
    }
    print("| Survey | Halves | New species | Forecast | Covered by the 95% interval |")
    print("|---|--:|--:|--:|--:|")
    for name, (count, survey, species_slopes) in cases.items():
        new, forecast, covered = np.mean(
            [foretell(survey(), species_slopes, rng) for _ in range(count)], axis=0
        )
        print(f"| {name} | {count} | {new:.1f} | {forecast:.1f} | {covered:.1%} |", flush=True)


if __name__ == "__main__":
    run_parts(
        __doc__,
        {"nutpie": against_nutpie, "scaling": scaling, "plans": plans},
        draws=200,
        surveys=80,
    )
