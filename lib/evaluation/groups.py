"""The quantities that a backtest can follow, by name."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import xarray as xr

from lib.demography.arrays import SEXES
from lib.demography.country import Country
from lib.demography.indicators import total_fertility_rate
from lib.demography.life_tables import life_expectancy
from lib.errors import InputError, check_choice, check_number, check_type
from lib.projection.simulation import Simulation


class _Group(NamedTuple):
    """A quantity by year: which array it comes from, and how."""

    source: str
    measure: Callable[[xr.DataArray], xr.DataArray]


def _expectancy(sex: str) -> _Group:
    return _Group("mortality", lambda rates: life_expectancy(rates.sel(sex=[sex])).sum("sex"))


_RATES = {
    **{f"{sex} life expectancy": _expectancy(sex) for sex in SEXES},
    "total fertility": _Group("fertility", total_fertility_rate),
}
_SOURCES = ("population", "mortality", "fertility")
AGE_GROUPS = ("total", "0-14", "15-64", "65+")
RATES = tuple(_RATES)


def measure(future: Simulation, groups: Sequence[str] = AGE_GROUPS) -> xr.DataArray:
    """Each group's value by path and `horizon`.

    A group is some ages, such as "5-11" or "80+", the "total", or one of `RATES`. Those need the
    rates that `simulate` keeps with `by_age`. A rate at horizon 1 is that of the base year itself.
    """
    check_type("future", future, Simulation, "a simulation, as fit.simulate returns")
    return _measured(future.by_age | {"population": future.population[:, 1:]}, groups)


def outcomes(country: Country, origin: int, groups: Sequence[str]) -> xr.DataArray:
    """What was observed of each group, by `horizon` from the origin."""
    later = {name: getattr(country, name).sel(year=slice(origin, None)) for name in _SOURCES}
    return _measured(later | {"population": later["population"][1:]}, groups)


def rates_behind(groups: Sequence[str]) -> list[str]:
    """What a simulation must keep by age for these groups."""
    return sorted({_RATES[name].source for name in _listed(groups) if name in _RATES})


def _listed(groups: Sequence[str]) -> list[str]:
    check_type("groups", groups, Iterable, 'names, such as ["total", "65+"]')
    names = list(dict.fromkeys([groups] if isinstance(groups, str) else map(str, groups)))
    check_number("The number of groups", len(names), 1)
    return names


def _measured(arrays: dict[str, xr.DataArray], groups: Sequence[str]) -> xr.DataArray:
    values = {}
    for name in _listed(groups):
        source, function = _group(name, int(arrays["population"].age[-1]))
        if source not in arrays:
            raise InputError(f"{name} needs a simulation with by_age=[{source!r}].")
        by_year = function(arrays[source]).rename(year="horizon")
        values[name] = by_year.assign_coords(horizon=range(1, by_year.horizon.size + 1))
    return xr.Dataset(values).to_dataarray("group").astype(float)


def _group(name: str, open_age: int) -> _Group:
    """One of `RATES`, the "total", or the people of some ages, such as "5-11" or "80+"."""
    ages = re.fullmatch(r"(\d+)(?:[-–](\d+)|\+)", "0+" if name == "total" else str(name))
    if ages is None:
        check_choice("group", name, (*AGE_GROUPS, *RATES))
        return _RATES[name]
    first, last = int(ages[1]), int(ages[2]) if ages[2] else None
    if first > open_age or (last is not None and not first <= last < open_age):
        raise InputError(f"The group {name!r} must run upwards, within the ages 0 to {open_age}+.")
    return _Group(
        "population",
        lambda people: people.sel(age=slice(first, last)).sum(["sex", "age"], skipna=False),
    )
