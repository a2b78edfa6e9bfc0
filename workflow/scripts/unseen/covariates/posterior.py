"""The posterior of a model with covariates, with richness and species' effects summed out."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from unseen.arrays import Floats
from unseen.covariates.community import Community, Spread
from unseen.covariates.integrals import Cloud, Following, Integrals, Reach, sketch_within
from unseen.covariates.records import FOUND, Records
from unseen.inference.richness_draws import by_chain, draw_omega
from unseen.inference.starts import starting_points
from unseen.models.model import Model
from unseen.options.fit import FitOptions
from unseen.sampling.chains import Chains
from unseen.sampling.peaks import find_peaks
from unseen.sampling.proposal import Mixture
from unseen.sampling.sampler import Sample, sample
from unseen.sampling.target import Target

# The sd of the log density's error over the posterior. No mean can move by more sds than this.
TOLERANCE = 0.1
_PILOT_ROUNDS = 10
_AUDITED = 16
_TAIL = 0.005
_SHARE_POINTS = 256
# Nanoseconds for one draw. Below the first, fixed points save too little to be worth their risk.
_CHEAP, _DEAREST = 1.2e5, 3e7
_MOST_CELLS = 150_000_000


class Rule(NamedTuple):
    """A way to integrate: so many points for each record, fixed or following."""

    fixed: bool
    points: int

    def cost(self, records: Records) -> float:
        """Roughly the nanoseconds for one draw. It is never timed, so that a seed fixes the fit."""
        size = 2 + len(records.design.slopes)
        each = 0.5 + 0.1 * size if self.fixed else 10 + 2 * size + 0.3 * records.terms
        return len(Integrals.rows_for(records)) * self.points * each

    def lay(self, records: Records, draws: Spread, rng: np.random.Generator) -> Integrals:
        # More points can resolve narrower normals.
        reach = Reach.of(draws, max(self.points / 1024, 1) ** 0.15)
        sketch = sketch_within(records, reach, rng)
        if self.fixed:
            return Cloud.lay(records, sketch, reach, self.points, rng)
        return Following.lay(records, sketch, self.points, rng)


def rules_for(records: Records) -> list[Rule]:
    """The rules worth trying, cheapest first."""
    rules = [Rule(False, count) for count in (32, 64, 128, 512, 2048)]
    if rules[0].cost(records) > _CHEAP:
        cells = records.species * (4 + len(records.design.slopes))
        # A shared slope is always narrower than fixed points resolve, which takes more of them.
        first, *more = (1024, 4096, 16384) if records.design.species_slopes else (4096, 16384)
        rules += [Rule(True, n) for n in (first, *(n for n in more if n * cells < _MOST_CELLS))]
    rules.sort(key=lambda rule: rule.cost(records))
    return rules[:2] + [rule for rule in rules[2:] if rule.cost(records) < _DEAREST]


@dataclass(frozen=True, eq=False)
class Posterior:
    """Its columns are the log density and `seen`, as for a model without covariates."""

    model: Model
    community: Community
    integrals: Integrals

    def spread(self, points: Floats) -> Spread:
        return self.community.spread(self.community.parameters(points))

    def target(self, starts: Floats) -> Target:
        return Target((starts,), lambda _, points: self.columns(points))

    def columns(self, points: Floats) -> Floats:
        values, inside = np.tile([-np.inf, 1.0], (len(points), 1)), self.community.supports(points)
        if inside.any():
            logs, seen = self.integrals.evaluate(self.spread(points[inside]))
            logs += self.model.richness.log_marginal(seen) + self.community.log_prior(
                points[inside]
            )
            values[inside] = np.column_stack([logs, seen])
        return values

    def log_density(self, points: Floats) -> Floats:
        return self.columns(points)[:, 0]

    def integration_error(self, points: Floats, rule: Rule, rng: np.random.Generator) -> float:
        """The sd of the log density's error among draws, by integrating some of them more finely.

        Too short a reach would cut a tail off, so draws from the tails of the intercepts' means
        and spreads are checked too, and count for their share of the posterior.
        """
        ranked, edge = np.argsort(points[:, :4], axis=0, kind="stable"), int(_TAIL * len(points))
        body = np.linspace(0, len(points) - 1, _AUDITED).astype(int)
        chosen = points[np.concatenate([body, ranked[edge], ranked[-1 - edge]])]
        weights = np.where(np.arange(len(chosen)) < _AUDITED, 1 / _AUDITED, 2 * _TAIL)
        # Points that follow need far fewer than fixed ones, above all in only two dimensions.
        fewer = 2 if self.community.design.species_slopes else 16
        count = rule.points // fewer if rule.fixed else 8 * rule.points
        finer = Following.lay(self.integrals.records, self.integrals.sketch, count, rng)
        errors = self.log_density(chosen) - replace(self, integrals=finer).log_density(chosen)
        return float(np.sqrt(np.cov(errors, aweights=weights)))


def sample_with_covariates(model: Model, options: FitOptions) -> tuple[Sample, float]:
    """Sample by the cheapest rule whose error is small enough, before sampling and after."""
    assert model.design is not None
    rng = np.random.default_rng([options.seed, 4])
    records = Records.of(model.survey, model.design, model.conditional)
    community, rules = Community(model.effects, model.design), rules_for(records)
    plain = replace(model, design=None).likelihood().strata[0]
    starts = community.extend(starting_points(plain, model.effects))
    starts[0], points = _explore(model, community, records, rules[0], starts[0], rng)
    # The second start blames detection rather than occupancy, and may lead to another peak.
    starts[1:, len(model.effects.names) :] = starts[0, len(model.effects.names) :]
    for rule in rules:
        draws = community.spread(community.parameters(points))
        posterior = Posterior(model, community, rule.lay(records, draws, rng))
        if rule != rules[-1] and posterior.integration_error(points, rule, rng) > 0.8 * TOLERANCE:
            continue
        quantities = partial(_quantities, posterior, options)
        target = posterior.target(starts)
        result = sample(target, options.draws, options.chains, options.seed, quantities)
        latest = result.chains.points.reshape(-1, points.shape[1])
        error = posterior.integration_error(latest, rule, rng)
        if error <= TOLERANCE:
            break
        points = np.vstack([points, rng.choice(latest, 2 * len(points))])
    return result, error


def _explore(
    model: Model,
    community: Community,
    records: Records,
    rule: Rule,
    start: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """The peak and rough draws, from few points that are laid again until the peak stays put."""
    draws = community.spread(community.parameters(start[None]))
    reach = Reach.of(draws.widened(0.5 * (draws.sds == 0)))
    reach = reach._replace(floors=np.where(draws.sds[0] == 0, 0.7, reach.floors))
    for _ in range(_PILOT_ROUNDS):
        sketch = sketch_within(records, reach, rng, 256)
        integrals = (
            Cloud.lay(records, sketch, reach, 256, rng)
            if rule.fixed
            else Following.lay(records, sketch, rule.points, rng)
        )
        posterior = Posterior(model, community, integrals)
        peak = find_peaks(posterior.log_density, start[None], 0.02, 0.05)[0]
        _, scale = peak.laplace()
        proposal = Mixture(np.ones(1), peak.point[None], scale[None], np.array([6.0]))
        points = proposal.draw(40 * len(start), rng)
        # Flattened weights keep a few lucky points from standing for the whole posterior.
        weights = softmax((posterior.log_density(points) - proposal.log_density(points)) / 2)
        points = rng.choice(points, len(points), p=weights)
        moved, start, before = peak.point - start, peak.point, reach
        reach = Reach.of(posterior.spread(points))
        resized = np.abs(np.log(np.diag(reach.factor) / np.diag(before.factor))).max()
        if not rule.fixed or (moved @ peak.curvature @ moved < len(start) and resized < 0.5):
            break
    return start, points


def _quantities(
    posterior: Posterior, options: FitOptions, chains: Chains, rng: np.random.Generator
) -> dict[str, NDArray]:
    model, seen = posterior.model, chains.values[:, :, 1]
    detected, quadrats = model.survey.detected, model.areas[0].quadrats
    parameters = posterior.community.parameters(chains.points)
    spread = posterior.community.spread(parameters)
    anywhere, in_region, at_sites = _undetected(posterior.integrals, spread, rng)
    missed = model.richness.draw_missed(seen.ravel(), rng)
    if quadrats and not model.conditional:
        missed = rng.binomial(missed, np.minimum(in_region / anywhere, 1))
    hidden = missed
    if quadrats != len(model.survey.sites):
        hidden = rng.binomial(missed, np.minimum(at_sites / in_region, 1))
    counts = {"richness": detected + missed, "richness_sampled": detected + hidden}
    counts |= draw_omega(model, missed, rng)
    return by_chain(counts, seen, detected, options) | parameters


def _undetected(integrals: Integrals, draws: Spread, rng: np.random.Generator) -> Floats:
    """Each draw's means of `Records.undetected`. Points are renewed, so that errors cancel."""
    records, parts = integrals.records, []
    for some in np.array_split(np.arange(len(draws.means)), 50):
        following = Following.lay(records, integrals.sketch, _SHARE_POINTS, rng, np.array([FOUND]))
        for effects, logs in following.place(draws.take(some)):
            chances = records.undetected(effects).reshape(3, *logs.shape[1:])
            parts.append((chances * np.exp(logs)).sum(axis=2))
    return np.maximum(np.hstack(parts), 1e-300)
