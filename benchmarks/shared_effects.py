"""Site effects and seasons beside nutpie, and how their cost grows.

    UNSEEN_DATA=... ./run python benchmarks/shared_effects.py [nutpie] [sites] [seasons] [large]

Our set-up and warm-up are counted; nutpie's warm-up and everyone's compilation are not.
"""

import tempfile
from pathlib import Path

import numpy as np

from harness import PEERS, Sampling, measure, peer_python, peer_sampling, run_ours, run_parts
from real import real_survey
from unseen.core.survey import Survey
from unseen.model.seasons import Seasons
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

# The model's options, and nutpie's steps of warm-up, draws and chains.
PEERED = {
    "birds": (
        {"model": "supercommunity", "supercommunity": 200, "site_effects": True},
        (400, 1000, 2),
    ),
    "swiss-birds": (
        {"model": "supercommunity", "supercommunity": 260, "site_effects": True},
        (300, 2500, 1),
    ),
    "midatlantic-birds": ({"model": "dynamic", "supercommunity": 220}, (400, 6000, 1)),
}


def run_peer(survey: Survey, size: object, lengths: tuple[int, ...]) -> Sampling:
    counts, visits = survey.counts[:, :, None], survey.visits[:, None]
    if (log := survey.visit_log) and "season" in log.covariates:
        seasons = Seasons.of(survey)
        counts, visits = seasons.detected(survey), seasons.visits(survey)
    with tempfile.TemporaryDirectory() as name:
        data, out = Path(name, "data.npz"), Path(name, "draws.npz")
        np.savez(data, counts=counts, visits=visits)
        script = PEERS / "nutpie_shared.py"
        return peer_sampling(out, measure([peer_python(), script, data, size, *lengths, out]))


def against_nutpie() -> None:
    print("| Survey | Sampler | Richness | ESS | CPU s | ESS/s | Ours ÷ this | MB |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for name, (options, lengths) in PEERED.items():
        survey = real_survey(name)
        ours, peer = run_ours(survey, options), run_peer(survey, options["supercommunity"], lengths)
        for sampler, run in {"unseen": ours, "nutpie": peer}.items():
            print(f"| {name} | {sampler} | {run.beside(ours)} |", flush=True)


def growth(cases: dict[str, tuple[dict[str, object], list[dict[str, object]]]]) -> None:
    print("| Model | Design | Median CPU s | Range | ÷ the first | ESS | MB |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, (options, designs) in cases.items():
        runs = []
        for design in designs:
            truth = {"richness": 60, "visits": 3, "detection_mean": -0.5} | design
            survey = simulate_community(SimulateOptions.from_mapping(truth)).survey()
            # By chance, a fit may be run on to twice its length.
            each = [run_ours(survey, options | {"seed": seed}) for seed in (1, 2, 3)]
            quickest, run, slowest = sorted(each, key=lambda run: run.cpu_seconds)
            runs.append(run)
            print(
                f"| {name} | {design['sites']:,} sites × {design.get('seasons', 1)} "
                f"| {run.cpu_seconds:.1f} | {quickest.cpu_seconds:.1f}–{slowest.cpu_seconds:.1f} "
                f"| {run.cpu_seconds / runs[0].cpu_seconds:.1f} "
                f"| {run.ess:,.0f} | {run.whole.megabytes:.0f} |",
                flush=True,
            )


def with_sites() -> None:
    plain: dict[str, object] = {"occupancy_site_sd": 0.5, "detection_site_sd": 0.3}
    field = plain | {"spatial_sd": 0.7, "spatial_range": 10}
    growth(
        {
            name: ({name: True}, [truth | {"sites": sites} for sites in (500, 5000)])
            for name, truth in (("site_effects", plain), ("spatial", field))
        }
    )


def with_seasons() -> None:
    sizes = ((50, 5), (500, 5), (50, 25))
    growth({"dynamic": ({"model": "dynamic"}, [{"sites": j, "seasons": t} for j, t in sizes])})


def large() -> None:
    print("| Survey | CPU s | ESS | MB |\n|---|--:|--:|--:|")
    for name in ("new-england-birds", "hubbard-brook-birds"):
        run = run_ours(real_survey(name), {"model": "dynamic"})
        print(
            f"| {name} | {run.cpu_seconds:.0f} | {run.ess:,.0f} | {run.whole.megabytes:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    run_parts(
        __doc__,
        {"nutpie": against_nutpie, "sites": with_sites, "seasons": with_seasons, "large": large},
    )
