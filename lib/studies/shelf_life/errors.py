"""How wrong a forecast is likely to be at each horizon: from its past, or from its intervals."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import FLOWS
from lib.demography.indicators import RATE_SOURCES, Indicator, aged, find_indicator
from lib.demography.summaries import intervals
from lib.errors import InputError, check_number, check_percent, check_type
from lib.projection.deterministic import Projection
from lib.projection.simulation import Simulation
from lib.studies.shelf_life.accounts import Accounts
from lib.studies.shelf_life.rules import Rules

# Names in the registry, or functions of a Dataset by the names that they are to have.
Indicators = Sequence[str] | Mapping[str, Callable[[xr.Dataset], xr.DataArray]]


def _named(*names: str) -> dict[str, Indicator]:
    return {name: find_indicator(name) for name in names}


VARIABLES = _named(
    "Total population",
    "Births",
    "Deaths",
    *(f"Ages {ages}" for ages in ("5–11", "12–17", "18–24", "25–44", "45–64", "65+")),
    "Per cent aged 65+",
)
AGE_GROUPS = {f"Ages {age}–{age + 4}": aged(age, age + 4) for age in range(0, 85, 5)}
AGE_GROUPS["Ages 85+"] = aged(85)


def measure(
    source: Accounts | Projection | Simulation, indicators: Indicators = VARIABLES
) -> xr.DataArray:
    """Each indicator by year, and by path for a simulation, from the end of the first year on.

    The `source` is accounts or a forecast. `indicators` are names, as `lib.backtest` takes for its
    groups, or functions by name. Each function gets a Dataset that has the `population` by sex and
    age, and the total `births`, `deaths` and `net_migration` of the twelve months before it. It
    must add up or select away `sex` and `age`, and keep any other dimension.

    >>> from lib.projection import project_population
    >>> cells = {"year": [2020], "sex": ["female", "male"], "age": [0, 1, 2]}
    >>> people = xr.DataArray(100, cells, list(cells))
    >>> measure(project_population(people, horizon=2), ["2+"]).values
    array([[400., 600.]])
    """
    return _apply(indicators, _year_ends(source))


def _year_ends(source: Accounts | Projection | Simulation) -> xr.Dataset:
    """What an indicator is given."""
    check_type("source", source, Accounts | Projection | Simulation, "accounts or a forecast")
    if isinstance(source, Accounts):
        flows = source.flows[list(FLOWS)]
    else:
        flows = xr.Dataset({name: getattr(source, name).sum("sex") for name in FLOWS})
    return flows.assign_coords(year=flows.year.values + 1).assign(population=source.population)


def _apply(indicators: Indicators, data: xr.Dataset) -> xr.DataArray:
    """The indicators' values, along a first dimension `indicator`."""
    check_type("indicators", indicators, Mapping | Sequence, 'names, or {"Young": aged(0, 9)}')
    if not isinstance(indicators, Mapping):
        indicators = _named(*[indicators] if isinstance(indicators, str) else indicators)
    check_number("The number of indicators", len(indicators), 1)
    like, values = data["births"], []
    for name, indicator in indicators.items():
        check_type(f"The indicator {name!r}", indicator, Callable, "a function, such as aged(0, 9)")
        if isinstance(indicator, Indicator) and indicator.source in RATE_SOURCES:
            raise InputError(f"{name!r} is a rate. A shelf life is for people and their flows.")
        value = indicator(data)
        if not isinstance(value, xr.DataArray) or dict(value.sizes) != dict(like.sizes):
            found = dict(value.sizes) if isinstance(value, xr.DataArray) else type(value).__name__
            raise InputError(
                f"The indicator {name!r} must return an array by {dict(like.sizes)}, not {found}. "
                "Add up or select sex and age, and leave the other dimensions as they are."
            )
        values.append(value.transpose(*like.dims).values.astype(float))
    cells = {"indicator": [str(name) for name in indicators], **like.coords}
    return xr.DataArray(values, cells, ("indicator", *like.dims))


