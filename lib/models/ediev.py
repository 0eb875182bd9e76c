"""Ediev's (2008) extrapolation of death rates: each age's own trend, bent to a sensible one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import isotonic_regression
from threadpoolctl import threadpool_limits

from lib.demography.arrays import Floats, check_consecutive, span
from lib.display import Described
from lib.errors import check_number
from lib.models.forecasts import future_years
from lib.models.functional import select_years
from lib.models.smoothers import MonotoneSpline, matching_exposure

_RISING_FROM = 40  # the age from which rates may not fall with age
_SMOOTHING = 3  # in years of age: the standard deviation of the long-run schedule's kernel


@dataclass(frozen=True, eq=False, repr=False)
class EdievFit(Described):
    """The result of fitting `Ediev`. The arrays are by age, and by any grouping such as sex.

    Attributes:
        start: The smoothed death rates of the last year.
        slope: The yearly change in log rates, over each age's period of steady trend.
        period: That period's length in years.
        long_run: The slope that each age moves to.
        convergence: The years that the move takes.
    """

    start: xr.DataArray
    slope: xr.DataArray
    period: xr.DataArray
    long_run: xr.DataArray
    convergence: int

    def forecast(self, horizon: int) -> xr.Dataset:
        """The death rates of `horizon` years, as `median`. The method has no intervals."""
        years = future_years(self.start.year.item(), horizon)
        moved = np.minimum(np.arange(1, horizon + 1) / self.convergence, 1)
        slopes = self.slope.values + np.multiply.outer(
            moved, self.long_run.values - self.slope.values
        )
        rates = self.start.values * np.exp(slopes.cumsum(axis=0))
        adult = self.start.age.values >= _RISING_FROM
        rates[..., adult] = np.maximum.accumulate(rates[..., adult], axis=-1)
        cells = {"year": years, **self.slope.coords}
        return xr.Dataset({"median": (("year", *self.slope.dims), rates)}, cells)

    def describe(self) -> pd.DataFrame:
        """The trends at every twentieth age."""
        columns = {"period": self.period, "slope": self.slope, "long run": self.long_run}
        every = xr.Dataset(columns).isel(age=slice(None, None, 20))
        return every.to_dataframe(list(self.slope.dims)).round(4).reset_index()

    def _title(self) -> str:
        return f"Trends up to {self.start.year.item()}, ages {span(self.start, 'age')}"


@dataclass(frozen=True, kw_only=True)
class Ediev:
    """A straight line through the recent log death rates of each age (Ediev 2008).

    The line runs back as far as the trend is steady: over the longest period in which a
    Durbin-Watson test, at 5%, finds no pattern in what it leaves. Each slope then moves to a
    long-run schedule that is smooth, never positive, and no steeper at an older age than at a
    younger one. The forecast starts from the smoothed last year, and never falls with age from 40.

    Attributes:
        shortest, longest: The limits on the period, in years.
        convergence: The years in which a slope reaches the long-run one.

    >>> rates = xr.DataArray(np.outer(0.98 ** np.arange(10), [0.01] * 4), dims=["year", "age"])
    >>> Ediev().fit(rates, xr.full_like(rates, 1e6)).slope.values.round(3)  # a fall of 2% a year
    array([-0.02, -0.02, -0.02, -0.02])
    """

    shortest: int = 10
    longest: int = 50
    convergence: int = 20

    def __post_init__(self) -> None:
        check_number("shortest", self.shortest, 5, whole=True)
        check_number("longest", self.longest, self.shortest, whole=True)
        check_number("convergence", self.convergence, 1, whole=True)

    def fit(self, mortality: xr.DataArray, exposure: xr.DataArray) -> EdievFit:
        """Fit to `mortality` rates by year, single age and any one grouping, given `exposure`."""
        rates = select_years(mortality, None)[-self.longest :]
        check_number("The number of years of mortality", rates.year.size, self.shortest)
        check_consecutive(rates, "age", "mortality")
        exposure = matching_exposure(exposure, rates)
        with threadpool_limits(1):
            start = MonotoneSpline(_RISING_FROM).smooth(rates[-1], exposure[-1])["smoothed"]
        # Half a death gives an empty cell a logarithm, and removes most of the bias of a small one.
        deaths = np.nan_to_num(rates.values * exposure.values)
        slope, period = self._steady_trends(np.log((deaths + 0.5) / (exposure.values + 0.5)))
        long_run = np.apply_along_axis(lambda row: isotonic_regression(row).x, -1, slope)
        long_run = gaussian_filter1d(np.minimum(long_run, 0), _SMOOTHING, mode="nearest")
        like = start.drop_vars("year")
        slopes, periods, limits = (like.copy(data=each) for each in (slope, period, long_run))
        return EdievFit(start, slopes, periods, limits, self.convergence)

    def _steady_trends(self, logs: Floats) -> tuple[Floats, np.ndarray]:
        slope, period = np.zeros(logs.shape[1:]), np.zeros(logs.shape[1:], int)
        for years in range(self.shortest, len(logs) + 1):
            time, recent = np.arange(years) - (years - 1) / 2, logs[-years:]
            trend = np.tensordot(time, recent, 1) / (time @ time)
            left = recent - recent.mean(axis=0) - np.multiply.outer(time, trend)
            # For pure noise, the squared steps add up to twice the squares, give or take 2 / √n.
            least = 2 - 1.645 * 2 / np.sqrt(years)
            steady = (np.diff(left, axis=0) ** 2).sum(axis=0) >= least * (left**2).sum(axis=0)
            steady |= years == self.shortest
            slope[steady], period[steady] = trend[steady], years
        return slope, period
