"""Profiles by age: weights that turn people into pupils or spending, and the ages of migrants."""

import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.age_labels import parse_ages
from lib.demography.arrays import (
    SEXES,
    as_checked_array,
    check_consecutive,
    check_counts,
    check_finite,
    in_years,
    refuse_other_dims,
)
from lib.demography.schedules import OPEN_AGE
from lib.errors import InputError

Profile: TypeAlias = xr.DataArray | pd.Series | Mapping[Any, float]
_SURELY_OPEN = 80  # a profile that ends earlier may mean nothing at older ages, or the same again
_OPEN_WIDTH = 10  # years, over which the migrants of an open group are spread


def weighted_total(population: xr.DataArray, profile: Profile) -> xr.DataArray:
    """The sum over sexes and ages of a `population`, with each person weighted by a `profile`.

    The profile is by age, and perhaps by sex and year. Labels such as "5-17" and "65+" cover just
    those ages, and others count for nothing. Plain numbers are the first ages of groups, from 0.
    Other dimensions, such as `path` and `year`, are kept, so summarise afterwards.

    >>> people = xr.DataArray([10, 20, 30, 40], {"age": range(4)})
    >>> weighted_total(people, {"1-2": 1, "3+": 0.5}).item()
    70.0
    """
    people = as_checked_array(population, "population", "age")
    check_consecutive(people, "age", "population")
    weights, last = _grouped(profile, "profile")
    if last is None:
        first = weights.age.values
        surely_open = (
            first[-1] >= min(_SURELY_OPEN, people.age[-1]) or not weights.isel(age=-1).any()
        )
        if first[0] > people.age[0] or not surely_open:
            raise InputError(
                f"profile has the ages {first[0]} to {first[-1]}. Others could count for nothing, "
                'or as the nearest does. Give every age, or labels such as "5-17" and "65+".'
            )
        last = np.append(first[1:] - 1, np.inf)
    if (weights.age > people.age[-1]).all():
        raise InputError(f"profile starts inside the open age group, {people.age[-1].item()}+.")
    for dim in {"sex", "year"}.intersection(weights.dims):
        if dim not in people.coords:
            raise InputError(f"profile is by {dim}, but the population is not.")
    if "year" in weights.dims:
        weights = in_years(weights, people.year, "profile")
    if "sex" in weights.dims:
        weights = weights.sel(sex=people.sex)
    by_age, open_age = _at_ages(weights, last, people.age.values), people.age.values[-1]
    older = _at_ages(weights, last, np.arange(open_age, OPEN_AGE))
    if (older != by_age.isel(age=-1, drop=True)).any():
        warnings.warn(
            f"A profile changes within the open age group, {open_age}+, but all its people get the "
            f"weight at {open_age}.",
            stacklevel=2,
        )
    return xr.dot(people, by_age, dim=[d for d in ("sex", "age") if d in people.dims])


def shares_by_age(profile: Profile, name: str) -> xr.DataArray:
    """The shares by sex and single age of the people in a `profile`. With no sex, each has half.

    >>> shares_by_age({"1-2": 30, "3": 10}, "migrants").sel(sex="male").values.tolist()
    [0.0, 0.1875, 0.1875, 0.125]
    """
    counts, last = _grouped(profile, name)
    refuse_other_dims(counts, name, "sex", "age")
    check_counts(counts, name)
    if not counts.any():
        raise InputError(f"{name} has nobody in it.")
    first = counts.age.values
    if last is None:  # the last group is as wide as the one before
        last = np.append(first[1:], first[-1] + np.append(1, np.diff(first))[-1]) - 1
    last = np.where(np.isfinite(last), last, first + _OPEN_WIDTH - 1)
    widths = xr.DataArray(last - first + 1, {"age": first})
    single = _at_ages(counts / widths, last, np.arange(int(last[-1]) + 1))
    single = single if "sex" in single.dims else single.expand_dims(sex=list(SEXES))
    return (single / single.sum()).transpose("sex", "age")


def age_groups(profile: Profile, name: str) -> tuple[xr.DataArray, np.ndarray | None]:
    """Values by each group's first age; and their last ages, if the labels or reader gave them."""
    given: Any = pd.Series(profile) if isinstance(profile, Mapping) else profile
    if isinstance(given, pd.Series) and given.index.nlevels > 1:
        if None in given.index.names:
            raise InputError(f'{name} has keys of several parts. Name them, as "sex" and "age".')
        given = given.to_xarray()
    labels = _age_labels(given)
    if not all(isinstance(label, str | Real) for label in labels):
        raise InputError(f'{name} must have ages such as 5, "5-17" or "65+" for its labels.')
    values = as_checked_array(given, name, "age")
    check_finite(values, name)
    if "sex" in values.coords and values.sex.size != len(SEXES):
        raise InputError(f"{name} is for one sex alone. Give both, with zeros if one has none.")
    groups, first = sorted(filter(None, map(parse_ages, map(str, labels)))), values.age.values
    if all(group.first == group.last for group in groups):
        end = values.attrs.get("last_age", -1)  # as `read_table` found it
        return values, np.append(first[1:] - 1, end) if end >= first[-1] else None
    last = np.array([group.last for group in groups], float)
    if len(groups) != first.size or (last[:-1] >= first[1:]).any():
        raise InputError(f"{name} has age groups that overlap, or that cannot be understood.")
    if ((last == first)[:-1] & (np.diff(first) > 1)).any():
        raise InputError(f'{name} has a lone age among groups. Give its last too, as in "5-17".')
    return values, last


def _age_labels(given: Any) -> list:
    if isinstance(given, xr.DataArray):
        return given.age.values.tolist() if "age" in given.dims else []
    return given.index.tolist() if isinstance(given, pd.Series) else []


def _grouped(profile: Profile, name: str) -> tuple[xr.DataArray, np.ndarray | None]:
    """A table that was read for one year holds in every year."""
    values, last = age_groups(profile, name)
    lone = values.sizes.get("year") == 1 and "last_age" in values.attrs
    return (values.isel(year=0) if lone else values).reset_coords(drop=True).astype(float), last


def _at_ages(values: xr.DataArray, last: np.ndarray, ages: np.ndarray) -> xr.DataArray:
    """Each age's group's value, or zero where it has no group."""
    group = np.searchsorted(values.age.values, ages, "right") - 1
    covered = xr.DataArray((group >= 0) & (ages <= last[group]), {"age": ages})
    return values.isel(age=group).assign_coords(age=ages) * covered
