"""How occupancy and detection are spread over the community's species."""

import numpy as np
import pandas as pd
from scipy.special import expit

from unseen.engines.fit import Fit

_LOGITS = np.linspace(-9, 9, 721)
_NARROWEST = 0.02


def community_densities(fit: Fit) -> pd.DataFrame:
    """The densities of occupancy and detection among species, at the estimates of `fit`.

    These are Dorazio and Royle's (2005) equations 17 and 18. The columns are quantity, stratum,
    probability and density. A spread of nil has no density.
    """
    model, probability, parts = fit.model, expit(_LOGITS), []
    empty = pd.DataFrame(columns=["quantity", "stratum", "probability", "density"])
    if not any(fit.estimates[name].se for name in model.parameters):
        return empty
    values = {
        name: np.array(
            [fit.draws[name].mean() if fit.draws else fit.estimates[name].estimate or 0.0]
        )
        for name in model.parameters
    }
    for area, mixture in zip(model.areas, model.mixtures(values), strict=True):
        for effect, quantity in enumerate(("occupancy", "detection")):
            means, sds = mixture.normals.means[:, effect], mixture.normals.sds[:, effect]
            if quantity in model.processes and sds.min() >= _NARROWEST:
                linear = (
                    _LOGITS if effect else model.observation_model(values, 0).linear_at(_LOGITS)
                )
                normals = np.exp(-0.5 * ((linear[:, None] - means) / sds) ** 2) / sds
                normals *= np.gradient(linear, _LOGITS)[:, None]
                scale = np.sqrt(2 * np.pi) * probability * (1 - probability)
                labels = {"quantity": quantity, "stratum": area.name if model.strata else ""}
                curve = {"probability": probability, "density": mixture.mix(normals)[:, 0] / scale}
                parts.append(pd.DataFrame(labels | curve))
    return pd.concat(parts, ignore_index=True) if parts else empty
