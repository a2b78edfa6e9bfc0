"""The models that can be named, each as the assumptions that it makes.

Other code asks a preset for a trait, and never for its name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

# The shape and rate of Dorazio and Royle's gamma prior on a precision.
VAGUE = (0.1, 0.1)


@dataclass(frozen=True)
class Preset:
    """What a model assumes, and which options it takes.

    Attributes
    ----------
    description
        What a methods section calls it.
    shape
        The key in `model.shapes.catalogue` of how species' effects are spread.
    region
        `unbounded`; `finite`, of `quadrats` quadrats; `occupied`, which is finite and counts only
        species that are in it, so that each must occupy a quadrat; or `nested`, where any number
        of sites, and `quadrats` if given, are part of an unbounded community.
    richness
        `chosen` by the prior options; `uniform` up to a bound; a known number of `candidates`; or
        `any`, which is `chosen` unless there is a bound or a species list.
    methods
        The first is the default.
    correlated, precision_prior
        The defaults of `correlated`, and of the two priors on precisions. With none of the latter,
        the shape has priors of its own, which no option changes.
    everywhere
        Whether every species is at every site, which leaves nothing to say of single sites.
    plug_in
        Whether to give the richness of Dorazio and Royle's (2005) equation 10 too.
    site_variation
        Whether intervals allow for rare species being gathered at a few sites.
    single_visits
        Whether it can be fitted to the incidence of one visit a site.
    seasonal
        Whether species come and go between seasons. Other models are closed.
    dynamics
        Whether sites remember their species from season to season, which have trends of their own.
    """

    description: str
    shape: str = "normal"
    region: Literal["unbounded", "finite", "occupied", "nested"] = "unbounded"
    richness: Literal["chosen", "uniform", "candidates", "any"] = "chosen"
    methods: tuple[str, ...] = ("bayes",)
    correlated: bool = True
    precision_prior: tuple[float, float] | None = VAGUE
    everywhere: bool = False
    plug_in: bool = False
    site_variation: bool = False
    single_visits: bool = False
    seasonal: bool = False
    dynamics: bool = False

    @property
    def finite(self) -> bool:
        return self.region in ("finite", "occupied")

    @property
    def nested(self) -> bool:
        return self.region == "nested"

    @property
    def conditional(self) -> bool:
        return self.region == "occupied"

    @property
    def bounded(self) -> bool:
        """Whether `supercommunity` or a species list sets the most species that there can be."""
        return self.richness in ("uniform", "candidates")

    def takes(self, option: str) -> bool:
        """Whether the model has any use for an option of a fit."""
        if option.endswith("_prior"):
            return self.precision_prior is not None
        return {
            "quadrats": self.region != "unbounded",
            "within": self.nested,
            "supercommunity": self.richness != "chosen",
            "correlated": not self.everywhere,
            "detected_only": not (self.everywhere or self.finite or self.bounded),
            "site_effects": not self.everywhere,
            "spatial": not self.everywhere,
            "factors": not self.everywhere,
            "second_fit": not (self.everywhere or self.seasonal),
            "observation": not (self.everywhere or self.dynamics),
            "season_start": self.seasonal,
            "averaged_shapes": self.seasonal,
            "pool_seasons": not self.seasonal,
        }.get(option, True)

    def with_averaged_shapes(self) -> "Preset":
        description = f"{self.description}, averaged over three shapes of the spread of species"
        return replace(
            self,
            description=description,
            shape="averaged",
            precision_prior=None,
            site_variation=True,
        )


_DUPUIS_GOULARD = Preset(
    "a multi-species occupancy model for a finite region (Dupuis and Goulard 2010)",
    region="occupied",
    correlated=False,
    precision_prior=(2.1, 1.1),
)

PRESETS = {
    "dr2005": Preset(
        "a multi-species occupancy model (Dorazio and Royle 2005)",
        methods=("bayes", "mle"),
        plug_in=True,
    ),
    "supercommunity": Preset(
        "a multi-species occupancy model with a supercommunity (Dorazio et al. 2006)",
        richness="uniform",
    ),
    "finite": _DUPUIS_GOULARD,
    "unconditional": replace(
        _DUPUIS_GOULARD,
        description="a multi-species occupancy model of a known set of candidate species "
        "(MacKenzie et al. 2006, as described by Dupuis and Goulard 2010)",
        region="finite",
        richness="candidates",
    ),
    "logistic-normal": Preset(
        "a logistic-normal model, which puts every species at every site (Coull and Agresti 1999)",
        methods=("mle", "bayes"),
        correlated=False,
        everywhere=True,
    ),
    "averaged": Preset(
        "a multi-species occupancy model (Dorazio and Royle 2005)",
        region="nested",
        richness="any",
        single_visits=True,
    ).with_averaged_shapes(),
    "dynamic": Preset(
        "a dynamic multi-species occupancy model (after Dorazio et al. 2010)",
        richness="any",
        seasonal=True,
        dynamics=True,
    ),
    "stacked": Preset(
        "a multi-species occupancy model (Dorazio and Royle 2005) of stacked seasons",
        richness="any",
        seasonal=True,
    ),
}


def leading_analysis(presets: Mapping[str, Preset]) -> str:
    """The name among `presets` that leads a report: the first that models occupancy, if any."""
    return min(presets, key=lambda name: presets[name].everywhere)
