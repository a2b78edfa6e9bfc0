"""Convergence with groups, which is judged on their richness and not on what explains it."""

from dataclasses import replace

from unseen.core.arrays import Floats
from unseen.core.coded_warnings import CodedWarning
from unseen.core.estimate import Estimate
from unseen.core.words import listed
from unseen.engines.fit import Fit
from unseen.engines.sampling.diagnostics import OF_EFFECTS, measure_mixing


def without_undecided(fit: Fit) -> Fit:
    """`fit`, with no estimate of the interchangeable parameters on which the chains disagree."""
    judged = () if fit.options.is_short_run else fit.model.interchangeable
    undecided = [
        name
        for name in fit.estimates
        if name in judged and measure_mixing({name: fit.draws[name]}).warnings(OF_EFFECTS)
    ]
    if not undecided:
        return fit
    fit = replace(fit, estimates={**fit.estimates, **dict.fromkeys(undecided, Estimate())})
    return fit.warned(*undecided_warnings(undecided))


def undecided_warnings(names: list[str]) -> list[CodedWarning]:
    """One warning that the parameters with these `names` are blank, if there are any."""
    if not names:
        return []
    text = (
        f"There is no estimate of {listed(names, 4)}, since the chains explain the differences "
        "between groups in different ways. Richness is checked on its own."
    )
    return [CodedWarning("parameters-undecided", text)]


def with_groups_checked(fit: Fit, richness: Floats) -> Fit:
    """`fit`, as not converged if its chains disagree on `richness`: spaced draws × groups."""
    chains = fit.options.chains
    by_chain = richness[: len(richness) // chains * chains].T.reshape(richness.shape[1], chains, -1)
    mixing = measure_mixing({str(at): draws.astype(int) for at, draws in enumerate(by_chain)})
    warnings = mixing.warnings(OF_EFFECTS, " on the richness of the groups")
    converged = fit.diagnostics["converged"] and not warnings
    return replace(fit, diagnostics={**fit.diagnostics, "converged": converged}).warned(*warnings)
