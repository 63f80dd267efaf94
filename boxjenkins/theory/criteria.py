"""The information criteria, counted as in R."""

from __future__ import annotations

import math

CRITERIA = {"aicc": "AICc", "aic": "AIC", "bic": "BIC"}
DECISIVE_LEAD = 10.0  # a model this far behind in a criterion has no support (Burnham and Anderson)


def penalty(criterion: str, k: int, n: int) -> float:
    """What a criterion adds to −2·loglik, for k parameters (σ² among them) and n values after differencing."""
    if criterion == "aicc":
        return 2 * k * n / (n - k - 1) if n > k + 1 else math.inf
    return k * (2.0 if criterion == "aic" else math.log(n))
