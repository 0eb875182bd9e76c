"""Period life tables (Preston, Heuveline and Guillot 2001, chapter 3).

Deaths fall at the middle of each interval, except in the first year of life. The last age is open.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from lib.demography.ages import widths
from lib.demography.arrays import (
    SEXES,
    Floats,
    as_checked_array,
    check_consecutive,
    check_counts,
    refuse_cells,
)
from lib.errors import InputError, check_choice

# Coale and Demeny's years lived by infants who die: intercept, slope on the rate, and the value
# once the rate reaches 0.107. Rates with no sex get the average of the two rules.
_INFANT_RULES = {
    "female": (0.053, 2.8, 0.35),
    "male": (0.045, 2.684, 0.33),
    "both": (0.049, 2.742, 0.34),
}
# From this age on, a missing rate is taken to mean that nobody was alive to be observed.
_SPARSE_AGE = 85


def life_table(mortality: xr.DataArray) -> xr.Dataset:
    """The life table of `mortality`: deaths per person per year, by age and any other dimensions.

    The method is that of Preston, Heuveline and Guillot (2001, chapter 3). The result holds the
    rate `mx`, the probability of dying `qx`, the survivors `lx` out of one person at the first age,
    the person-years `Lx` and the life expectancy `ex`, each laid out as `mortality` is.

    A missing rate at 85 or over, or a zero in the open group, takes the nearest positive rate
    below it. A missing rate at a younger age is an error.

    >>> life_table([0.01, 0.02, 0.5]).ex.values.round(2)
    array([3.91, 2.95, 2.  ])
    """
    mx = _usable_rates(mortality)
    entrants = _entrants(mx)
    qx, years_each = mx.values / entrants, 1 / entrants
    lx = np.ones_like(qx)
    np.cumprod(1 - qx[..., :-1], axis=-1, out=lx[..., 1:])
    columns = {"qx": qx, "lx": lx, "Lx": lx * years_each, "ex": _expectancy(qx, years_each)}
    table = xr.Dataset({"mx": mx} | {name: mx.copy(data=data) for name, data in columns.items()})
    return table.transpose(*getattr(mortality, "dims", mx.dims))


def life_expectancy(mortality: xr.DataArray, age: int = 0) -> xr.DataArray:
    """Years of life left at an exact `age`, at each year's death rates.

    `mortality` is as for `life_table`, and its dimensions other than age are kept.

    >>> round(life_expectancy([0.02] * 101, age=65).item(), 1)  # 1 / 0.02
    50.0
    """
    mx = _usable_rates(mortality)
    if age not in mx.age.values:
        raise InputError(
            f"age {age!r} is not in mortality, whose ages start at {mx.age[0].item()}."
        )
    mx = mx.sel(age=slice(age, None)) if age else mx
    years_left = _first_expectancy(mx.values, _entrants(mx))
    return mx.isel(age=0, drop=True).copy(data=years_left).rename("life_expectancy")


def survivorship(mortality: xr.DataArray) -> xr.DataArray:
    """The share of each cohort that lives through the year, by its age at the end of the year.

    `mortality` is as for `life_table`, by single ages from 0, and the result has its dimensions.
    The share is L(0)/l(0) for the newborn, L(x)/L(x-1) after that, and T(p)/T(p-1) into the open
    group p.

    >>> survivorship([0, 0, 0.25]).values  # T(2) is 4 years, and T(1) is 5
    array([1. , 1. , 0.8])
    """
    mx = _usable_rates(mortality, need_open_rate=False)
    check_consecutive(mx, "age", "mortality")
    if mx.age[0] != 0 or mx.age.size < 3:
        raise InputError("mortality must start at age 0 and have at least three ages.")
    ratios = survivorship_ratios(mx.values, _infant_years(mx))
    return mx.copy(data=ratios).rename("survivorship")


def infant_years(rate: Floats, sexes: Sequence[str]) -> Floats:
    """Years lived by infants who die, for infant death rates whose last axis is `sexes`."""
    intercept, slope, ceiling = np.array([_INFANT_RULES[sex] for sex in sexes]).T
    return np.where(rate < 0.107, intercept + slope * rate, ceiling)


def survivorship_ratios(mx: Floats, lived_by_infants: Floats) -> Floats:
    """`survivorship` on a plain array whose last axis is single ages from 0."""
    # With n entrants for each year lived, n - m leave alive. So L(x)/L(x-1) is (n - m) at x - 1
    # over n at x, which stays defined where no survivors are left to divide by.
    entrants = _entrants_per_year(mx, 1.0, 0.5)
    entrants[..., 0] = _entrants_per_year(mx[..., 0], 1.0, lived_by_infants)
    leaving, ratios = (entrants - mx).ravel(), np.empty(mx.shape)
    np.divide(leaving[:-1], entrants.ravel()[1:], out=ratios.ravel()[1:])  # in one fast sweep
    ratios[..., 0] = 1 / entrants[..., 0]
    last = entrants[..., -2] - mx[..., -2]
    ratios[..., -1] = last / (last + mx[..., -1] + 1e-300)
    return ratios


def expectancy_at_birth(mx: Floats) -> Floats:
    """`life_expectancy` on a plain array whose last axes are both sexes and single ages from 0."""
    entrants = _entrants_per_year(mx, 1.0, 0.5)
    entrants[..., 0] = _entrants_per_year(mx[..., 0], 1.0, infant_years(mx[..., 0], SEXES))
    entrants[..., -1] = mx[..., -1]
    return _first_expectancy(mx, entrants)


def _entrants_per_year(mx: Floats, width: Floats | float, lived: Floats | float) -> Floats:
    """l/L in a closed interval where those who die live `lived` years.

    A rate too high for that would kill more people than there are. Then all die, and l/L = m.
    """
    entrants = np.asarray(mx * (1 - lived / width))
    entrants += 1 / width
    return np.maximum(entrants, mx, out=entrants)


def _first_expectancy(mx: Floats, entrants: Floats) -> Floats:
    """The expectancy at the first age alone. It uses up `entrants`."""
    alive = entrants - mx
    years_each = np.reciprocal(entrants, out=entrants)
    alive *= years_each
    alive.cumprod(axis=-1, out=alive)
    return years_each[..., 0] + np.vecdot(alive[..., :-1], years_each[..., 1:])


def _entrants(mx: xr.DataArray) -> Floats:
    """l/L in each interval."""
    width = widths(mx).values
    entrants = _entrants_per_year(mx.values, width, width / 2)
    if mx.age.values[0] == 0 and width[0] == 1:
        entrants[..., 0] = _entrants_per_year(mx.values[..., 0], 1.0, _infant_years(mx))
    entrants[..., -1] = mx.values[..., -1]
    return entrants


def _expectancy(qx: Floats, years_each: Floats) -> Floats:
    """e(x) = L(x)/l(x) + p(x) e(x+1), which unlike T/l needs no survivors at x."""
    ex = years_each.copy()
    for x in reversed(range(ex.shape[-1] - 1)):
        ex[..., x] += (1 - qx[..., x]) * ex[..., x + 1]
    return ex


def _infant_years(mx: xr.DataArray) -> Floats:
    rate = mx.isel(age=0)
    if "sex" in rate.dims:
        axis = rate.get_axis_num("sex")
        by_sex = infant_years(np.moveaxis(rate.values, axis, -1), list(rate.sex.values))
        return np.moveaxis(by_sex, -1, axis)
    sex = rate.sex.item() if "sex" in rate.coords and rate.sex.ndim == 0 else "both"
    check_choice("sex in mortality:", sex, _INFANT_RULES)
    return infant_years(rate.values[..., None], [sex])[..., 0]


def _usable_rates(mortality: xr.DataArray, need_open_rate: bool = True) -> xr.DataArray:
    """Checked rates with `age` last, and the gaps at the oldest ages filled."""
    mx = (
        as_checked_array(mortality, "mortality", "age")
        .transpose(..., "age")
        .astype(float, copy=False)
    )
    mx = mx.drop_attrs(deep=False) if mx.attrs else mx
    if 0 < mx.values.min() <= mx.values.max() < np.inf:
        return mx
    gaps = mx.isnull() & (mx.age >= _SPARSE_AGE)
    if need_open_rate:
        gaps[..., -1] |= mx[..., -1] == 0
    if gaps.any():
        positions = np.where(mx.values > 0, np.arange(mx.age.size), 0)
        nearest = np.take_along_axis(mx.values, np.maximum.accumulate(positions, axis=-1), -1)
        mx = mx.copy(data=np.where(gaps, nearest, mx))
    check_counts(mx, "mortality")
    if need_open_rate:
        refuse_cells(mx[..., -1:] == 0, "Nobody ever dies: mortality is zero all the way up")
    return mx


def age_one_year(people: Floats, newborn: Floats | float) -> Floats:
    """Move everyone up the last axis by one age. The open group keeps those it has."""
    older = np.empty_like(people)
    older[..., 0] = newborn
    older[..., 1:] = people[..., :-1]
    older[..., -1] += people[..., -1]
    return older
