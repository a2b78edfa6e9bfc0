"""Dorazio and Royle (2005), Journal of the American Statistical Association 100:389–398."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

from studies.experiment.plots import experiment_plot
from studies.papers.comparison import STATISTICS, Claim, design_numbers, from_posterior
from unseen.analysis.derived.distributions import community_densities
from unseen.analysis.derived.plug_in import plug_in_sampled
from unseen.analysis.derived.quantities import derive
from unseen.analysis.fitting import fit_survey
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.options.experiment import ExperimentOptions
from unseen.options.fit import FitOptions
from unseen.report.plots.detections import detections_plot
from unseen.report.plots.distributions import distributions_plot
from unseen.report.plots.sites import similarity_plot, site_richness_plot
from unseen.report.plots.species import community_plot

# The MLE and its standard error; the posterior's median, mean and standard deviation.
_TABLE_1 = {
    "alpha": ("-1.51", "0.47", "-1.41", "-1.49", "0.47"),
    "beta": ("-1.81", "0.21", "-1.84", "-1.85", "0.22"),
    "gamma1": ("0.79", "0.16", "0.80", "0.81", "0.15"),
    "gamma2": ("0.79", "0.18", "0.84", "0.85", "0.19"),
    "gamma3": ("-0.36", "0.14", "-0.27", "-0.27", "0.15"),
    "N": ("91.4", None, "91.5", "93.3", "9.0"),
}
_IN_THE_TEXT = (
    ("sigma_u", "median", "2.22"),
    ("sigma_v", "median", "1.14"),
    ("rho", "median", "0.74"),
    ("M", "mean", "82.3"),
    ("M", "2.5% bound", "79.3"),
    ("M", "97.5% bound", "86.1"),
    ("M less the species detected", "mean", "7"),
)
_EXPERIMENT = (
    ("median estimate of N", "91.9", ("richness", "dr2005", "median")),
    ("logistic-normal bias for M", "0.9", ("richness_sampled", "logistic-normal", "bias")),
    (
        "logistic-normal MSE for M over that of equation 12",
        "1.4",
        ("richness_sampled", "logistic-normal", "mse over dr2005-plugin"),
    ),
)
_FEWEST_REPLICATES = 50  # below this the tolerance would let anything through
_OTHER_SURVEYS = (
    "The paper drew other surveys, and chance is the only known cause, though this is more than it "
    "usually makes. docs/papers.md has a longer run."
)
_PROFILE = (
    "Unexplained: profiling neither the full likelihood, as here, nor the conditional one gives "
    "the published interval."
)


@dataclass(frozen=True, eq=False)
class Paper2005:
    """The birds, fitted as the paper did. `stated` has the prior that its text describes."""

    printed: Fit
    stated: Fit
    mle: Fit
    logistic_normal: Fit

    @classmethod
    def fit(cls, birds: Survey) -> Self:
        """Make the four fits of `birds`."""
        options = (
            FitOptions(model="dr2005", printed_prior=True, draws=5000),
            FitOptions(model="dr2005", draws=5000),
            FitOptions(method="mle"),
            FitOptions(model="logistic-normal"),
        )
        return cls(*(fit_survey(birds, option) for option in options))

    def posterior(self, exact: bool = False) -> dict[str, NDArray]:
        """Draws under the paper's names: by its prior and formulas, or else the exact ones."""
        fit = self.stated if exact else self.printed
        draws, model = fit.draws, fit.model
        sd, rho = draws["detection_sd"], draws["correlation"]
        sampled = (
            draws["richness_sampled"] if exact else plug_in_sampled(model, model.mixtures(draws)[0])
        )
        return {
            "alpha": draws["occupancy_mean"],
            "beta": draws["detection_mean"],
            "gamma1": np.log(draws["occupancy_sd"]),
            "gamma2": sd * rho,
            "gamma3": np.log(sd) + 0.5 * np.log1p(-(rho**2)),
            "N": draws["richness" if exact else "richness_plugin"],
            "sigma_u": draws["occupancy_sd"],
            "sigma_v": sd,
            "rho": rho,
            "M": sampled,
            "M less the species detected": sampled - fit.survey.detected,
        }

    def table_1(self) -> pd.DataFrame:
        """The paper's Table 1, from our fits."""
        estimates, draws = self.mle.estimates, self.posterior()
        mle = {
            "alpha": estimates["occupancy_mean"],
            "beta": estimates["detection_mean"],
            **{
                name: Estimate(**summary)
                for name, summary in self.mle.details["log_cholesky"].items()
            },
            "N": estimates["richness"],
        }
        return pd.DataFrame(
            {"parameter": name, "mle": mle[name].estimate, "mle_se": mle[name].se}
            | {
                f"posterior_{statistic}": STATISTICS[statistic](draws[name])
                for statistic in ("median", "mean", "sd")
            }
            for name in _TABLE_1
        )

    def figures(self, replicates: pd.DataFrame) -> Iterator[Figure]:
        """Figures 1 to 6, the last from the experiment's `replicates`."""
        birds, draws = self.printed.survey, self.posterior()
        options = DerivedOptions(plug_in=True, similarity_to=birds.sites[9])
        derived = derive(self.printed, options, draws=4000)
        richness = {"M, the sampled sites": draws["M"], "N, the community": draws["N"]}
        yield detections_plot(birds)
        yield community_plot(community_densities(self.printed), birds.simulated)
        yield distributions_plot(richness, birds.detected, "Detected", birds.simulated)
        yield site_richness_plot(derived, birds)
        yield similarity_plot(derived, birds, "site 10")
        yield experiment_plot(replicates)

    def numbers(self) -> Iterator[Claim]:
        """Each published number but the experiment's, with ours."""
        yield from design_numbers("birds", self.mle.survey, ("75", "50", "11"))
        draws, exact = self.posterior(), self.posterior(exact=True)
        ess = self.printed.diagnostics["ess_min"]

        def posterior(name: str, statistic: str, published: str) -> Claim:
            value = STATISTICS[statistic](exact[name])
            default = "the stated prior" + (" and exact draws" if name[0] in "NM" else "")
            note = f"Ours follows the print. Our default, {default}, gives {value:.3g}."
            return from_posterior(name, published, draws[name], statistic, ess, note)

        for row, (mle, se, *summaries) in zip(
            self.table_1().itertuples(), _TABLE_1.values(), strict=True
        ):
            yield Claim(f"{row.parameter}, MLE", str(mle), row.mle)
            if se:
                yield Claim(f"{row.parameter}, standard error of the MLE", se, row.mle_se)
            for statistic, published in zip(("median", "mean", "sd"), summaries, strict=True):
                yield posterior(row.parameter, statistic, str(published))
        yield from (posterior(*entry) for entry in _IN_THE_TEXT)
        richness = self.logistic_normal.estimates["richness"]
        yield Claim("logistic-normal richness, MLE", "80.4", richness.estimate)
        yield Claim("logistic-normal richness, lower bound", "76", richness.lower, reason=_PROFILE)
        yield Claim("logistic-normal richness, upper bound", "91", richness.upper, reason=_PROFILE)


def experiment_numbers(summary: pd.DataFrame, options: ExperimentOptions) -> Iterator[Claim]:
    """The experiment's published numbers, with those of our `summary` of a run with `options`.

    The paper's 200 surveys had Monte Carlo error too, which is scaled from ours.
    """
    paper, measures = ExperimentOptions(), summary.set_index(["target", "estimator", "measure"])
    changed = sorted(
        options.changed().keys() - {"in_default_run", "replicates", "batch_size", "seed"}
    )
    for quantity, published, key in _EXPERIMENT:
        ours, label = measures.loc[key], f"experiment: {quantity}"
        if changed:
            note = f"The config's {', '.join(changed)} makes this another experiment."
            yield Claim(label, published, note=note)
        elif ours["replicates"] < _FEWEST_REPLICATES or ours[["value", "mc_error"]].isna().any():
            yield Claim(label, published, note="Too few replicates gave an estimate to tell.")
        else:
            error = ours["mc_error"] * np.sqrt(1 + ours["replicates"] / paper.replicates)
            note = f"Our {ours['replicates']:.0f} surveys leave an error of {ours['mc_error']:.2f}."
            yield Claim(label, published, ours["value"], error, note, _OTHER_SURVEYS)
