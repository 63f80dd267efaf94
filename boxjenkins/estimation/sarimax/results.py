"""A fitted model as statsmodels' own result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg
from statsmodels.tsa.statespace.sarimax import SARIMAX, SARIMAXResults

from boxjenkins.base.numerics import Floats
from boxjenkins.estimation.sarimax.filtering import LEAN
from boxjenkins.estimation.sarimax.models import model_arguments
from boxjenkins.theory.spec import Spec

SMOOTHED_CELLS = 2_000_000  # steps × states²: a smoothed result holds about 150 bytes for each


class _Results(SARIMAXResults):
    """It counts as our fit does, and knows the future of the columns which the package added."""

    def __init__(self, model: SARIMAX, *arguments: Any, **options: Any) -> None:
        super().__init__(model, *arguments, **options)
        self.nobs_effective = int(model.counted.sum())
        self.df_model = model.n_params
        self.filter_results.loglikelihood_burn = model.n_lost  # only now: beside a diffuse start it would be warned of

    @property
    def llf_obs(self) -> Floats:
        return np.where(self.model.counted, self.filter_results.llf_obs, 0.0)

    @property
    def llf(self) -> float:
        return self.llf_obs.sum()

    @property
    def loglikelihood_burn(self) -> int:
        return self.filter_results.loglikelihood_burn

    def get_prediction(self, start: Any = None, end: Any = None, *arguments: Any, **options: Any) -> Any:
        if end is not None or start is not None:
            self._fill_exog(options, self._position(start if end is None else end) + 1)
        return super().get_prediction(start, end, *arguments, **options)

    def simulate(self, nsimulations: int, *arguments: Any, **options: Any) -> Any:
        self._fill_exog(options, self._position(options.get("anchor")) + nsimulations)
        return super().simulate(nsimulations, *arguments, **options)

    def impulse_responses(self, steps: int = 1, *arguments: Any, **options: Any) -> Any:
        self._fill_exog(options, self._position(options.get("anchor")) + steps + 2)
        return super().impulse_responses(steps, *arguments, **options)

    def _fill_exog(self, options: dict[str, Any], stop: int) -> None:
        if stop > self.nobs and self.model.later_exog:
            options["exog"] = self.model.later_exog(options.get("exog"), stop - self.nobs)

    def _position(self, date: Any) -> int:
        """Of any date or row as statsmodels takes it, read off a model without regressors on the same index."""
        if date is None or date in ("start", "end"):
            return self.nobs if date == "end" else 0
        plain = SARIMAX(self.model.data.orig_endog, order=(0, 0, 0)).filter([1.0], cov_type="none")
        return len(plain.predict(0, date)) - 1


def results(
    spec: Spec,
    values: pd.Series,
    exog: pd.DataFrame,
    *,
    params: Floats,
    covariance: Floats,
    sigma2: float,
    counted: np.ndarray,
    n_params: int,
    later_exog: Callable[[Any, int], Any] | None,
) -> Any:
    """A SARIMAXResults at given parameters: the intercept if any, the regressors, the ARMA coefficients.

    Its likelihood sums the `counted` steps, and its criteria count `n_params`, as ours do.
    """
    # The filter takes a variance under 1e-12 for zero. Concentrated, it works at unit variance.
    concentrated = sigma2 < 1e-8
    model = SARIMAX(
        values,
        exog if exog.shape[1] else None,
        trend="c" if spec.constant else None,
        use_exact_diffuse=True,
        concentrate_scale=concentrated,
        tolerance=0.0,
        **model_arguments(spec),
    )
    model.later_exog = later_exog
    model.counted = counted
    model.n_params = n_params
    model.n_lost = spec.n_lost
    if not concentrated:
        params = np.append(params, sigma2)
        covariance = linalg.block_diag(covariance, 2 * sigma2 * sigma2 / counted.sum())
    described = {"custom_cov_type": "approx", "custom_description": "Covariance from the observed Hessian."}
    options = {
        "cov_type": "custom",
        "cov_kwds": {**described, "custom_cov_params": covariance},
        "results_class": _Results,
    }
    if len(values) * spec.n_states**2 <= SMOOTHED_CELLS:
        return model.smooth(params, **options)
    result = model.filter(params, conserve_memory=LEAN, **options)
    gaps = values.isna().to_numpy()  # without its states the filter predicts nothing there, and leaves zeros
    result.filter_results.forecasts[:, gaps] = np.nan
    return result
