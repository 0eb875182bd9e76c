"""A model's forecasts from past origins, set against what was then observed."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import pandas as pd
import xarray as xr
from joblib import Parallel, delayed
from tqdm import tqdm

from lib.demography.arrays import SEXES
from lib.demography.country import Country
from lib.demography.indicators import total_fertility_rate
from lib.demography.life_tables import life_expectancy
from lib.demography.summaries import intervals
from lib.errors import InputError, check_choice, check_number, check_type
from lib.evaluation.scores import crps
from lib.models.forecasts import check_draws
from lib.projection.population_model import PopulationModel
from lib.projection.presets import population_model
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


_COLUMNS = ["origin", "horizon", "group", "observed", "lower80", "median", "upper80", "crps"]


def backtest(
    model: PopulationModel | str,
    country: Country,
    origins: Iterable[int],
    horizon: int = 20,
    paths: int = 1000,
    seed: int = 1,
    workers: int | None = None,
    *,
    groups: Sequence[str] = AGE_GROUPS,
    progress: bool | None = None,
) -> pd.DataFrame:
    """A row for each origin, group and horizon whose outcome is known, for `score`.

    At each origin everything is fitted afresh, to `country.until(origin)`. The columns are
    `origin`, `horizon`, `group`, `observed`, `lower80`, `median`, `upper80` and `crps`.

    Args:
        model: A model, or the name of a preset.
        origins: Each is the last 1 January whose population the model may see.
        workers: The number of processes, which does not affect the result. By default it is up to
            `joblib.parallel_config`, which can also name a Dask cluster, and is otherwise one.
        groups: As for `lib.evaluation.measure`, such as "5-11" or "total fertility".
        progress: Whether to draw a bar. By default it is drawn in a terminal.

    >>> import lib
    >>> rows = lib.backtest("constant-rates", lib.load_country("sample"), [2019], groups=["65+"])
    >>> rows[["origin", "horizon", "group"]].values.tolist()
    [[2019, 1, '65+'], [2019, 2, '65+']]
    """
    model = population_model(model) if isinstance(model, str) else model
    check_type("model", model, PopulationModel, 'a model, such as population_model("coherent")')
    check_type("country", country, Country, "a Country, as load_country returns")
    check_type("origins", origins, Iterable, "years, such as range(1984, 2015, 3)")
    check_number("horizon", horizon, 1, whole=True)
    check_draws(paths, seed)
    if workers is not None:
        check_number("workers", workers, 1, whole=True)
    years = list(origins)
    check_number("The number of origins", len(years), 1)
    first, last = country.deaths.year.values[[0, -1]].tolist()
    for year in years:
        check_number(f"An origin for {country.name}", year, first + 1, last, whole=True)
    outcomes(country, last, groups)  # refuses a bad name before any work is done

    work = [
        delayed(_trial)(model, country, year, min(horizon, last + 1 - year), paths, seed, groups)
        for year in sorted(set(years))
    ]
    done = Parallel(workers, return_as="generator")(work)
    hidden = None if progress is None else not progress
    bar = tqdm(done, country.name, len(work), leave=False, unit="origin", disable=hidden)
    return pd.concat(list(bar), ignore_index=True)


def compare(
    future: Simulation, country: Country, groups: Sequence[str] = AGE_GROUPS
) -> pd.DataFrame:
    """The rows of a `backtest` for one simulation, in the years that the `country` has outcomes."""
    forecast = measure(future, groups)
    check_type("country", country, Country, "a Country, as load_country returns")
    origin, (first, last) = int(future.population.year[0]), country.deaths.year.values[[0, -1]]
    check_number(f"To be checked against {country.name}, the base year", origin, first, last)
    forecast, observed = xr.align(forecast, outcomes(country, origin, groups))
    rows = intervals(forecast, [80]).assign(observed=observed, crps=crps(forecast, observed))
    return rows.to_dataframe(["group", "horizon"]).reset_index().assign(origin=origin)[_COLUMNS]


def _trial(
    model: PopulationModel,
    country: Country,
    origin: int,
    horizon: int,
    paths: int,
    seed: int,
    groups: Sequence[str],
) -> pd.DataFrame:
    try:
        fit = model.fit(country.until(origin))
        future = fit.simulate(horizon, paths, seed, workers=1, by_age=rates_behind(groups))
    except InputError as error:
        raise InputError(f"At the origin {origin}: {error}") from error
    return compare(future, country, groups)


_HISTORY = (15, 29)  # the years before the first origin: at least, and where there are enough
_EARLIEST, _LATEST = 37, 6  # years before the end of the record


def usual_origins(
    country: Country, step: int = 3, first: int | None = None, last: int | None = None
) -> range:
    """Every `step` years, by default from 37 years before the record ends until 6 years before.

    They start later where that leaves too little history, and a record of under 21 years has none.
    """
    check_type("country", country, Country, "a Country, as load_country returns")
    check_number("step", step, 1, whole=True)
    start, end = country.population.year.values[[0, -1]].tolist()
    for name, year in (("first", first), ("last", last)):
        if year is not None:
            what = f"For {country.name}, the {name} origin"
            check_number(what, year, start + _HISTORY[0], end - 1, whole=True)
    history = min(max(end - start - 20, _HISTORY[0]), _HISTORY[1])
    first = first or max(start + history, end - _EARLIEST)
    return range(first, (last or end - _LATEST) + 1, step)
