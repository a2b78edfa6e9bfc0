"""How much integration error a fit may keep."""

TOLERANCE = 1e-3
REFINEMENTS = 4


def is_accurate(error: float) -> bool:
    """Only some points are checked, so they must meet the tolerance with room to spare."""
    return error < TOLERANCE / 2


def accuracy_warnings(error: float, tolerance: float = TOLERANCE) -> list[str]:
    if error <= tolerance:
        return []
    return [
        f"The log-likelihood could be integrated only to within {error:.2g}, not {tolerance:g}. "
        "Don't report these estimates. Firmer priors on the spreads may help."
    ]
