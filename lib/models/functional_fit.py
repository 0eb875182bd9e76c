"""A fitted functional model: its parts, and their forecasts and sample paths.

A part is on the transformed scale. Equation numbers are those of Hyndman and Booth (2008).
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import Floats, span
from lib.demography.summaries import LEVELS
from lib.display import Described
from lib.limits import check_memory
from lib.models.forecasts import check_draws, future_years, normal_intervals
from lib.models.timeseries.base import ScoreFit, ScoreModel
from lib.models.transforms import Identity, Transform

_ROUNDING = 1e-9  # as a share of the largest value
_SETTLING_YEARS = 2  # a score model's first errors say more about its start than about it


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    """The decomposition curve = mean + scores @ basis + residuals, with a model for each score.

    Attributes:
        mean: By age. In a robust fit it is the L1-median.
        basis: By component and age.
        scores: By year and component.
        residuals: What the components leave unexplained, by year and age.
        score_fits: The time-series model of each component's scores.
        adjustment: By age, the factor W1/V1 by which forecast variances are multiplied.
        outlying_years: Those that a robust fit left out of the basis and the model errors.
    """

    mean: xr.DataArray
    basis: xr.DataArray
    scores: xr.DataArray
    residuals: xr.DataArray
    score_fits: tuple[ScoreFit, ...]
    adjustment: xr.DataArray
    _mean_variance: Floats
    _model_errors: Floats  # the curves from which future model errors are resampled
    outlying_years: tuple[int, ...] = ()
    _total_scale: Transform | None = None  # where the first score is the total, on this scale
    _carried: Floats | float = 0.0  # added to every future curve
    _lasting: float = 1.0  # the share of the point forecast that is left a year later

    @property
    def variance_shares(self) -> xr.DataArray:
        """Each component's share of the curves' variation about their mean."""
        scores = self.scores - self.scores.mean("year") if self._total_scale else self.scores
        explained = (scores**2).sum("year") * (self.basis**2).sum("age")
        return explained / (explained.sum() + (self.residuals**2).sum())

    def __repr__(self) -> str:
        return f"<{len(self.score_fits)} components, {dict(self.residuals.sizes)}>"

    @property
    def _usual(self) -> np.ndarray:
        """Whether each year counts towards the errors to be expected."""
        return ~np.isin(self.residuals.year.values, self.outlying_years)

    def _point(self, horizon: int) -> Floats:
        """Equation 1, year by age."""
        scores = np.reshape([fit.point_forecast(horizon) for fit in self.score_fits], (-1, horizon))
        curves = self.mean.values + self._carried + scores.T @ self.basis.values
        curves *= self._lasting ** np.arange(1, horizon + 1)[:, None]
        return self._with_total(curves, scores[0]) if self._total_scale else curves

    def _with_total(self, curves: Floats, total: Floats) -> Floats:
        """Off the data's own scale, a change of shape moves the total too. This moves it back."""
        scale = self._total_scale or Identity()
        excess = scale.forward(scale.inverse(curves).sum(axis=-1)) - total
        return curves - excess[..., None] * self.basis.values[0]

    def _variance(self, horizon: int) -> Floats:
        """Equation 2 with the adjustment of equation 3, year by age."""
        scores = np.reshape(
            [fit.forecast_variance(horizon) for fit in self.score_fits], (-1, horizon)
        )
        steady = self._mean_variance + np.mean(self._model_errors**2, axis=0)
        return self.adjustment.values * (steady + scores.T @ self.basis.values**2)

    def _sampler(
        self, horizon: int, paths: int, rng: np.random.Generator, errors: str
    ) -> Callable[[int], Floats]:
        """The paths in a year, by its place in the forecast. They have the moments above."""
        stretch = np.sqrt(self.adjustment.values)
        scores = np.empty((horizon, paths, len(self.score_fits)))
        for k, fit in enumerate(self.score_fits):
            scores[..., k] = fit.sample_departures(horizon, paths, rng, errors)
        # Whole curves are resampled, which keeps the errors of neighbouring ages together.
        years = rng.integers(len(self._model_errors), size=(horizon, paths))
        lasting = (
            stretch * np.sqrt(self._mean_variance) * rng.standard_normal((paths, stretch.size))
        )
        basis, passing = stretch * self.basis.values, stretch * self._model_errors
        point = self._point(horizon)
        if self._total_scale:
            totals = (
                self.score_fits[0].point_forecast(horizon)[:, None]
                + stretch.mean() * scores[..., 0]
            )

        def in_year(t: int) -> Floats:
            curves = scores[t] @ basis
            curves += (passing + point[t])[years[t]]
            curves += lasting
            return self._with_total(curves, totals[t]) if self._total_scale else curves

        return in_year


