"""Sample one shape's joint posterior, for as long and as finely as it takes."""

from dataclasses import replace
from functools import partial

import numpy as np

from unseen.core.arrays import Floats, evenly
from unseen.core.cautions import Caution
from unseen.core.progress import progress_bar
from unseen.core.streams import Stream
from unseen.inference.bayes import Sampled
from unseen.inference.fit import POSITION
from unseen.inference.joint.posterior import JointPosterior
from unseen.inference.joint.quantities import COUNTED, JointQuantities, Named
from unseen.inference.joint.ridge import slide
from unseen.inference.joint.starts import recentred, start
from unseen.model.model import Model
from unseen.sampling.diagnostics import ALONE, Standard, measure_mixing
from unseen.sampling.hamiltonian import WINDOWS, Hamiltonian, NearlyNormal

# The sd of the log density's error. No mean can move by more than so many posterior sds.
TOLERANCE = 0.1
_FAILED = 99.0  # the error of an integral that fails outright: JSON has no infinity
_FINEST = 5
_RECENTRED = 4  # the window of the warm-up before which the effects are standardised again
_THINNINGS = (1, 2, 4, 8)
_AUDITED, _STEPS_AT_ONCE = 24, 20
_MOST_KEPT, _FEWEST_KEPT, _MOST_VALUES = 1000, 400, 2_000_000


def sample_jointly(model: Model, standard: Standard = ALONE) -> Sampled:
    """Chains that mix poorly are run on, and thinned. The result depends on the seed alone."""
    options, rng = model.options, Stream.JOINT.of(model.options.seed)
    posterior, quantities = JointPosterior.of(model), JointQuantities(model, rng)
    posterior, points, scales = start(posterior, options.chains, rng)
    chains = NearlyNormal(posterior, points, scales, posterior.leading, None, rng)
    audited = points
    for window in range(1, WINDOWS + 1):
        if window == _RECENTRED:
            posterior = recentred(posterior, audited)
            # Standardised anew, the effects are about standard normal wherever the parameters are.
            effects = chains.points[:, posterior.leading :]
            effects[:], audited = 0.8 * rng.standard_normal(effects.shape), chains.points
        posterior = _follow(chains, posterior, audited)
        audited = evenly(chains.tune(window), _AUDITED)
    while True:
        posterior = _follow(chains, posterior, audited)
        sampled, audited = _run(chains, posterior, quantities, standard, rng)
        error = _error(posterior, audited)
        if error <= TOLERANCE or posterior.level == _FINEST or sampled.warnings:
            break
    if error <= TOLERANCE:
        return sampled._replace(diagnostics=sampled.diagnostics | {"integration_error": error})
    text = (
        f"The undetected species could be integrated only to within {error:.2g}, not {TOLERANCE}. "
        "Use fewer species' slopes."
    )
    return sampled._replace(
        diagnostics=sampled.diagnostics | {"integration_error": error, "converged": False},
        warnings=(*sampled.warnings, Caution("integration-error", text)),
    )


def _error(posterior: JointPosterior, points: Floats) -> float:
    """Against a finer rule. Points outside the support, as in early warm-up, don't count."""
    some = np.array_split(points, max(len(points) // 4, 1))
    present, finer = (
        np.concatenate([each.seen_terms(each.place(own)).height for own in some])
        for each in (posterior, replace(posterior, level=posterior.level + 2))
    )
    inside = np.isfinite(present)
    if not np.isfinite(finer[inside]).all():
        return _FAILED
    return float((finer[inside] - present[inside]).std()) if inside.any() else 0.0


def _follow(chains: Hamiltonian, posterior: JointPosterior, points: Floats) -> JointPosterior:
    """Set the chains on the posterior, integrated finely enough for these points."""
    while posterior.level < _FINEST and _error(posterior, points) > 0.5 * TOLERANCE:
        posterior = replace(posterior, level=posterior.level + 1)
    chains.follow(posterior, partial(posterior, exact=False))
    return posterior


def _advance(
    chains: Hamiltonian, posterior: JointPosterior, moves: int, rng: np.random.Generator
) -> Floats:
    for _ in range(moves):
        chains.advance()
        for block in posterior.blocks:
            if len(block.shares):
                chains.jump(slide(posterior, block, chains.points, rng))
    return chains.points


def _run(
    chains: Hamiltonian,
    posterior: JointPosterior,
    quantities: JointQuantities,
    standard: Standard,
    rng: np.random.Generator,
) -> tuple[Sampled, Floats]:
    """The draws, and some of their points to audit."""
    options = posterior.model.options
    count, total = options.chosen_draws, options.chosen_draws * options.chains
    steps: list[tuple[Named, Named]] = []
    audited: list[Floats] = []
    for thinning in _THINNINGS:
        steps = steps[1::2]
        with progress_bar("Sampling", count, "draw") as bar:
            bar.update(len(steps))
            while wanted := min(count - len(steps), _STEPS_AT_ONCE):
                points = np.array(
                    [_advance(chains, posterior, thinning, rng) for _ in range(wanted)]
                )
                found = quantities(posterior, points.reshape(-1, points.shape[2]))
                for rows in np.arange(points[:, :, 0].size).reshape(wanted, -1):
                    steps.append(
                        (
                            {k: v[rows] for k, v in found[0].items()},
                            {k: v[rows] for k, v in found[1].items()},
                        )
                    )
                audited.append(points[-1])
                bar.update(wanted)
        draws = _stacked([own for own, _ in steps])
        counted = draws.pop(COUNTED)
        mixing = measure_mixing(draws)
        # A short run can't reach the usual mark, and isn't lengthened for that.
        if mixing.reaches(*standard) or (total < 2 * standard.ess and mixing.ess_min > total / 5):
            break
        # Nor is a run that would need far more than the longest.
        if thinning > 1 and mixing.ess_min * _THINNINGS[-1] / thinning < standard.ess / 2:
            break
        chains.steady()
    values = sum(own[0].size for own in steps[0][1].values())
    kept = int(np.clip(_MOST_VALUES // values, _FEWEST_KEPT, _MOST_KEPT))
    chosen = evenly(np.arange(count), -(-kept // options.chains))
    effects = {
        name: own.reshape(-1, *own.shape[2:])
        for name, own in _stacked([steps[at][1] for at in chosen]).items()
    }
    effects[POSITION] = (np.arange(options.chains)[:, None] * count + chosen).ravel()
    diagnostics = mixing._asdict() | {
        "converged": mixing.reaches(*standard),
        "acceptance": float(np.mean(chains.chances)),
        "thinning": thinning,
    }
    some = evenly(np.vstack(audited), 2 * _AUDITED)
    return Sampled(draws, counted, diagnostics, mixing.warnings(standard), effects), some


def _stacked(steps: list[Named]) -> Named:
    """Chains × steps × …"""
    return {name: np.stack([own[name] for own in steps], axis=1) for name in steps[0]}
