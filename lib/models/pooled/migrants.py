"""Net migration by sex and age, and how its rate becomes people as the population changes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from lib.demography.arrays import SEXES, Floats
from lib.demography.life_tables import age_one_year
from lib.demography.schedules import migration_schedule
from lib.models.functional import CoherentModel
from lib.models.functional_fit import FunctionalFit
from lib.models.pooled.curves import SteeredFit, by_sex_and_age
from lib.models.timeseries.base import ScoreModel

_LASTING = 0.9  # of the remainder, a year later: much of it is the errors of censuses
_MOST_LEAVING = 0.2  # of a cohort in a year, through the remainder: about a war's worst
_FLIGHT = 0.01  # of the people in a year. A loss beyond this takes whole families, of all ages.
_WORKING, _GUEST_EXCESS = (20, 60), 0.15  # ages, and an excess of men there that needs guests
_GUEST_EXIT = 0.16  # a year, for each unit of that excess: the rate in such countries, 1950-2023
_GUEST_AGES = (35, 60, 74, 75)  # their leaving starts, reaches its full rate, and ends
_GUEST_SEXES = np.array([[0.5], [1]])  # more of the women are nationals, who stay


@dataclass(frozen=True, kw_only=True)
class SteeredMigration(CoherentModel):
    """Net migration as a total, shared out by sex and age, plus a zero-sum remainder that fades.

    `total_scores` is the model of the total for one sex, and the parts are the remainder's. The
    shares are the country's own, or a standard schedule where it has had few migrants.
    """

    def _score_models(self, part: str) -> tuple[ScoreModel, ScoreModel | None]:
        return super()._score_models(part)[0], None

    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> FunctionalFit:
        if self.total_scores is None or not by_sex_and_age(observed):
            return super()._fit(observed, exposure)
        total = observed.sum("age").mean("sex")
        # The ages that move most when the total does. The standard counts as one per 1,000.
        own = (observed.fillna(0) * np.sign(total)).mean("year")
        own = own.rolling(age=5, center=True, min_periods=1).mean()
        sizes = own.clip(0) + migration_schedule(observed.age.values) / len(SEXES)
        shares = sizes / sizes.sum()
        shared = len(SEXES) * total * shares
        fit = super()._fit(observed - shared, exposure)
        parts = {name: replace(part, _lasting=_LASTING) for name, part in fit.parts.items()}
        fit = replace(fit, observed=observed, smoothed=fit.smoothed + shared, parts=parts)
        indicators = {"migration": self.total_scores.fit(total)}
        return MigrationFit(**vars(fit), indicators=indicators, shares=shares)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MigrationFit(SteeredFit):
    """The result of fitting `SteeredMigration`. `shares` divides the total by sex and age."""

    shares: xr.DataArray

    def net_migrants(self, drawn: Floats, people: Floats, jump_off: Floats, steady: Any) -> Floats:
        """A `MigrationRule`. A gain is a number of people, and a loss is a rate of the mobile ones.

        So gains do not compound, and a cohort that has shrunk sends fewer emigrants.
        """
        shares, total = self.shares.values, drawn.sum(axis=(1, 2), keepdims=True)
        cohorts, start = (age_one_year(each, each[..., 0]) for each in (people, jump_off))
        mobile = cohorts * shares
        growth = _sum(mobile) / _sum(start * shares)
        moves = (drawn - total * shares) * np.minimum(growth, 1)
        exits, recruits = guest_turnover(jump_off)
        if exits.any():  # young adults of the same sex replace them
            moves += np.vecdot(cohorts, exits)[..., None] * recruits - cohorts * exits
        np.maximum(moves, -_MOST_LEAVING * cohorts, out=moves)
        total = np.where(total < 0, total * growth, total) + _sum(steady) - _sum(moves)
        flight = np.minimum(total + _FLIGHT * _sum(start) * growth, 0)
        moves += np.maximum(total, 0) * shares + flight / _sum(cohorts) * cohorts
        return moves + (np.minimum(total, 0) - flight) / _sum(mobile) * mobile

    def _steering(self) -> Callable[[Floats, Floats], Floats]:
        unit = len(SEXES) * getattr(self.transform, "unit", 1)  # a fit of rates may be in people

        def steer(remainder: Floats, targets: Floats) -> Floats:
            lacking = unit * targets[0] - remainder.sum(axis=(1, 2))
            return remainder + np.outer(lacking, self.shares.values).reshape(remainder.shape)

        return steer

    def _centred(self, bounds: Floats, drawn: Floats, median: Floats) -> Floats:
        return bounds - drawn + median


def guest_turnover(jump_off: Floats) -> tuple[Floats, Floats]:
    """The yearly share of ageing guest workers who leave, by sex and age; and recruits' ages."""
    (women, men), ages = jump_off[:, slice(*_WORKING)].sum(axis=1), np.arange(jump_off.shape[1])
    excess, by_age = (men - women) / max(men + women, 1), np.interp(ages, _GUEST_AGES, [0, 1, 1, 0])
    exits = (excess > _GUEST_EXCESS) * _GUEST_EXIT * excess * _GUEST_SEXES * by_age
    adults = migration_schedule(ages) * (ages >= _WORKING[0])
    return exits, adults / max(adults.sum(), 1e-300)


def _sum(cells: Floats) -> Floats:
    return cells.sum(axis=(-2, -1), keepdims=True) + 1e-300  # a path may have nobody left
