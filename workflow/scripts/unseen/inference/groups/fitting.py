"""Sample the joint model with each shape of `averaged`, and pool the draws equally."""

from dataclasses import dataclass, replace
from time import process_time
from typing import Any

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.cautions import Caution
from unseen.core.groups import Groups
from unseen.core.progress import progress_bar
from unseen.core.streams import Stream
from unseen.inference.groups.posterior import GroupPosterior
from unseen.inference.groups.quantities import WHOLE_ORDERS, Quantities
from unseen.model.groups import GroupModel, average_for
from unseen.options.compare import CompareOptions
from unseen.sampling.diagnostics import LOWEST_ESS, measure_mixing
from unseen.sampling.hamiltonian import Hamiltonian

TOLERANCE = 0.05  # of the log density: it changes no draw's weight by more than 5%
_REFINEMENTS = 3
_LENGTHS = (1, 2, 4)  # times the draws that were asked for
_HIGHEST_RHAT_OF_A_SHAPE = 1.05
_OCCUPANCY_DRAWS = 60  # in each chain of each shape


@dataclass(frozen=True, eq=False)
class GroupFit:
    """Every array has draws first.

    Attributes
    ----------
    quantities
        Of the sampled sites themselves, and as many more as make up the number asked for.
    parameters
        By name. The shapes' own are left out.
    occupancy
        Fewer draws × detected species × groups.
    suspected
        Detected species × groups: the mean of `Drawn.suspected`, with no axis of draws.
    """

    quantities: Quantities
    parameters: dict[str, Floats]
    occupancy: Floats
    suspected: Floats
    diagnostics: dict[str, Any]
    warnings: tuple[Caution, ...]


class _Run:
    """One shape's chains, which can be run on. Lists hold one entry for each step."""

    def __init__(self, model: GroupModel, chains: int, rng: np.random.Generator) -> None:
        self._rng, posterior = rng, GroupPosterior.of(model)
        starts, scales = posterior.starts(chains, rng)
        leading = len(model.shape.parameters)
        blocks = len(model.groups.species), 2 + len(model.groups.members)
        for _ in range(_REFINEMENTS):
            self.posterior = posterior
            self.chains = Hamiltonian(posterior, starts, scales, leading, blocks, rng)
            self.chains.warm_up()
            if posterior.error(self.chains.points) <= TOLERANCE / 2:
                break
            posterior, starts = (
                replace(posterior, fineness=1.3 * posterior.fineness),
                self.chains.points,
            )
        self.quantities: list[list[Quantities]] = []
        self.shared: list[Floats] = []
        self.audited: list[Floats] = []
        self.occupancy: list[Floats] = []
        self.suspected: list[Floats] = []

    def advance(self, within: int, keep_species: bool) -> None:
        points, found = self.chains.advance(), self.posterior.records.found
        drawn = self.posterior.communities(points, within, self._rng)
        self.quantities.append([Quantities.of(own, found) for own in drawn])
        self.shared.append(points[:, : len(self.posterior.model.coordinates)].copy())
        if keep_species:
            self.audited = [*self.audited[-7:], points]
            self.occupancy += [own.occupancy[: len(found)].astype(np.float32) for own in drawn]
            self.suspected.append(np.mean([own.suspected for own in drawn], axis=0))

    def draws(self) -> dict[str, Floats]:
        """Chains × steps × …: the fields of `Quantities`, and then the parameters."""
        fields = {
            name: np.array([[own[at] for own in step] for step in self.quantities]).swapaxes(0, 1)
            for at, name in enumerate(Quantities._fields)
        }
        return fields | self.posterior.model.group_values(np.stack(self.shared, axis=1))


def fit_groups(groups: Groups, within: int, options: CompareOptions) -> GroupFit:
    """Chains that mix poorly are run for longer. The result depends on the seed alone."""
    started, shapes = process_time(), average_for(groups).members
    pooling, *streams = Stream.GROUPS.of(options.seed).spawn(1 + len(shapes))
    runs: dict[str, _Run] = {}
    wanted = min(LOWEST_ESS, options.draws * options.chains / 2)
    for length in _LENGTHS:
        steps, spacing = length * options.draws, max(options.draws // _OCCUPANCY_DRAWS, 1) * length
        for (name, shape), rng in zip(shapes.items(), streams, strict=True):
            with progress_bar(f"Sampling the shape {name}", steps, "step") as bar:
                if name not in runs:
                    runs[name] = _Run(GroupModel(groups, shape), options.chains, rng)
                bar.update(len(runs[name].shared))
                for step in range(len(runs[name].shared), steps):
                    runs[name].advance(within, step % spacing == 0)
                    bar.update()
        each = {name: run.draws() for name, run in runs.items()}
        pooled = _pooled(list(each.values()), pooling)
        mixing = measure_mixing(_watched(pooled))
        alone = {name: measure_mixing(_watched(own)) for name, own in each.items()}
        stuck = [name for name, own in alone.items() if own.rhat_max > _HIGHEST_RHAT_OF_A_SHAPE]
        if mixing.reaches(wanted) and not stuck:
            break

    error = max(run.posterior.error(np.vstack(run.audited)) for run in runs.values())
    warnings = [*mixing.warnings()]
    warnings += [
        Caution(own.code, f"With the shape {name}: {own}")
        for name in stuck
        for own in alone[name].warnings()
    ]
    if error > TOLERANCE:
        text = f"The likelihood could be integrated only to within {error:.2g}, not {TOLERANCE}."
        warnings.append(Caution("integration-error", text))
    flat = {name: own.reshape(-1, *own.shape[2:]) for name, own in pooled.items()}
    return GroupFit(
        Quantities(*(flat.pop(name) for name in Quantities._fields)),
        flat,
        np.array([own for run in runs.values() for own in run.occupancy]),
        np.mean([own for run in runs.values() for own in run.suspected], axis=0),
        mixing._asdict()
        | {
            "converged": not warnings,
            "acceptance": min(float(np.mean(run.chains.chances)) for run in runs.values()),
            "integration_error": error,
            "draws": steps,
            "shapes": {name: own._asdict() for name, own in alone.items()},
            "cpu_seconds": process_time() - started,
        },
        tuple(warnings),
    )


def _pooled(each: list[dict[str, Floats]], rng: np.random.Generator) -> dict[str, Floats]:
    """Each step of a chain has every shape's draw in a random order, so none can hide a drift."""
    chains, steps = each[0]["shared"].shape[:2]
    shape = rng.permuted(np.tile(np.arange(len(each)), (chains, steps, 1)), axis=2)
    where = (
        shape.reshape(chains, -1),
        np.arange(chains)[:, None],
        np.arange(steps).repeat(len(each)),
    )
    return {name: np.array([own[name] for own in each])[where] for name in each[0]}


def _watched(draws: dict[str, Floats]) -> dict[str, Floats]:
    """What must have converged: the parameters, the Hill numbers and their contrasts."""
    numbers = draws["profile"][..., WHOLE_ORDERS]
    contrasts = numbers[:, :, 1:] - numbers[:, :, :-1]
    table = np.concatenate([numbers, contrasts], axis=2).transpose(3, 2, 0, 1)
    watched = {name: own for name, own in draws.items() if name not in Quantities._fields}
    for order, rows in enumerate(table):
        for at, own in enumerate(rows):
            watched[f"{order} {at}"] = own if order else own.round().astype(int)
    return watched
