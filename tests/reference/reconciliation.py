"""hierarchicalforecast's reconciled forecasts of a small synthetic table: two regions of three stores.

pip install hierarchicalforecast==1.5.3
python tests/reference/reconciliation.py
"""

import json
from pathlib import Path

import numpy as np


def main():
    from hierarchicalforecast.methods import BottomUp, MinTrace

    random = np.random.default_rng(27)
    summing = np.vstack([np.ones(6), np.repeat(np.eye(2), 3, axis=1), np.eye(6)])
    errors = np.array([1, 2, 3, 1, 5, 2])[:, None] * (random.normal(size=(6, 20)) + 0.7 * random.normal(size=20))
    residuals = (summing @ errors + random.normal(size=(9, 20))).round(2)
    forecasts = (summing @ np.array([[20, 1], [40, 30], [60, 2], [10, 0], [90, 50], [30, 9]])).astype(float)
    forecasts += random.normal(0, 3, size=(9, 2)).round(1).clip(0)
    forecasts[:3, 1] *= 0.5  # so that some stores would go below zero
    given = {"S": summing, "y_hat": forecasts}
    past = {"y_insample": residuals, "y_hat_insample": np.zeros(residuals.shape)}
    results = {
        "bottom_up": BottomUp().fit_predict(**given),
        "ols": MinTrace("ols").fit_predict(**given),
        "mint": MinTrace("mint_shrink").fit_predict(**given, **past),
        "ols, not negative": MinTrace("ols", nonnegative=True).fit_predict(**given),
    }
    figures = {name: result["mean"].round(6).tolist() for name, result in results.items()}
    figures |= {"residuals": residuals.tolist(), "forecasts": forecasts.tolist()}
    Path(__file__).with_suffix(".json").write_text(json.dumps(figures) + "\n")


if __name__ == "__main__":
    main()