def _mixed(mixing: Floats, parts: list[Floats]) -> Floats:
    """Each group's combination of the `parts`, as path by group by age."""
    curves = np.empty((len(parts[0]), len(mixing), parts[0].shape[1]))
    for group, weights in enumerate(mixing):
        first, *others = (w * p if w != 1 else p for w, p in zip(weights, parts, strict=True) if w)
        curves[:, group] = sum(others, first)
    return curves


def fit_part(
    curves: xr.DataArray,
    terms: tuple[Floats, Floats, Floats],
    score_model: ScoreModel,
    total_model: ScoreModel | None = None,
) -> Part:
    """Model the scores in the mean, basis and scores of year-by-age curves.

    The scores are then the only source of uncertainty; `with_model_errors` adds the others.
    `total_model` is for a first score that is the curves' total.
    """
    mean, basis, scores = terms
    years, ages, components = curves.year.values, curves.age.values, np.arange(1, len(basis) + 1)
    series = xr.DataArray(scores, {"year": years, "component": components})
    models = [total_model or score_model] + [score_model] * len(basis)
    return Part(
        mean=xr.DataArray(mean, {"age": ages}),
        basis=xr.DataArray(basis, {"component": components, "age": ages}),
        scores=series,
        residuals=xr.DataArray(curves.values - mean - scores @ basis, {"year": years, "age": ages}),
        score_fits=tuple(models[k - 1].fit(series.sel(component=k)) for k in components),
        adjustment=xr.DataArray(np.ones(ages.size), {"age": ages}),
        _mean_variance=np.zeros(ages.size),
        _model_errors=np.zeros((1, ages.size)),
    )


def with_model_errors(part: Part, mean_variance: Floats) -> Part:
    """Let the error in the estimated mean, and the residuals, into the forecast."""
    errors = part.residuals.values[part._usual]
    return replace(part, _mean_variance=mean_variance, _model_errors=errors)


def from_last_curve(part: Part) -> Part:
    """Carry the last residuals into the forecast. Only their yearly changes are then errors."""
    changes = np.diff(part.residuals.values[part._usual], axis=0)
    return replace(
        part, _carried=part.residuals.values[-1], _model_errors=changes - changes.mean(0)
    )


