"""Functional models whose curves are steered to an indicator that has a model of its own.

The functional model gives each path its pattern by sex and age, and the indicator gives its level.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.integrate import cumulative_trapezoid

from lib.demography.arrays import SEXES, Floats
from lib.demography.life_tables import expectancy_at_birth
from lib.demography.summaries import LEVELS, quantiles
from lib.errors import check_type
from lib.models.functional import CoherentModel, FunctionalModel, transformed
from lib.models.functional_fit import FunctionalFit
from lib.models.pooled.estimates import DECLINE_LEVELS, Estimates, estimates_in
from lib.models.pooled.scores import Pooled, PooledFit
from lib.models.timeseries.base import ScoreFit, ScoreModel
from lib.models.transforms import BoxCox

_REFERENCE_PATHS = 400  # from which the bounds at each age are read
_GRID = np.arange(-40.0, 201)  # nominal life expectancies, far wider than any real ones
_CERTAIN_DEATH = 10  # a death rate that leaves nobody alive, so a higher one would mean no more
_LEAST_FALL = 0.1  # of the mean over ages, so that no age's death rate stands still
# Beyond all experience, the young gain no faster than those of 70 (Li, Lee and Gerland 2013).
_BEYOND_EXPERIENCE, _PACE_SETTERS = 100, 70  # a life expectancy, and an age
# From within so many years of a life expectancy, one more step is taken without being checked.
_NEAR, _MOST_ROUNDS = 0.2, 12
_LONGEST_STEP, _SLOPES = 15, (0.1, 5)  # in years, and years per year: they keep that search stable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SteeredFit(FunctionalFit):
    """A `FunctionalFit` with the fits of the `indicators` that set its level, by name."""

    indicators: dict[str, ScoreFit]
    _given: Floats | None = None  # by year, indicator and path
    medians_add_up = True  # in fertility and migration, whose totals are what is steered

    def along(self, paths: Mapping[str, Floats]) -> "SteeredFit":
        """The fit, steered to these `paths` by year and path in place of its indicators' own."""
        return replace(self, _given=np.stack([paths[name] for name in self.indicators], axis=1))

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
        fits, targets = self.indicators.values(), self._given
        if targets is None:
            targets = np.stack([fit.sample(horizon, paths, rng, self._errors) for fit in fits], 1)
        years = super().sample_years(horizon, paths, rng, noise=noise)
        return map(self._steering(), years, targets)

    @abstractmethod
    def _steering(self) -> Callable[[Floats, Floats], Floats]:
        """What moves curves by path, sex and age to targets by indicator and path."""

    def _centred(self, bounds: Floats, drawn: Floats, median: Floats) -> Floats:
        return bounds / np.where(drawn > 0, drawn, 1) * median


@dataclass(frozen=True, kw_only=True)
class SteeredFertility(FunctionalModel):
    """Fertility rates that are scaled to their total. `total_scores` is the model of its log."""

    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> FunctionalFit:
        fit = super()._fit(observed, exposure)
        if self.total_scores is None or observed.ndim > 2:
            return fit
        total = self.total_scores.fit(transformed(fit.smoothed.sum("age"), BoxCox(0)))
        return _FertilityFit(**vars(fit), indicators={"total_fertility": total})


class _FertilityFit(SteeredFit):
    def _steering(self) -> Callable[[Floats, Floats], Floats]:
        def steer(rates: Floats, targets: Floats) -> Floats:
            rates = np.maximum(rates, 1e-12)  # untransformed ones can be negative
            return rates * (np.exp(targets[0]) / rates.sum(axis=1))[:, None]

        return steer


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
    _SERIES_MODELS = (*CoherentModel._SERIES_MODELS, "life_expectancy", "sex_gap")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("life_expectancy", "sex_gap"):
            check_type(name, getattr(self, name), ScoreModel, "a score model, such as Arima()")

    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> FunctionalFit:
        fit = super()._fit(observed, exposure)
        if not by_sex_and_age(observed):  # there is no life expectancy at birth to steer by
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
    falls = np.maximum(falls, _LEAST_FALL * falls.mean(axis=1, keepdims=True))
    falls = np.vstack([falls, np.minimum(falls[-1], np.interp(_PACE_SETTERS, ages, falls[-1]))])
    by_level = [np.interp(_GRID, [*DECLINE_LEVELS, _BEYOND_EXPERIENCE], age) for age in falls.T]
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
                move = (miss / slope[rows]).clip(-_LONGEST_STEP, _LONGEST_STEP)
                level[rows] += move
                if not (far := abs(miss).max(axis=1) > _NEAR).any():
                    break
                rows, before, move = rows[far], miss[far], move[far]
                miss = wanted[rows] - expectancy_at_birth(moved(rates[rows], level[rows]))
                slope[rows] = ((before - miss) / np.where(move == 0, 1, move)).clip(*_SLOPES)
            offset = level - wanted
            return np.minimum(moved(rates, level), _CERTAIN_DEATH)

        return steer


def by_sex_and_age(curves: xr.DataArray) -> bool:
    """Whether the `curves` are by both sexes, and by single ages from 0."""
    ages = curves.age.values
    whole = ages[0] == 0 and ages.size > 2 and ages[-1] == ages.size - 1
    return bool(whole) and curves.dims[1] == "sex" and curves.sex.size == len(SEXES)
