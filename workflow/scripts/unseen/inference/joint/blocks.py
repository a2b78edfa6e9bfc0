"""Where each shared effect lies in a point, and the patterns that it is split into."""

import numpy as np

from unseen.core.arrays import Floats
from unseen.inference.joint.shared import Block
from unseen.model.cells import Frame
from unseen.model.seasons import DETECTION_TREND, TREND
from unseen.model.shared_effects import SharedEffect


def lay_blocks(frame: Frame) -> list[Block]:
    """Their leading coordinates follow the community's parameters, and the others follow those."""
    model, blocks = frame.model, []
    names = [own.name for own in model.community.parameters]
    loadings = [_loadings(frame, own) for own in model.shared]
    fixed = [np.linalg.svd(own, full_matrices=False) for own in loadings]
    ranks = [int((1e-9 * own.S[0] < own.S).sum()) for own in fixed]
    for at, (effect, (axes, sizes, turn), rank) in enumerate(
        zip(model.shared, fixed, ranks, strict=True)
    ):
        log_ranges: Floats
        shares: Floats
        basis, log_ranges, shares = axes.T[:rank], np.zeros(0), np.zeros((0, 0))
        if effect.field:
            log_ranges, (basis, shares) = effect.field.log_ranges, effect.field.patterns(basis)
        positions = (
            names.index(effect.parameters[0].name),
            len(names) + sum(ranks[:at]),
            len(names) + sum(ranks) + int(frame.starts[at]),
            int(frame.starts[at]),
        )
        arrays = basis.copy(), (turn[:rank] / sizes[:rank, None]).copy(), log_ranges, shares
        pull = np.zeros(sum(basis.shape))
        blocks.append(Block(*positions, *arrays, pull, 0.0))
    return blocks


def centred(block: Block, guess: Floats, precision: float) -> Block:
    """Standardised for a likelihood that peaks at about these offsets."""
    sizes = block.basis @ guess
    pull = precision * np.append(guess - sizes @ block.basis, sizes)
    return block._replace(pull=pull, precision=float(precision))


def swept(frame: Frame, shifts: Floats) -> Floats:
    """Chains × offsets: the part of the effects that each block gave the species as `shifts`."""
    parts = (own @ _loadings(frame, e).T for own, e in zip(shifts, frame.model.shared, strict=True))
    return np.hstack([*parts, np.zeros((len(shifts[0]), 1))])


def _loadings(frame: Frame, effect: SharedEffect) -> Floats:
    """Sites or seasons × effects: the species' loadings that are constant within each."""
    model, of_detection = frame.model, effect.process == "detection"
    width = 2 + len(model.community.effects)
    if effect.unit == "season":
        assert model.seasons is not None
        loadings = np.zeros((frame.seasons, width))
        loadings[:, int(of_detection)] = 1
        trend = DETECTION_TREND if of_detection else TREND
        loadings[:, trend] = model.seasons.x(np.arange(frame.seasons))
        return loadings
    observation = model.observation
    rows = observation.occupancy
    if of_detection:
        rows = np.zeros(rows.shape)
        rows[observation.site] = observation.detection
        rows *= (rows[observation.site] == observation.detection).all(axis=0)
    return np.pad(rows[frame.sites], ((0, 0), (0, width - rows.shape[1])))
