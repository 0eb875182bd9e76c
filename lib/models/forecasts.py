"""What all forecasts share: their years, their random numbers and their normal intervals."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtri

from lib.demography.arrays import Floats
from lib.demography.summaries import quantiles
from lib.errors import check_number
from lib.limits import LONGEST_HORIZON

ERRORS = ("normal", "resampled")


def future_years(last_year: int, horizon: int) -> np.ndarray:
    """The `horizon` years after `last_year`."""
    check_number("horizon", horizon, 1, LONGEST_HORIZON, whole=True)
    return last_year + 1 + np.arange(horizon)


def check_draws(paths: int, seed: int) -> None:
    """Refuse an impossible number of paths or seed."""
    check_number("paths", paths, 1, whole=True)
    check_number("seed", seed, 0, whole=True)


def normal_intervals(
    centre: xr.DataArray,
    variance: Floats,
    levels: Sequence[float],
    back: Callable[[Floats], Floats] = np.asarray,
) -> xr.Dataset:
    """The median and bounds of a normal forecast, taken `back` to the data's units."""
    spread = np.sqrt(variance)
    return xr.Dataset(
        {
            name: centre.copy(data=back(centre.values + ndtri(probability) * spread))
            for name, probability in quantiles(levels).items()
        }
    )
