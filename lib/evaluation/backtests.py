"""A model's forecasts from past origins, set against what was then observed."""

from collections.abc import Iterable, Sequence
from functools import partial

import pandas as pd
import xarray as xr
from joblib import Parallel, delayed, effective_n_jobs
from tqdm import tqdm

from lib.demography.country import Country, net_migration
from lib.demography.indicators import RATE_SOURCES, Indicator, find_indicator
from lib.demography.summaries import intervals
from lib.errors import InputError, check_number, check_type
from lib.evaluation.scores import crps
from lib.models.forecasts import check_draws
from lib.projection.population_model import PopulationModel
from lib.projection.presets import population_model
from lib.projection.simulation import Simulation, arrays_of
from lib.steps import remembered

AGE_GROUPS = ("total", "0-14", "15-64", "65+")
RATES = ("female life expectancy", "male life expectancy", "total fertility")


def measure(future: Simulation, groups: Sequence[str] = AGE_GROUPS) -> xr.DataArray:
    """The value of each of the `groups` in a simulated `future`, by `group`, `path` and `horizon`.

    A group is some ages, such as "5-11" or "80+", or a name in `lib.demography.INDICATORS`. `RATES`
    need what `simulate` keeps with `by_age`. A rate or a flow at horizon 1 is the base year's.

    >>> from lib.projection import simulate_population
    >>> cells = {"year": [2020], "sex": ["female", "male"], "age": [0, 1, 2]}
    >>> people = xr.DataArray(100, cells, list(cells))
    >>> measure(simulate_population(people, horizon=2, paths=1), ["2+"]).values
    array([[[400., 600.]]])
    """
    check_type("future", future, Simulation, "a simulation, as fit.simulate returns")
    return _measured(arrays_of(future) | {"population": future.population[:, 1:]}, groups)


def _outcomes(country: Country, origin: int, groups: Sequence[str]) -> xr.DataArray:
    """What was observed of each group, by `horizon` from the origin."""
    later = {}
    for source in _sources(groups):
        observed = net_migration(country) if source == "net_migration" else getattr(country, source)
        later[source] = observed.sel(year=slice(origin + (source == "population"), None))
    return _measured(later, groups)


def _measured(arrays: dict[str, xr.DataArray], groups: Sequence[str]) -> xr.DataArray:
    values = {}
    for name in _listed(groups):
        by_year = find_indicator(name)(arrays).rename(year="horizon")
        values[name] = by_year.assign_coords(horizon=range(1, by_year.horizon.size + 1))
    return xr.Dataset(values).to_dataarray("group").astype(float)


def _sources(groups: Sequence[str]) -> set[str]:
    return {find_indicator(name).source for name in _listed(groups)}


def _listed(groups: Sequence[str]) -> list[str]:
    check_type("groups", groups, Iterable, 'names, such as ["total", "65+"]')
    names = list(dict.fromkeys([groups] if isinstance(groups, str) else map(str, groups)))
    check_number("The number of groups", len(names), 1)
    return names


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
    `origin`, `horizon`, `group`, `observed`, `lower80`, `median`, `upper80` and `crps`; the last
    five are in the group's own units.

    Args:
        model: A model, or the name of a preset.
        country: The record to fit to, and to check against.
        origins: Each is the last 1 January whose population the model may see.
        horizon, paths, seed: Those of each origin's simulation.
        workers: The number of processes, which does not affect the result. By default it is up to
            `joblib.parallel_config`, which can also name a Dask cluster, and is otherwise one,
            whose simulations use every core.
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
    _outcomes(country, last, groups)  # refuses a bad name before any work is done

    threads = None if workers is None and effective_n_jobs(None) == 1 else 1
    # What a name stands for is an argument too, so that a remembered trial follows any change.
    named = {name: find_indicator(name) for name in _listed(groups)}
    trial = partial(delayed(_trial), model, country, paths, seed, threads, named)
    work = [trial(year, min(horizon, last + 1 - year)) for year in sorted(set(years))]
    done = Parallel(workers, return_as="generator")(work)
    hidden = None if progress is None else not progress
    bar = tqdm(done, country.name, len(work), leave=False, unit="origin", disable=hidden)
    return pd.concat(list(bar), ignore_index=True)


def compare(
    future: Simulation, country: Country, groups: Sequence[str] = AGE_GROUPS
) -> pd.DataFrame:
    """The rows of a `backtest` of `groups` for one `future`, where the `country` has outcomes.

    >>> import lib
    >>> country = lib.load_country("sample")
    >>> future = lib.population_model("constant-rates").fit(country.until(2020)).simulate(5, 20)
    >>> (compare(future, country, ["total"])[["median", "observed"]] / 1e6).round().values
    array([[25., 25.]])
    """
    forecast = measure(future, groups)
    check_type("country", country, Country, "a Country, as load_country returns")
    origin, (first, last) = int(future.population.year[0]), country.deaths.year.values[[0, -1]]
    check_number(f"To be checked against {country.name}, the base year", origin, first, last)
    forecast, observed = xr.align(forecast, _outcomes(country, origin, groups))
    rows = intervals(forecast, [80]).assign(observed=observed, crps=crps(forecast, observed))
    return rows.to_dataframe(["group", "horizon"]).reset_index().assign(origin=origin)[_COLUMNS]


@remembered
def _trial(
    model: PopulationModel,
    country: Country,
    paths: int,
    seed: int,
    threads: int | None,
    named: dict[str, Indicator],
    origin: int,
    horizon: int,
) -> pd.DataFrame:
    groups = list(named)
    try:
        fit = model.fit(country.until(origin))
        rates = sorted(_sources(groups).intersection(RATE_SOURCES))
        future = fit.simulate(horizon, paths, seed, threads, by_age=rates)
    except InputError as error:
        raise InputError(f"At the origin {origin}: {error}") from error
    return compare(future, country, groups)


_HISTORY = (15, 29)  # the years before the first origin: at least, and where there are enough
_EARLIEST, _LATEST = 37, 6  # years before the end of the record


def usual_origins(
    country: Country, step: int = 3, first: int | None = None, last: int | None = None
) -> range:
    """Origins for a `backtest` of a `country`: every `step` years, from `first` until `last`.

    By default they run from 37 years before the record ends until 6 years before. They start later
    where that leaves too little history, and a record of under 21 years has none.

    >>> import lib
    >>> list(usual_origins(lib.load_country("sample"), step=10))  # it ends in 2021
    [1984, 1994, 2004, 2014]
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
