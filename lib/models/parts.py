"""One surface of curves, as a mean, basis functions and scores that can be forecast.

Everything here is on the transformed scale. Equation numbers are those of Hyndman and Booth (2008).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from lib.demography.arrays import Floats
from lib.models.scores.base import ScoreFit, ScoreModel
from lib.models.transforms import Identity, Transform

# The paths in one year, by its place in the forecast. Made a year at a time, they stay in the
# processor's cache, and a long horizon takes no more memory.
Yearly = Callable[[int], Floats]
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
        scores = np.reshape([fit._point(horizon) for fit in self.score_fits], (-1, horizon))
        curves = self.mean.values + self._carried + scores.T @ self.basis.values
        return self._with_total(curves, scores[0]) if self._total_scale else curves

    def _with_total(self, curves: Floats, total: Floats) -> Floats:
        """Off the data's own scale, a change of shape moves the total too. This moves it back."""
        scale = self._total_scale or Identity()
        excess = scale.forward(scale.inverse(curves).sum(axis=-1)) - total
        return curves - excess[..., None] * self.basis.values[0]

    def _variance(self, horizon: int) -> Floats:
        """Equation 2 with the adjustment of equation 3, year by age."""
        scores = np.reshape([fit._variance(horizon) for fit in self.score_fits], (-1, horizon))
        steady = self._mean_variance + np.mean(self._model_errors**2, axis=0)
        return self.adjustment.values * (steady + scores.T @ self.basis.values**2)

    def _yearly(self, horizon: int, paths: int, rng: np.random.Generator, errors: str) -> Yearly:
        """Random futures, path by age, with the mean and variance of the two above."""
        stretch = np.sqrt(self.adjustment.values)
        scores = np.empty((horizon, paths, len(self.score_fits)))
        for k, fit in enumerate(self.score_fits):
            scores[..., k] = fit._departures(horizon, paths, rng, errors)
        # Whole curves are resampled, which keeps the errors of neighbouring ages together.
        years = rng.integers(len(self._model_errors), size=(horizon, paths))
        lasting = (
            stretch * np.sqrt(self._mean_variance) * rng.standard_normal((paths, stretch.size))
        )
        basis, passing = stretch * self.basis.values, stretch * self._model_errors
        point = self._point(horizon)
        if self._total_scale:
            totals = self.score_fits[0]._point(horizon)[:, None] + stretch.mean() * scores[..., 0]

        def in_year(t: int) -> Floats:
            curves = scores[t] @ basis
            curves += passing[years[t]]
            curves += lasting
            curves += point[t]
            return self._with_total(curves, totals[t]) if self._total_scale else curves

        return in_year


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
