"""The simplest benchmark: the last value, held for ever with no doubt."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from lib.demography.arrays import Floats
from lib.models.scores.base import ScoreFit, ScoreModel


@dataclass(frozen=True, eq=False, repr=False)
class NoChangeFit(ScoreFit):
    """The result of fitting `NoChange`. It has no AICc."""

    @property
    def form(self) -> str:
        return "No change"

    def _point(self, horizon: int) -> Floats:
        return np.full(horizon, self.series.values[-1])

    def _effects(self, horizon: int) -> Floats:
        return np.zeros((horizon, horizon))


@dataclass(frozen=True)
class NoChange(ScoreModel):
    """Every future value is the last one.

    >>> NoChange().fit([5, 1, 4, 2, 3]).forecast(2)["upper80"].values
    array([3., 3.])
    """

    def _fit(self, series: xr.DataArray) -> ScoreFit:
        return NoChangeFit(series, series - series.shift(year=1), 0.0, np.nan)
