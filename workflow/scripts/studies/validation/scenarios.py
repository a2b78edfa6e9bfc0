"""Communities that keep the models' assumptions, and communities that each break one."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from unseen.core.arrays import Floats
from unseen.core.survey import Survey
from unseen.simulation.simulate import Simulation

RICHNESS = 100
QUADRATS = 200

# Draws species' effects with mean 0 and variance 1.
Shape = Callable[[np.random.Generator, int], Floats]


def _normal(rng: np.random.Generator, count: int) -> Floats:
    return rng.standard_normal(count)


def _long_upper_tail(rng: np.random.Generator, count: int) -> Floats:
    return (rng.gamma(3, size=count) - 3) / np.sqrt(3)


def _long_lower_tail(rng: np.random.Generator, count: int) -> Floats:
    return -_long_upper_tail(rng, count)


def _two_humps(rng: np.random.Generator, count: int) -> Floats:
    return 0.9 * rng.choice([-1, 1], count) + np.sqrt(1 - 0.9**2) * rng.standard_normal(count)


@dataclass(frozen=True)
class Scenario:
    """A community of `RICHNESS` species, surveyed at some of a region's `QUADRATS` quadrats.

    Attributes
    ----------
    site_sd
        The spread of a site's effect, which adds to all logits of occupancy and half as much to
        those of detection.
    niche_sd
        The spread of species' slopes on a gradient that the models aren't told of.
    by_abundance
        Whether detection comes from clumped individuals, as in Royle and Nichols (2003). The
        occupancy logit is then the log of mean abundance, and detection is that of one individual.
    """

    label: str
    sites: int = 30
    visits: int = 4
    occupancy_mean: float = -1.5
    occupancy_sd: float = 1.6
    detection_mean: float = -1.0
    detection_sd: float = 0.9
    correlation: float = 0.5
    shape: Shape = _normal
    site_sd: float = 0.0
    niche_sd: float = 0.0
    by_abundance: bool = False

    def draw(self, rng: np.random.Generator) -> tuple[Survey, dict[str, int]]:
        """A survey, and the true richness of the community, the region and the sampled sites."""
        shared, independent = (self.shape(rng, RICHNESS)[:, None] for _ in range(2))
        mixed = self.correlation * shared + np.sqrt(1 - self.correlation**2) * independent
        site, gradient = rng.standard_normal((2, QUADRATS))
        niche = self.niche_sd * rng.standard_normal((RICHNESS, 1)) * gradient
        logits = self.occupancy_mean + self.occupancy_sd * shared + self.site_sd * site + niche
        detection = expit(self.detection_mean + self.detection_sd * mixed + self.site_sd / 2 * site)
        if self.by_abundance:
            # Geometric abundance, so that occupancy is just what it would otherwise be.
            individuals = rng.geometric(expit(-logits)) - 1
            present, detection = individuals > 0, 1 - (1 - detection) ** individuals
        else:
            present = rng.random(logits.shape) < expit(logits)
        counts = (rng.binomial(self.visits, detection) * present)[:, : self.sites]
        visits, strata = np.full(self.sites, self.visits), ("",) * self.sites
        sampled = Simulation(
            expit(logits), detection, present[:, : self.sites], counts, visits, strata
        )
        region = int(present.any(axis=1).sum())
        truth = {"community": RICHNESS, "region": region, "sampled": sampled.richness_sampled}
        return sampled.survey(), truth


_TRUE = Scenario("Assumptions hold")

SCENARIOS = {
    "holds": _TRUE,
    "well-sampled": replace(_TRUE, label="Hold, 80 sites × 6 visits", sites=80, visits=6),
    "few-sites": replace(_TRUE, label="Few sites (6)", sites=6),
    "low-occupancy": replace(_TRUE, label="Low occupancy", occupancy_mean=-3.0),
    "very-low-occupancy": replace(_TRUE, label="Very low occupancy", occupancy_mean=-4.5),
    "rare-tail": replace(_TRUE, label="Skewed: a tail of rare species", shape=_long_lower_tail),
    "common-tail": replace(_TRUE, label="Skewed: a tail of common species", shape=_long_upper_tail),
    "two-humps": replace(_TRUE, label="Two humps", shape=_two_humps),
    "sites-differ": replace(_TRUE, label="Sites differ in richness", site_sd=1.0),
    "niches": replace(_TRUE, label="Species differ in habitat", niche_sd=1.5),
    "abundance": replace(_TRUE, label="Detection tied to abundance", by_abundance=True),
}
