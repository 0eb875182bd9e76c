"""A fitted functional model: forecasts and simulated paths of curves, for one group or several."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import Floats, span
from lib.demography.summaries import LEVELS
from lib.display import Described
from lib.limits import check_memory
from lib.models.forecasts import check_draws, future_years, normal_intervals
from lib.models.parts import Part, Yearly
from lib.models.transforms import Transform


@dataclass(frozen=True, eq=False, repr=False)
class FunctionalFit(Described):
    """The result of fitting a `FunctionalModel`, a `CoherentModel` or `LeeCarter`.

    Attributes:
        observed: The data that were fitted, by year, any one grouping such as sex, and age.
        smoothed: The same after smoothing.
        transform: The scale of the parts.
        parts: The decompositions, by name: one for each group, or "all" where there are no
            groups. A coherent model has "common", and the groups' differences from it.
        box_cox_errors: With `BestBoxCox`, each candidate's out-of-sample error.
    """

    observed: xr.DataArray
    smoothed: xr.DataArray
    transform: Transform
    parts: dict[str, Part]
    _mixing: Floats  # group by part: each group's curve is this combination of the parts
    _errors: str = "normal"
    _noise_variance: Floats | float = 0.0  # of one more observation, group by age
    _past_noise: Floats | None = None  # year by group by age; resampled where it is given
    box_cox_errors: pd.DataFrame | None = None

    def forecast(
        self, horizon: int, levels: Sequence[float] = LEVELS, *, noise: bool = False
    ) -> xr.Dataset:
        """The `median` and the bounds (`lower80`, `upper80`, ...) of the future curves.

        They are bounds for the smooth curve, or with `noise` for what will be observed.
        """
        cells = self._future_cells(horizon)
        centre = self._mixing @ np.stack([p._point(horizon) for p in self.parts.values()], 1)
        variance = self._mixing**2 @ np.stack(
            [p._variance(horizon) for p in self.parts.values()], 1
        )
        if noise:
            variance = variance + self._noise_variance
        shape = (horizon, *self.observed.shape[1:])
        labelled = xr.DataArray(centre.reshape(shape), cells, self.observed.dims)
        return normal_intervals(labelled, variance.reshape(shape), levels, self.transform.inverse)

    def simulate(
        self, horizon: int, paths: int = 1000, seed: int = 1, *, noise: bool = False
    ) -> xr.DataArray:
        """Random future curves by path, with observational `noise` if it is asked for."""
        cells = self._future_cells(horizon)
        check_draws(paths, seed)
        check_memory(2 * 8 * int(paths) * horizon * self.observed[0].size, paths, horizon)
        curves = self._draw(horizon, paths, np.random.default_rng(seed), noise)
        values = curves.swapaxes(0, 1).reshape(paths, horizon, *self.observed.shape[1:])
        dims = ("path", *self.observed.dims)
        return xr.DataArray(values, {"path": np.arange(paths), **cells}, dims, self.observed.name)

    def describe(self) -> pd.DataFrame:
        """Each component's share of the variation, and the model of its scores."""
        rows = [
            (name, k + 1, round(100 * part.variance_shares.values[k], 1), fit.form)
            for name, part in self.parts.items()
            for k, fit in enumerate(part.score_fits)
        ]
        return pd.DataFrame(rows, columns=["part", "component", "share (%)", "score model"])

    def _title(self) -> str:
        return f"Fitted to {span(self.observed, 'year')}, ages {span(self.observed, 'age')}"

    def _future_cells(self, horizon: int) -> dict:
        years = future_years(self.observed.year.values[-1], horizon)
        return {
            name: c.variable for name, c in self.observed.coords.items() if "year" not in c.dims
        } | {"year": years}

    def _draw(self, horizon: int, paths: int, rng: np.random.Generator, noise: bool) -> Floats:
        """Futures in the data's units, year by path by group by age."""
        yearly = self._yearly(horizon, paths, rng, noise)
        curves = np.empty((horizon, paths, len(self._mixing), self.observed.age.size))
        for t in range(horizon):
            curves[t] = yearly(t)
        return curves

    def _yearly(self, horizon: int, paths: int, rng: np.random.Generator, noise: bool) -> Yearly:
        """The same, for years that are asked for in order."""
        parts = [part._yearly(horizon, paths, rng, self._errors) for part in self.parts.values()]
        past = self._past_noise if noise else None
        if past is not None:
            years = rng.integers(len(past), size=(horizon, paths))

        def in_year(t: int) -> Floats:
            curves = self._mixing @ np.stack([part(t) for part in parts], axis=1)
            if past is not None:
                curves += past[years[t]]
            elif noise:
                curves += np.sqrt(self._noise_variance) * rng.standard_normal(curves.shape)
            return self.transform.inverse(curves)

        return in_year
