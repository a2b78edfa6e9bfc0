"""Species richness from repeated surveys, counting the species that were missed.

The names in `__all__` are the public interface. Modules inside the package are not.
"""

import importlib
from typing import TYPE_CHECKING

from unseen.core.errors import ComputationError, InputError, UnseenWarning

if TYPE_CHECKING:
    from unseen.api import (
        Answer,
        Comparison,
        Fit,
        Plan,
        Survey,
        check,
        classic,
        compare,
        draws,
        estimate,
        fit,
        init,
        load,
        plan,
        plot,
        predict,
        read,
        run,
        save,
        simulate,
        summarise,
        to_arviz,
    )

__version__ = "0.1.0"

__all__ = [
    "Answer",
    "Comparison",
    "ComputationError",
    "Fit",
    "InputError",
    "Plan",
    "Survey",
    "UnseenWarning",
    "check",
    "classic",
    "compare",
    "draws",
    "estimate",
    "fit",
    "init",
    "load",
    "plan",
    "plot",
    "predict",
    "read",
    "run",
    "save",
    "simulate",
    "summarise",
    "to_arviz",
]


def __getattr__(name: str) -> object:
    """Load the interface on first use, so that the command line starts quickly."""
    if name in __all__:
        return getattr(importlib.import_module("unseen.api"), name)
    raise AttributeError(f"module 'unseen' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
