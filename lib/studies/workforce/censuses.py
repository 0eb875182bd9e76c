"""From a census every few years to the number at work in every year."""

from itertools import pairwise

import numpy as np
import xarray as xr

from lib.demography.arrays import check_consecutive, check_counts, labelled
from lib.demography.workforce import AGES, Workforce

_BANDWIDTH = 1.0  # years of age; a wider kernel would blur the steep fall between 60 and 70


def participation(record: Workforce) -> xr.DataArray:
    """The smoothed share of the qualified who are in the labour force, by discipline and age.

    The censuses that say who works are pooled, and so is each age with its neighbours, by
    normal weights. Counts are pooled and not shares, so an age with few people counts for little.
    """
    distance = (AGES[:, None] - AGES) / _BANDWIDTH
    weights = np.exp(-(distance**2).clip(max=900) / 2)  # never quite zero, so no age is left empty
    working = record.working.sum("year")
    qualified = record.qualified.sel(year=record.working.year).sum("year")
    shares = (working.values @ weights) / np.maximum(qualified.values @ weights, 1e-300)
    return working.copy(data=shares).rename("participation")


def working_at_censuses(record: Workforce, rates: xr.DataArray) -> xr.DataArray:
    """People in the labour force: as counted, or else the qualified times participation `rates`."""
    counted = record.working.reindex_like(record.qualified)
    return counted.fillna(record.qualified * rates).rename("working")


def interpolate_cohorts(censuses: xr.DataArray) -> xr.DataArray:
    """Fill the years between censuses with a straight line along each cohort (Stupp 1988).

    A cohort that is too young for one census, or too old for the next, has nobody in it.

    >>> cells = {"year": [2000, 2002], "age": [30, 31, 32]}
    >>> interpolate_cohorts(xr.DataArray([[10, 0, 0], [0, 0, 20]], cells)).sel(year=2001).values
    array([ 0., 15.,  0.])
    """
    censuses = labelled(censuses, "censuses", "year", "age").astype(float)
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
