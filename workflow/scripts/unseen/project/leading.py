"""Which analysis speaks for a survey. The workflow reads this, so it imports nothing heavy."""

from collections.abc import Mapping


def leading_analysis(models: Mapping[str, str]) -> str:
    """The first that is an occupancy model, or else the first. `models` is by analysis."""
    return min(models, key=lambda name: models[name] == "logistic-normal")
