"""Who is at work between censuses, who leaves and who joins, by age at the start of the year.

Schedules cover ages 15 to 99. Nobody joins at 100, and anyone still working then retires.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import xarray as xr

from lib.demography.ages import split_ages, widths
from lib.demography.arrays import (
    Floats,
    as_checked_array,
    check_consecutive,
    check_counts,
    refuse_cells,
)
from lib.demography.life_tables import life_table
from lib.studies.workforce.record import AGES, Workforce, industry_weights

_BANDWIDTH = 1.0  # years of age; a wider kernel would blur the steep fall between 60 and 70


def participation_rates(record: Workforce) -> xr.DataArray:
    """The smoothed share of the qualified who are in the labour force, by discipline and age.

    The censuses in the `record` that say who works are pooled, and so is each age with its
    neighbours, by normal weights. Counts are pooled and not shares, so an age with few people
    counts for little.

    >>> from lib.studies.workforce import load_workforce
    >>> participation_rates(load_workforce("sample"))[0].sel(age=[40, 90]).values.round(1)
    array([1., 0.])
    """
    distance = (AGES[:, None] - AGES) / _BANDWIDTH
    weights = np.exp(-(distance**2).clip(max=900) / 2)  # never quite zero, so no age is left empty
    working = record.working.sum("year")
    qualified = record.qualified.sel(year=record.working.year).sum("year")
    shares = (working.values @ weights) / np.maximum(qualified.values @ weights, 1e-300)
    return working.copy(data=shares).rename("participation")


def working_at_censuses(record: Workforce, rates: xr.DataArray) -> xr.DataArray:
    """People in the labour force: as counted, or else the qualified times participation `rates`.

    They are by the `record`'s census years, disciplines and ages.

    >>> from lib.studies.workforce import load_workforce
    >>> record = load_workforce("sample")  # its census of 2006 does not say who works
    >>> (working_at_censuses(record, 0.8) / record.qualified).sel(year=2006, age=40)[0].item()
    0.8
    """
    counted = record.working.reindex_like(record.qualified)
    return counted.fillna(record.qualified * rates).rename("working")


def interpolate_cohorts(censuses: xr.DataArray) -> xr.DataArray:
    """Fill the years between `censuses` with a straight line along each cohort (Stupp 1988).

    They are people by year, single age and any other dimensions. A cohort that is too young for one
    census, or too old for the next, has nobody in it.

    >>> cells = {"year": [2000, 2002], "age": [30, 31, 32]}
    >>> interpolate_cohorts(xr.DataArray([[10, 0, 0], [0, 0, 20]], cells)).sel(year=2001).values
    array([ 0., 15.,  0.])
    """
    censuses = as_checked_array(censuses, "censuses", "year", "age").astype(float)
    check_consecutive(censuses, "age", "censuses")
    check_counts(censuses, "censuses")
    dates = censuses.year.values
    people = censuses.reindex(year=np.arange(dates[0], dates[-1] + 1))
    for first, last in pairwise(dates.tolist()):
        for year in range(first + 1, last):
            before, after = (
                censuses.sel(year=date, drop=True).shift(age=year - date, fill_value=0)
                for date in (first, last)
            )
            people.loc[{"year": year}] = before + (after - before) * (year - first) / (last - first)
    return people


FLOW_AGES = AGES[:-1]
# The three industries that employ most scientists, with the per cent who work in each.
SCIENCE_INDUSTRIES = "education 15.8, professional 15.5, health 14.6"


def death_probabilities(record: Workforce) -> xr.DataArray:
    """The whole country's probability of dying within a year, by year and age, from a `record`.

    >>> from lib.studies.workforce import load_workforce
    >>> round(death_probabilities(load_workforce("sample")).sel(year=2020, age=80).item(), 2)
    0.04
    """
    rates = record.deaths / record.exposure.where(record.exposure > 0)
    return life_table(rates.sel(age=AGES)).qx.sel(age=FLOW_AGES)


def retirement_shares(
    record: Workforce, industries: str | Mapping[str, float] = SCIENCE_INDUSTRIES
) -> xr.Dataset:
    """The share of people who intend to retire at each age, in a weighted mean of `industries`.

    The intentions are those of the `record`. `grouped` spreads each age group's share evenly.
    `single` follows a monotone cubic, except in the wide first group, where it is a straight line
    up from zero. `weights` is by industry.

    >>> from lib.studies.workforce import load_workforce
    >>> shares = retirement_shares(load_workforce("sample"), "education 3, mining 1")
    >>> shares["weights"].values, round(shares["single"].sum().item(), 6)
    (array([0.75, 0.25]), 1.0)
    """
    weights = industry_weights(record, industries)
    groups = (weights * record.intentions / record.intentions.sum("age")).sum("industry")
    single = _by_single_age(groups)
    first, second = groups.age.values[:2]
    ramp = np.arange(1, second - first + 1)
    single.loc[first : second - 1] = groups.values[0] * ramp / ramp.sum()
    return xr.Dataset({"grouped": _spread_evenly(groups), "single": single, "weights": weights})


def retirement_hazard(shares: xr.DataArray) -> xr.DataArray:
    """The probability of retiring at each age, for those who have not retired before it.

    `shares` are the parts of a cohort that retire at each age.

    >>> retirement_hazard([0.2, 0.4, 0.4]).values
    array([0.2, 0.5, 1. ])
    """
    shares = as_checked_array(shares, "shares", "age")
    check_counts(shares, "shares")
    left = shares.isel(age=slice(None, None, -1)).cumsum("age").sortby("age")
    return (shares / left.where(left > 0)).fillna(1)


def shifted_retirement(retiring: Floats, shift: float, horizon: int) -> Floats:
    """Probabilities by year and age, if from now on everyone retires `shift` years later.

    Moving the schedule alone would let a cohort meet its peak twice, or never. So each cohort moves
    from where it stands to the shifted curve of those still working: it waits if that curve is
    above it, and catches up at once if below. Nobody comes back from retirement.
    """
    hazard = np.append(0, -np.log1p(-retiring.clip(max=1 - 1e-12)).cumsum())  # up to each age
    elapsed = np.arange(horizon + 1)[:, None]
    so_far = np.interp(AGES - shift, AGES, hazard) - np.interp(AGES - elapsed, AGES, hazard)
    so_far = np.where(elapsed > 0, so_far.clip(0), 0)
    return -np.expm1(so_far[:-1, :-1] - so_far[1:, 1:]).clip(max=0)


def graduate_shares(record: Workforce) -> xr.Dataset:
    """The share of a `record`'s graduates at each age.

    `grouped` spreads each year's age groups evenly. `single` is their mean over the years, split
    by a monotone cubic.

    >>> from lib.studies.workforce import load_workforce
    >>> int(graduate_shares(load_workforce("sample"))["single"].idxmax())  # the commonest age
    21
    """
    yearly = record.graduate_ages
    refuse_cells(yearly.isnull().all("year"), "No year gives the share of graduates")
    mean = yearly.mean("year")
    single = _by_single_age(mean / mean.sum())
    return xr.Dataset({"grouped": _spread_evenly(yearly), "single": single})


def estimate_remainder(
    working: xr.DataArray, dying: xr.DataArray, retiring: xr.DataArray, entrants: xr.DataArray
) -> xr.DataArray:
    """Each cohort's change that its expected deaths, retirements and graduates do not explain.

    Args:
        working: People by consecutive years and ages, and any other dimensions.
        dying, retiring: Probabilities by age, and by anything else that they vary with.
        entrants: New graduates, likewise.

    The result is in people (Hyndman and Nguyen 2025). It is labelled by the year in which the
    change happens, and the age at its start.

    >>> working = xr.DataArray([[100, 0], [0, 60]], {"year": [2020, 2021], "age": [60, 61]})
    >>> one = xr.DataArray([1], {"age": [60]})
    >>> estimate_remainder(working, 0.1 * one, 0.5 * one, 5 * one).item()  # 60 - (45 + 5)
    10.0
    """
    working = as_checked_array(working, "working", "year", "age")
    for dim in ("year", "age"):
        check_consecutive(working, dim, "working")
    start = working.isel(year=slice(-1), age=slice(-1))
    end = start.copy(data=working.isel(year=slice(1, None), age=slice(1, None)).values)
    given = {"dying": dying, "retiring": retiring, "entrants": entrants}
    for name, array in given.items():
        given[name] = as_checked_array(array, name, "age").reindex_like(start)
        check_counts(given[name], name)
    deaths = start * given["dying"]
    retirements = (start - deaths) * given["retiring"]
    return (end - start + deaths + retirements - given["entrants"]).rename("remainder")


def _by_single_age(groups: xr.DataArray) -> xr.DataArray:
    single = split_ages(groups, oldest=int(FLOW_AGES[-1]), hump=False)
    return single.reindex(age=FLOW_AGES, fill_value=0)


def _spread_evenly(groups: xr.DataArray) -> xr.DataArray:
    years = widths(groups)
    years[-1] = FLOW_AGES[-1] + 1 - groups.age.values[-1]
    return (
        (groups / years)
        .reindex(age=FLOW_AGES, method="ffill")
        .where(xr.DataArray(groups.age.values[0] <= FLOW_AGES, {"age": FLOW_AGES}), 0)
    )
