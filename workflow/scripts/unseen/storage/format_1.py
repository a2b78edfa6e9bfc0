"""What a fit of format 1 left unsaid, in the terms of the release that wrote it. Never edit this.

Format 1 stored only the options that differed from their defaults, and warnings with no codes. Its
checksum was that of the input's files, however they were read.
"""

from collections.abc import Mapping
from typing import Any

_DEFAULTS = {
    "species_slopes": False,
    "occupancy_mean_prior": (1.0, 1.0),
    "detection_mean_prior": (1.0, 1.0),
    "correlation_prior": (1.0, 1.0),
    "printed_prior": False,
    "draws": 2500,
    "chains": 4,
    "seed": 1,
}
_FINITE = ("finite", "unconditional")


def all_options(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of the fit whose fit.json this is."""
    model, method = stored["model"], stored["method"]
    options = _DEFAULTS | {"model": model, "method": method}
    options["correlated"] = model not in (*_FINITE, "logistic-normal")
    if method == "bayes":
        for process in ("occupancy", "detection"):
            options[f"{process}_precision_prior"] = (2.1, 1.1) if model in _FINITE else (0.1, 0.1)
        prior = stored["details"]["richness_prior"]
        if "size" not in prior:
            options["prior"] = prior["name"]
        elif not prior["listed"]:
            options["supercommunity"] = prior["size"]
    return options | stored["options"]
