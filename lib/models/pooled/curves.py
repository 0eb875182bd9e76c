"""Functional models whose curves are steered to an indicator that has a model of its own.

The functional model gives each path its pattern by sex and age, and the indicator gives its level.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.integrate import cumulative_trapezoid

from lib.demography.arrays import SEXES, Floats
from lib.demography.life_tables import expectancy_at_birth
from lib.demography.summaries import LEVELS, quantiles
from lib.errors import check_type
from lib.models.functional import CoherentModel
from lib.models.functional_fit import FunctionalFit
from lib.models.pooled.estimates import DECLINE_LEVELS, Estimates, estimates_in
from lib.models.pooled.scores import Pooled, PooledFit
from lib.models.timeseries.base import ScoreFit, ScoreModel

_REFERENCE_PATHS = 400
_GRID = np.arange(-40.0, 201)  # nominal life expectancies, far wider than any real ones
_LASTING = 0.9  # of migration's remainder, a year later: much of it is the errors of censuses
# From within so many years of a life expectancy, one more step is taken without being checked.
_NEAR, _MOST_ROUNDS = 0.2, 12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SteeredFit(FunctionalFit):
    """A `FunctionalFit` with the fits of the `indicators` that set its level, by name."""

    indicators: dict[str, ScoreFit]

    def forecast(
        self, horizon: int, levels: Sequence[float] = LEVELS, *, noise: bool = False
    ) -> xr.Dataset:
        """As for any functional fit. The bounds have no formula, and come from sample paths."""
        unsteered, wanted = super().forecast(horizon, levels)["median"], quantiles(levels)
        targets = np.stack([fit.point_forecast(horizon) for fit in self.indicators.values()], 1)
        steer = self._steering()
        steer(unsteered.values, targets.T)  # the second go starts from there, and so is exact
        median = steer(unsteered.values, targets.T)
        if len(wanted) == 1:
            return xr.Dataset({"median": unsteered.copy(data=median)})
        years = self.sample_years(horizon, _REFERENCE_PATHS, np.random.default_rng(0), noise=noise)
        drawn = np.stack([np.quantile(year, [0.5, *wanted.values()], axis=0) for year in years], 1)
        bounds = self._centred(drawn[1:], drawn[0], median)
        return xr.Dataset({n: unsteered.copy(data=b) for n, b in zip(wanted, bounds, strict=True)})

    def sample_years(
        self, horizon: int, paths: int, rng: np.random.Generator, *, noise: bool = False
    ) -> Iterator[Floats]:
        fits, steer = self.indicators.values(), self._steering()
        targets = np.stack([fit.sample(horizon, paths, rng, self._errors) for fit in fits], axis=1)
        return map(steer, super().sample_years(horizon, paths, rng, noise=noise), targets)

    @abstractmethod
    def _steering(self) -> Callable[[Floats, Floats], Floats]:
        """What moves curves by path, sex and age to targets by indicator and path."""

    def _centred(self, bounds: Floats, drawn: Floats, median: Floats) -> Floats:
        return bounds - drawn + median


@dataclass(frozen=True, kw_only=True)
class SteeredMortality(CoherentModel):
    """Coherent death rates, which fall by the world's pattern until they give a life expectancy.

    At low life expectancy that pattern saves mostly children, and at high mostly the old.

    Attributes:
        life_expectancy: The model of the mean of women's and men's.
        sex_gap: The model of women's less men's.
    """

    life_expectancy: ScoreModel = Pooled("life_expectancy")  # noqa: RUF009  # it is frozen
    sex_gap: ScoreModel = Pooled("sex_gap")  # noqa: RUF009

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("life_expectancy", "sex_gap"):
            check_type(name, getattr(self, name), ScoreModel, "a score model, such as Arima()")

    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> FunctionalFit:
        fit = super()._fit(observed, exposure)
        if not _by_sex_and_age(observed):  # there is no life expectancy at birth to steer by
            return fit
        expectancy = expectancy_at_birth(fit.smoothed.fillna(0).values.clip(1e-9))
        women, men = (xr.DataArray(each, {"year": observed.year}) for each in expectancy.T)
        level, gap = self.life_expectancy.fit((women + men) / 2), self.sex_gap.fit(women - men)
        if isinstance(level, PooledFit):
            estimates = level.setting.estimates
        else:
            estimates = estimates_in(int(women.year[-1]) + 1)
        return _MortalityFit(
            **vars(fit),
            indicators={"life_expectancy": level, "sex_gap": gap},
            _factors=_factors(estimates, observed.age.values),
            _start=expectancy[-1],
        )


def _factors(estimates: Estimates, ages: np.ndarray) -> Floats:
    """How death rates by age differ between the life expectancies of the grid."""
    starts = estimates.decline_ages
    middles = (starts + np.append(starts[1:] - 1, starts[-1])) / 2
    falls = np.array([np.interp(ages, middles, row) for row in estimates.decline])
    falls = np.maximum(falls, 0.1 * falls.mean(axis=1, keepdims=True))
    # Beyond all experience, the young gain no faster than those of 70 (Li, Lee and Gerland 2013).
    falls = np.vstack([falls, np.minimum(falls[-1], np.interp(70, ages, falls[-1]))])
    by_level = [np.interp(_GRID, [*DECLINE_LEVELS, 100], column) for column in falls.T]
    return np.exp(-cumulative_trapezoid(np.transpose(by_level), _GRID, axis=0, initial=0))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _MortalityFit(SteeredFit):
    _factors: Floats
    _start: Floats  # each sex's last life expectancy

    def _steering(self) -> Callable[[Floats, Floats], Floats]:
        changes, offset, slope = np.diff(self._factors, axis=0), np.zeros(1), np.ones(1)

        def moved(rates: Floats, level: Floats) -> Floats:
            place = (level - _GRID[0]).clip(0, len(changes) - 1)
            below = place.astype(int)
            factors = changes[below]
            factors *= (place - below)[..., None]
            factors += self._factors[below]
            factors *= rates
            return factors

        undo_start = 1 / moved(np.ones(1), self._start)

        def steer(rates: Floats, targets: Floats) -> Floats:
            nonlocal offset, slope  # each year starts from what was right the year before
            wanted = targets[0][:, None] + np.outer(targets[1], [0.5, -0.5])
            rates = (rates if rates.min() > 1e-12 else np.maximum(rates, 1e-12)) * undo_start
            level, slope = wanted + offset, slope * np.ones_like(wanted)
            miss = wanted - expectancy_at_birth(moved(rates, level))
            rows = np.arange(len(level))
            for _ in range(_MOST_ROUNDS):  # the secant method, on the paths that are still far off
                move = (miss / slope[rows]).clip(-15, 15)
                level[rows] += move
                if not (far := abs(miss).max(axis=1) > _NEAR).any():
                    break
                rows, before, move = rows[far], miss[far], move[far]
                miss = wanted[rows] - expectancy_at_birth(moved(rates[rows], level[rows]))
                slope[rows] = ((before - miss) / np.where(move == 0, 1, move)).clip(0.1, 5)
            offset = level - wanted
            return moved(rates, level)

        return steer

    def _centred(self, bounds: Floats, drawn: Floats, median: Floats) -> Floats:
        return bounds / drawn * median


@dataclass(frozen=True, kw_only=True)
class SteeredMigration(CoherentModel):
    """Net migration as a total, shared out by sex and age, plus a zero-sum remainder that fades.

    `total_scores` is the model of the total for one sex, and the parts are the remainder's. The
    shares are the country's own, or a standard schedule where it has had few migrants.
    """

    def _score_models(self, part: str) -> tuple[ScoreModel, ScoreModel | None]:
        return super()._score_models(part)[0], None

    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> FunctionalFit:
        if self.total_scores is None or not _by_sex_and_age(observed):
            return super()._fit(observed, exposure)
        total = observed.sum("age").mean("sex")
        # The ages that move most when the total does. The standard counts as one per 1,000.
        own = (
            (observed.fillna(0) * np.sign(total))
            .mean("year")
            .rolling(age=5, center=True, min_periods=1)
            .mean()
        )
        sizes = own.clip(0) + standard_schedule(observed.age) / len(SEXES)
        shares = sizes / sizes.sum()
        shared = len(SEXES) * total * shares
        fit = super()._fit(observed - shared, exposure)
        parts = {name: replace(part, _lasting=_LASTING) for name, part in fit.parts.items()}
        fit = replace(fit, observed=observed, smoothed=fit.smoothed + shared, parts=parts)
        indicators = {"migration": self.total_scores.fit(total)}
        return MigrationFit(**vars(fit), indicators=indicators, shares=shares)


def standard_schedule(age: Any) -> Any:
    """Rogers and Castro's curve of children and young adults, with none of the very old."""
    curve = 0.02 * np.exp(-0.1 * age) + 0.06 * np.exp(-0.1 * (age - 20) - np.exp(-0.4 * (age - 20)))
    return curve / curve.sum()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MigrationFit(SteeredFit):
    """The result of fitting `SteeredMigration`. `shares` divides the total by sex and age."""

    shares: xr.DataArray

    def _steering(self) -> Callable[[Floats, Floats], Floats]:
        unit = len(SEXES) * getattr(self.transform, "unit", 1)  # a fit of rates may be in people

        def steer(remainder: Floats, targets: Floats) -> Floats:
            lacking = unit * targets[0] - remainder.sum(axis=(1, 2))
            return remainder + np.outer(lacking, self.shares.values).reshape(remainder.shape)

        return steer


def _by_sex_and_age(curves: xr.DataArray) -> bool:
    ages = curves.age.values
    whole = ages[0] == 0 and ages.size > 2 and ages[-1] == ages.size - 1
    return bool(whole) and curves.dims[1] == "sex" and curves.sex.size == len(SEXES)
