"""Species' traits: the slopes that multiply them, and their distribution in the community.

A term with a trait t gives a species the slope β·t, which is what its effects hold. An undetected
species' traits are unknown, so they have a model too. A numeric one, scaled over the detected
species, is normal. The shares of a categorical one are Dirichlet(1), as a broken stick: each
category but the last takes a Beta(1, those after it) part of what is left. Traits are independent
of each other, and of a species' other effects.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
from scipy.special import log_expit

from unseen.core.arrays import Floats, Integers
from unseen.core.errors import InputError
from unseen.core.estimate import labelled
from unseen.model.community import Effect
from unseen.model.covariates.covariate import Covariate
from unseen.model.covariates.design import Design
from unseen.model.covariates.terms import Regressor
from unseen.model.priors import BetaOnChance, Gaussian, HalfNormal, Parameter

MOST_COMBINATIONS = 32
DESCRIPTION = (
    "The traits of undetected species were unknown: numeric ones were normal among species, and "
    "the shares of categories had a uniform Dirichlet prior."
)


@dataclass(frozen=True, eq=False)
class Traits:
    """Those that a model's formulas use. A species' *values* are of `numeric`, then `categorical`.

    Attributes
    ----------
    detected
        Species × values: standardised numbers, and the positions of categories.
    terms
        The parts that each slope multiplies, by its position among a species' effects.
    first
        The position there of the first of `effects`.
    is_modelled
        Whether there are undetected species, so that the traits need a distribution.
    """

    numeric: tuple[Covariate, ...]
    categorical: tuple[Covariate, ...]
    detected: Floats
    terms: dict[int, tuple[Regressor, ...]]
    first: int
    is_modelled: bool

    @classmethod
    def of(cls, design: Design, first: int, is_modelled: bool) -> Self | None:
        """None if the `design` has no traits."""
        values: dict[Covariate, Floats] = {}
        for predictor in design.predictors.values():
            for covariate, encoded in predictor.traits.items():
                values[_plain(covariate)] = encoded
        products = [each for p in design.predictors.values() for each in p.terms.products]
        terms = {2 + at: each.traits for at, each in enumerate(products) if each.traits}
        if not terms:
            return None
        columns = [covariate.factor.column for covariate in values]
        for column in (column for column in columns if columns.count(column) > 1):
            raise InputError(
                f"The trait '{column}' stands in two forms. Use the same in each term."
            )
        numeric = tuple(each for each in values if not each.categories)
        categorical = tuple(each for each in values if each.categories)
        count = np.prod([len(each.categories) for each in categorical], dtype=float)
        if is_modelled and count > MOST_COMBINATIONS:
            raise InputError(
                f"The traits' categories make {count:,.0f} combinations, and undetected species "
                f"can have {MOST_COMBINATIONS}. Merge some, or give --detected-only."
            )
        detected = np.column_stack([values[each] for each in (*numeric, *categorical)])
        return cls(numeric, categorical, detected, terms, first, is_modelled)

    @property
    def effects(self) -> tuple[Effect, ...]:
        """The numeric traits' means, their sds, and then the logits of the sticks' parts."""
        labels = [each.factor.label for each in self.numeric]
        parameters = [
            *(
                Parameter(labelled(f"trait_{kind}", label), prior, f"the {kind} of a scaled trait")
                for kind, prior in (("mean", Gaussian(0.0, 1.0)), ("sd", HalfNormal(1.0)))
                for label in labels
            ),
            *(
                Parameter(
                    labelled("trait_logit", Regressor(each, level).label),
                    BetaOnChance(1.0, len(each.categories) - 1.0 - level),
                    "a category's share among it and those after it",
                )
                for each in self.categorical
                for level in range(len(each.categories) - 1)
            ),
        ]
        return tuple(map(Effect, parameters)) if self.is_modelled else ()

    @cached_property
    def combinations(self) -> Floats:
        """Every combination of the categories × `categorical`."""
        each = (range(len(covariate.categories)) for covariate in self.categorical)
        return np.array(list(product(*each)), float)

    @cached_property
    def sticks(self) -> tuple[Floats, Floats]:
        """Combinations × the sticks' parts: whether it is that category, and a later one."""
        pairs = [
            (at, level)
            for at, each in enumerate(self.categorical)
            for level in range(len(each.categories) - 1)
        ]
        columns, levels = np.array(pairs, int).reshape(-1, 2).T
        values = self.combinations[:, columns]
        return (values == levels) * 1.0, (values > levels) * 1.0

    @property
    def guilds(self) -> dict[str, tuple[int, int]]:
        """By its label, each category's trait among `categorical` and its position in that."""
        return {
            Regressor(each, level).label: (at, level)
            for at, each in enumerate(self.categorical)
            for level in range(len(each.categories))
        }

    def split(self, parameters: Floats) -> list[Floats]:
        """The means, the sds and the logits, from … × `effects`."""
        return np.split(parameters, [len(self.numeric), 2 * len(self.numeric)], axis=-1)

    def log_shares(self, logits: Floats) -> Floats:
        """… × combinations, from … × the sticks' `logits`."""
        return log_expit(logits) @ self.sticks[0].T + log_expit(-logits) @ self.sticks[1].T

    def multipliers(self, values: Floats) -> Floats:
        """… × `terms`, from … × values: what each slope multiplies."""
        result = np.ones((*values.shape[:-1], len(self.terms)))
        for term, parts in enumerate(self._parts):
            for at, part in parts:
                result[..., term] *= part.of(values[..., at])
        return result

    @property
    def columns(self) -> Integers:
        """The positions of `terms` among a species' effects."""
        return np.array(list(self.terms))

    def realised(self, effects: Floats, rng: np.random.Generator) -> Floats:
        """New species × `effects`, each with traits drawn at random and its slopes times those."""
        effects = effects.copy()
        if self.is_modelled:
            means, sds, logits = self.split(effects[:, self.first : self.first + len(self.effects)])
            logs = self.log_shares(logits)
            chosen = self.combinations[(logs + rng.gumbel(size=logs.shape)).argmax(axis=1)]
            values = np.hstack([rng.normal(means, sds), chosen])
        else:
            kinds, counts = np.unique(self.detected, axis=0, return_counts=True)
            values = rng.choice(kinds, len(effects), p=counts / len(self.detected))
        effects[:, self.columns] *= self.multipliers(values)
        return effects

    @cached_property
    def _parts(self) -> list[list[tuple[int, Regressor]]]:
        """Each term's, with their positions among the values."""
        every = (*self.numeric, *self.categorical)
        return [
            [(every.index(_plain(part.covariate)), part) for part in parts]
            for parts in self.terms.values()
        ]


def _plain(covariate: Covariate) -> Covariate:
    return replace(covariate, factor=covariate.factor._replace(power=1))