def with_adjustment(part: Part) -> Part:
    """Scale the variance so that one step ahead it equals the errors made in the past."""
    years = part.residuals.year.size
    score_errors = np.reshape([fit.residuals.values for fit in part.score_fits], (-1, years))
    one_step = part.residuals.values + score_errors.T @ part.basis.values
    counted = part._usual & (np.arange(years) >= _SETTLING_YEARS)
    empirical = np.mean(one_step[counted] ** 2, axis=0)
    implied = part._variance(1)[0]
    factor = np.divide(empirical, implied, out=np.ones_like(implied), where=implied > 0)
    return replace(part, adjustment=part.adjustment * factor)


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
        notes: Where the fit had to depart from its method.

    >>> from lib.models import FunctionalModel, RandomWalk
    >>> values = xr.DataArray(np.outer([1, 2, 3, 4, 5], [3, 4]), dims=["year", "age"])
    >>> FunctionalModel(scores=RandomWalk()).fit(values).parts["all"].basis.values.round(2)
    array([[0.6, 0.8]])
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
    notes: tuple[str, ...] = ()

    @property
    def medians_add_up(self) -> bool:
        """Whether the ages' medians add up to the median of their total, as for normal errors."""
        return (
            getattr(self.transform, "inner", self.transform) == Identity()
            and self._errors == "normal"
        )

    def forecast(
        self, horizon: int, levels: Sequence[float] = LEVELS, *, noise: bool = False
    ) -> xr.Dataset:
        """The `median` and the bounds (`lower80`, `upper80`, ...) of the future curves.

        They run for `horizon` years, with the units and dimensions of `observed`. `levels` are in
        per cent. They are bounds for the smooth curve, or with `noise` for what will be observed.
        """
        cells = self._future_cells(horizon)
        centre = self._mixing @ np.stack([p._point(horizon) for p in self.parts.values()], 1)
        variance = self._mixing**2 @ np.stack(
            [p._variance(horizon) for p in self.parts.values()], 1
        )
        if noise:
            variance = variance + self._noise_variance
        shape = (horizon, *self.observed.shape[1:])
        medians = xr.DataArray(centre.reshape(shape), cells, self.observed.dims)
        return normal_intervals(medians, variance.reshape(shape), levels, self._in_units)

    def simulate(
        self, horizon: int, paths: int = 1000, seed: int = 1, *, noise: bool = False
    ) -> xr.DataArray:
        """Sample paths of the curves, with observational `noise` if it is asked for.

        They are `paths` by `horizon` years by the other dimensions of `observed`, in its units. The
        same `seed` gives the same paths.
        """
        cells = self._future_cells(horizon)
        check_draws(paths, seed)
        check_memory(2 * 8 * int(paths) * horizon * self.observed[0].size, paths, horizon)
        years = self.sample_years(horizon, paths, np.random.default_rng(seed), noise=noise)
        values = np.array(list(years)).swapaxes(0, 1)
        dims = ("path", *self.observed.dims)
        return xr.DataArray(values, {"path": np.arange(paths), **cells}, dims, self.observed.name)

    def sample_years(
        self, horizon: int, paths: int, rng: np.random.Generator, *, noise: bool = False
    ) -> Iterator[Floats]:
        """The paths of `simulate` as the engine takes them: a plain array for each year in turn.

        Made a year at a time, they stay in the processor's cache, and a long horizon takes no more
        memory. Each of the `horizon` arrays is `paths` by any grouping by age, drawn with `rng`.
        `noise` is as for `simulate`.
        """
        parts = [part._sampler(horizon, paths, rng, self._errors) for part in self.parts.values()]
        past = self._past_noise if noise else None
        if past is not None:
            years = rng.integers(len(past), size=(horizon, paths))
        for t in range(horizon):
            curves = _mixed(self._mixing, [part(t) for part in parts])
            if past is not None:
                curves += past[years[t]]
            elif noise:
                curves += np.sqrt(self._noise_variance) * rng.standard_normal(curves.shape)
            yield self._in_units(curves).reshape(paths, *self.observed.shape[1:])

    def describe(self) -> pd.DataFrame:
        """Each component's share of the variation, and the model of its scores."""
        rows = [
            (name, k + 1, round(100 * part.variance_shares.values[k], 1), fit.form)
            for name, part in self.parts.items()
            for k, fit in enumerate(part.score_fits)
        ]
        return pd.DataFrame(rows, columns=["part", "component", "share (%)", "score model"])

    def _in_units(self, curves: Floats) -> Floats:
        """Undo the transform, with a warning if that gives a sign that the data never had."""
        values, past = self.transform.inverse(curves), self.observed.values
        unbounded = self.transform == Identity() and self.observed.name != "net_migration"
        if unbounded and np.nanmin(past) >= 0 and values.min() < -_ROUNDING * np.nanmax(past):
            warnings.warn(
                "The forecast has negative values, though the data have none. "
                "For rates, give the model a transform such as BoxCox(0).",
                stacklevel=1,
            )
        return values

    def _title(self) -> str:
        title = f"Fitted to {span(self.observed, 'year')}, ages {span(self.observed, 'age')}"
        return ". ".join([title, " ".join(self.notes)]) if self.notes else title

    def _future_cells(self, horizon: int) -> dict:
        years = future_years(self.observed.year.values[-1], horizon)
        return {
            name: c.variable for name, c in self.observed.coords.items() if "year" not in c.dims
        } | {"year": years}