def past_errors(
    accounts: Accounts,
    jump_offs: Iterable[int],
    rules: Rules | None = None,
    indicators: Indicators = VARIABLES,
    horizon: int = 20,
) -> pd.DataFrame:
    """The forecasts that the `rules` would have made at the `jump_offs`, against what happened.

    Each runs for `horizon` years. The `indicators` are as for `measure`, and the default rules are
    `Rules()`. The columns are `indicator`, `jump_off`, `horizon`, `forecast`, `observed`, and
    `error` in per cent of what was observed. Years after the end of the `accounts` have no row.

    >>> from lib.studies.shelf_life import Rules, load_accounts
    >>> rows = past_errors(load_accounts("sample"), [2019], Rules(mortality=None), ["total"])
    >>> rows["horizon"].tolist(), bool(rows["error"].abs().max() < 1)  # the accounts end in 2021
    ([1, 2], True)
    """
    check_type("accounts", accounts, Accounts, "Accounts, as load_accounts returns")
    check_type("jump_offs", jump_offs, Iterable, "years, such as range(1991, 2021)")
    check_type("rules", rules, Rules | None, "such as Rules(migration_window=5)")
    years, steps = sorted(set(jump_offs)), np.arange(1, horizon + 1)
    check_number("The number of jump-offs", len(years), 1)
    futures = [_year_ends((rules or Rules()).project(accounts.until(y), horizon)) for y in years]
    stacked = xr.concat([each.assign_coords(year=steps) for each in futures], "jump_off")
    stacked = stacked.rename(year="horizon").assign_coords(jump_off=years)
    rows = _apply(indicators, stacked).to_series().reset_index(name="forecast")
    observed = measure(accounts, indicators).to_series().reset_index(name="observed")
    rows = rows.assign(year=rows["jump_off"] + rows["horizon"]).merge(observed).drop(columns="year")
    return rows.assign(error=percentage_errors(rows))


def percentage_errors(rows: pd.DataFrame) -> pd.Series:
    """How far each `forecast` is above what was `observed`, in per cent of that."""
    errors = 100 * (rows["forecast"] - rows["observed"]) / rows["observed"].abs()
    if not np.isfinite(errors).all():
        bad = rows[~np.isfinite(errors)].iloc[0]
        raise InputError(
            f"{bad['indicator']!r} has no percentage error at horizon {bad['horizon']}, where the "
            f"forecast is {bad['forecast']:g} and the observed value is {bad['observed']:g}."
        )
    return errors


def error_profile(errors: pd.DataFrame, percentile: float = 80) -> pd.DataFrame:
    """By `indicator` and `horizon`: the `count` of errors, and their `size` at a `percentile`.

    `errors` has a `horizon` in years, and either an `error` in per cent or a `forecast` and what
    was `observed`. Without a column `indicator`, all its rows are of one. Signs are ignored, and a
    percentile that falls between two errors is interpolated.

    >>> error_profile(pd.DataFrame({"horizon": 1, "error": [0, 1, -2, 3, -4, 5]}))
      indicator  horizon  count  size
    0  Forecast        1      6   4.0
    """
    check_type("errors", errors, pd.DataFrame, "a pandas DataFrame")
    check_percent("percentile", percentile, 1, 100)
    needed = ["horizon", *(["error"] if "error" in errors else ["forecast", "observed"])]
    for name in needed:
        if name not in errors:
            raise InputError(
                f"errors needs horizon, and error or forecast and observed: no {name}."
            )
        if errors[name].dtype.kind not in "iuf" or not np.isfinite(errors[name]).all():
            raise InputError(f"The column {name} of errors must have a number in every row.")
    rows = errors.assign(indicator=errors.get("indicator", "Forecast"))
    rows = rows[rows["horizon"] != 0]  # an error in the jump-off itself is not one of forecasting
    if rows.empty or (rows["horizon"] < 0).any() or (rows["horizon"] % 1).any():
        raise InputError("errors needs horizons that are whole years, from 1 on.")
    sizes = (rows["error"] if "error" in rows else percentage_errors(rows)).abs()
    names = pd.Categorical(rows["indicator"].astype(str), rows["indicator"].astype(str).unique())
    groups = sizes.groupby([names, rows["horizon"].astype(int).values], observed=True)
    table = pd.DataFrame({"count": groups.size(), "size": groups.quantile(percentile / 100)})
    return table.rename_axis(["indicator", "horizon"]).reset_index().astype({"indicator": str})


def interval_profile(
    future: Simulation, indicators: Indicators = VARIABLES, level: float = 80
) -> pd.DataFrame:
    """An `error_profile` of the `indicators` in a simulated `future`, whose `count` is of paths.

    The `size` is the distance from the median to the further bound of the prediction interval at
    `level`, in per cent of the median.

    >>> from lib.projection import simulate_population
    >>> cells = {"year": [2020], "sex": ["female", "male"], "age": [0, 1, 2]}
    >>> people = xr.DataArray(200, cells, list(cells))
    >>> future = simulate_population(people, 1, fertility=xr.DataArray([1 / 3], {"age": [2]}))
    >>> round(interval_profile(future, ["births"])["size"].item(), -1)  # 100 births ± 13
    10.0
    """
    check_type("future", future, Simulation, "a simulation, as fit.simulate returns")
    _, median, lower, upper = intervals(measure(future, indicators), [level]).values()
    size = 100 * np.maximum(upper - median, median - lower) / abs(median)
    size = size.rename(year="horizon").assign_coords(horizon=np.arange(1, size.year.size + 1))
    rows = size.transpose("indicator", "horizon").to_series().reset_index(name="size")
    return rows.assign(count=future.population.path.size)[["indicator", "horizon", "count", "size"]]
