"""The irrigation study's model beside nutpie: stacked seasons, own slopes and two random effects.

    UNSEEN_DATA=... ./run python benchmarks/before_after.py

Our set-up and tuning are counted; nutpie's warm-up and everyone's compilation are not.
"""

import tempfile
from pathlib import Path

import numpy as np

from harness import PEERS, Sampling, measure, peer_python, peer_sampling, run_ours, run_parts
from real import real_survey
from unseen.model.building import build_model
from unseen.model.model import Model
from unseen.options.fit import FitOptions

OPTIONS = {
    "model": "stacked",
    "detected_only": True,
    "occupancy": "(irrigated + arable | species) + (1 | site) + (1 | season:species)",
    "detection": "(hour + day + day^2 | species)",
}


def run_peer(model: Model, draws: int) -> Sampling:
    log, seasons, occupancy = model.survey.visit_log, model.seasons, model.design.occupancy
    assert log and seasons
    hits = np.zeros((model.survey.detected, len(log.site)))
    hits[tuple(log.detections.T)] = 1
    site, season = (levels.of_row for levels in occupancy.random)
    with tempfile.TemporaryDirectory() as name:
        data, out = Path(name, "data.npz"), Path(name, "draws.npz")
        cell, w = log.site * len(seasons) + seasons.of_visit, model.design.detection.matrix
        np.savez(data, hits=hits, x=occupancy.matrix, w=w, site=site, season=season, cell=cell)
        whole = measure([peer_python(), PEERS / "nutpie_stacked.py", data, draws, out])
        return peer_sampling(out, whole)


def against_nutpie(draws: int) -> None:
    survey = real_survey("irrigation-birds")
    ours = run_ours(survey, OPTIONS)
    theirs = run_peer(build_model(survey, FitOptions.pick(OPTIONS)), draws)
    print("| Sampler | ESS | CPU s | ESS/s | Ours ÷ this |\n|---|--:|--:|--:|--:|")
    for sampler, run in {"unseen": ours, "nutpie": theirs}.items():
        cells = f"{run.ess:.0f} | {run.cpu_seconds:.0f} | {run.rate:.2f}"
        print(f"| {sampler} | {cells} | {ours.rate / run.rate:.1f} |")


if __name__ == "__main__":
    run_parts(__doc__, {"nutpie": against_nutpie}, draws=1000)
