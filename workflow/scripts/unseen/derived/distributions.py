"""How occupancy and detection are spread over the community's species."""

import numpy as np
import pandas as pd
from scipy.special import expit

from unseen.fitted import Fit

_LOGITS = np.linspace(-9, 9, 721)


def community_densities(fit: Fit) -> pd.DataFrame:
    """Logit-normal densities at the estimates: Dorazio and Royle's (2005) equations 17 and 18.

    The columns are quantity, stratum, probability and density. A spread of nil has no density.
    """
    probability, parts = expit(_LOGITS), []
    for name, estimate in fit.estimates.items():
        quantity, is_mean, label = name.partition("_mean")
        spread = fit.estimates.get(f"{quantity}_sd{label}") if is_mean else None
        if spread and spread.se and spread.estimate and estimate.estimate is not None:
            normal = np.exp(-0.5 * ((_LOGITS - estimate.estimate) / spread.estimate) ** 2)
            scale = np.sqrt(2 * np.pi) * spread.estimate * probability * (1 - probability)
            columns = {"quantity": quantity, "stratum": label[1:-1], "probability": probability}
            parts.append(pd.DataFrame(columns | {"density": normal / scale}))
    empty = pd.DataFrame(columns=["quantity", "stratum", "probability", "density"])
    return pd.concat(parts, ignore_index=True) if parts else empty
