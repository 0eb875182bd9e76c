"""Dynamic regression: a linear model of a series on covariates, with ARMA errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import Floats, as_checked_array, check_finite, in_years, span
from lib.errors import InputError
from lib.models.forecasts import future_years
from lib.models.timeseries.arma import Arma, estimate_regression, innovations, stepwise
from lib.models.timeseries.base import ScoreFit, ScoreModel, lagged

_CONSTANT = "constant"


@dataclass(frozen=True, eq=False, repr=False)
class RegressionFit(ScoreFit):
    """A fitted `DynamicRegression`.

    Attributes:
        arma: The model of the regression's errors.
        coefficients: The `estimate` and `standard_error` by covariate, with the "constant" first.
            The standard errors take the ARMA as known, which makes them too small.
        covariates: By year and covariate, for the past and the future.
    """

    arma: Arma
    coefficients: xr.Dataset
    covariates: xr.DataArray

    @property
    def form(self) -> str:
        return f"Regression with ARMA({self.arma.ar.size},{self.arma.ma.size}) errors"

    @property
    def ljung_box(self) -> float:
        """The p-value for no autocorrelation, up to the first lag that the ARMA does not model."""
        from statsmodels.stats.diagnostic import acorr_ljungbox

        modelled = self.arma.ar.size + self.arma.ma.size
        test = acorr_ljungbox(self.residuals.values, [modelled + 1], model_df=modelled)
        return float(test["lb_pvalue"].item())

    @property
    def shapiro_wilk(self) -> float:
        """The p-value for normal residuals."""
        from scipy.stats import shapiro  # slow to import, and few fits need it

        return float(shapiro(self.residuals.values).pvalue)

    def describe(self) -> pd.DataFrame:
        """The coefficients and their standard errors."""
        return self.coefficients.to_dataframe().reset_index()

    def point_forecast(self, horizon: int) -> Floats:
        years = self.series.year.values
        past, future = (
            _design(self.covariates, each) @ self.coefficients["estimate"].values
            for each in (years, future_years(years[-1], horizon))
        )
        return future + self.arma.predict(self.series.values - past, horizon)

    def _effects(self, horizon: int) -> Floats:
        return lagged(self.arma.response(horizon))


@dataclass(frozen=True, eq=False)
class DynamicRegression(ScoreModel):
    """Equations 3 and 4 of Url, Hyndman and Dokumentov (2016), with the ARMA chosen by AICc.

    `covariates` is by year and covariate. It must span the years to fit and the years to forecast,
    and the intervals take its future as known. The errors are stationary, so if the covariates are
    measured from their steady states, the forecast settles at the constant. With no covariates at
    all, the constant is the whole regression.

    >>> step = xr.DataArray([[0]] * 4 + [[1]] * 4, dims=["year", "covariate"])
    >>> fit = DynamicRegression(step).fit([4, 5, 6, 5, 8, 7, 8, 9])
    >>> fit.coefficients["estimate"].values.round(1)  # the constant, and the step's size
    array([5., 3.])
    """

    covariates: xr.DataArray

    def __post_init__(self) -> None:
        covariates = self.covariates
        if not (isinstance(covariates, xr.DataArray) and covariates.sizes.get("covariate") == 0):
            covariates = as_checked_array(covariates, "covariates", "year", "covariate")
        if covariates.ndim > 2:
            raise InputError(f"covariates must be by year and covariate, not {covariates.dims}.")
        object.__setattr__(self, "covariates", covariates.transpose("year", "covariate"))

    def _fit(self, series: xr.DataArray) -> RegressionFit:
        y, design = series.values, _design(self.covariates, series.year.values)
        names = [_CONSTANT, *map(str, self.covariates.covariate.values)]
        if y.size < len(names) + 3:
            raise InputError(f"{y.size} years are too few for {len(names) - 1} covariates.")
        directions, sizes = np.linalg.qr(design)
        if (adds_nothing := abs(sizes.diagonal()) <= 1e-9 * np.linalg.norm(design, axis=0)).any():
            raise InputError(
                f"Over {span(series, 'year')}, the covariate {names[adds_nothing.argmax()]!r} is "
                "constant, or follows from those before it. Leave it out."
            )

        # What least squares leaves, at a unit scale, keeps the search free of any units.
        start = directions.T @ y
        left = y - directions @ start
        scale = max(float(left.std()), 1e-9 * abs(y).max()) or 1.0

        def candidate(p: int, q: int, _: bool, like: Arma | None) -> Arma:
            return estimate_regression(left / scale, directions, p, q, like)

        arma = stepwise(candidate, y.size - len(names), allow_mean=False, max_order=5)
        sigma = scale * arma.sigma
        whitened = innovations(design.T, arma.ar, arma.ma)[0].reshape(design.T.shape)
        coefficients = {
            "estimate": np.linalg.solve(sizes, start + scale * arma.extra),
            "standard_error": sigma * np.linalg.norm(np.linalg.pinv(whitened), axis=0),
        }
        return RegressionFit(
            series=series,
            residuals=series.copy(data=scale * arma.residuals),
            sigma=sigma,
            aicc=arma.aicc + 2 * y.size * np.log(scale),
            arma=arma,
            coefficients=pd.DataFrame(coefficients, pd.Index(names, name="covariate")).to_xarray(),
            covariates=self.covariates,
        )


def _design(covariates: xr.DataArray, years: np.ndarray) -> Floats:
    """A column of ones, and one for each covariate."""
    chosen = in_years(covariates, years, "covariates").astype(float)
    check_finite(chosen, "covariates")
    return np.column_stack([np.ones(len(years)), chosen.values])
