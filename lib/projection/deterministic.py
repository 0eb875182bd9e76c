"""The deterministic engine: one future, with emigration as rates and immigration as flows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import (
    FLOWS,
    SEXES,
    Floats,
    as_checked_array,
    check_finite,
    in_years,
    outline,
    refuse_other_dims,
)
from lib.demography.country import (
    BOYS_PER_GIRL,
    check_boys_per_girl,
    scale_flows_to_net,
    sex_shares,
)
from lib.demography.life_tables import age_one_year, infant_years, survivorship_ratios
from lib.display import Described
from lib.errors import InputError, check_number, check_type
from lib.models.forecasts import future_years
from lib.projection.drivers import checked_jump_off, fixed_schedule


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Described):
    """One future of a population.

    Attributes:
        population: By year, sex and age, from the jump-off on.
        births, deaths, net_migration: By sex, and by the year in which their twelve months start.
    """

    population: xr.DataArray
    births: xr.DataArray
    deaths: xr.DataArray
    net_migration: xr.DataArray

    def describe(self) -> pd.DataFrame:
        """The dimensions and years of each array."""
        return outline(vars(self))

    def _title(self) -> str:
        return "A projection"


def project_population(
    jump_off: xr.DataArray,
    horizon: int,
    *,
    mortality: xr.DataArray | None = None,
    fertility: xr.DataArray | None = None,
    immigration: xr.DataArray | None = None,
    emigration: xr.DataArray | None = None,
    net_total: float | xr.DataArray | None = None,
    boys_per_girl: float = BOYS_PER_GIRL,
) -> Projection:
    """Age a population year by year. Half of the migrants move at each end of a year.

    The result has the `population` by year, sex and age, and the `births`, `deaths` and
    `net_migration` by year and sex, all in people.

    Args:
        jump_off: As for `simulate_population`, but at any date, and not rounded.
        horizon: The number of years.
        mortality, fertility: Rates by age, and by year or sex if they vary; None for zero.
        immigration: Likewise, the people who arrive, by age at the end of the year. If they are
            not by sex, each gets half, with a warning.
        emigration: Likewise, the share of each cohort that leaves.
        net_total: Net migration, as one number or by year. Immigration is multiplied, and
            emigration divided, by the one factor that gives it. With None, neither is scaled.
        boys_per_girl: The sex ratio at birth.

    >>> cells = {"year": [2020], "sex": ["female", "male"], "age": [0, 1, 2]}
    >>> people = xr.DataArray(100, cells, list(cells))
    >>> future = project_population(people, 1, fertility=xr.DataArray([0.2], {"age": [2]}))
    >>> round(future.births.sum().item())  # 0.2 for each of (100 + 200) / 2 women
    30
    """
    start = checked_jump_off(jump_off)
    years, ages = future_years(start.year.item() - 1, horizon), start.age.values
    check_boys_per_girl(boys_per_girl)
    given = {
        "mortality": mortality,
        "fertility": fertility,
        "immigration": immigration,
        "emigration": emigration,
    }
    for name, schedule in given.items():
        check_type(name, schedule, xr.DataArray | None, "a DataArray by age, or None")
    dying, bearing, arriving, leaving = (
        fixed_schedule(name, schedule, years, ages) for name, schedule in given.items()
    )
    surviving = survivorship_ratios(dying.values, infant_years(dying.values[..., 0], SEXES))
    births_per_woman = np.zeros((horizon, ages.size))
    births_per_woman[:, bearing.age.values] = bearing.values
    sexes = sex_shares(boys_per_girl)
    totals = _yearly(net_total, years)

    people = np.repeat(start.values[None].astype(float), horizon + 1, axis=0)
    flows = np.empty((len(FLOWS), horizon, len(SEXES)))
    for t, year in enumerate(years):
        # The newborn who can leave are judged from the women at the start of the year.
        cohorts = age_one_year(people[t], sexes * (births_per_woman[t] @ people[t, 0]))
        moves = _net_moves(arriving.values[t], leaving.values[t] * cohorts, totals[t], year)
        cohorts += moves / 2
        women = people[t, 0] + np.append(moves[0, 1:], 0) / 2 + surviving[t, 0] * cohorts[0]
        births = sexes * (births_per_woman[t] @ women / 2)
        cohorts[:, 0] = births + moves[:, 0] / 2
        people[t + 1] = surviving[t] * cohorts + moves / 2
        if people[t + 1].min() < 0:
            raise InputError(
                f"In {year}, more people would emigrate from a cohort than are in it. "
                "Raise net migration, or shorten the horizon."
            )
        flows[:, t] = births, ((1 - surviving[t]) * cohorts).sum(axis=1), moves.sum(axis=1)
    cells = {"year": years, "sex": list(SEXES)}
    stocks = cells | {"year": np.append(years, years[-1] + 1), "age": ages}
    population = xr.DataArray(people, stocks, name="population", attrs=start.attrs)
    by_name = {name: xr.DataArray(flows[i], cells, name=name) for i, name in enumerate(FLOWS)}
    return Projection(population, **by_name)


def _yearly(total: float | xr.DataArray | None, years: np.ndarray) -> list[float | None]:
    if not isinstance(total, xr.DataArray):
        if total is not None:
            check_number("net_total", total)
        return [total] * years.size
    path = in_years(as_checked_array(total, "net_total", "year"), years, "net_total")
    refuse_other_dims(path, "net_total", "year")
    check_finite(path, "net_total")
    return list(path.values)


def _net_moves(arrivals: Floats, departures: Floats, total: float | None, year: int) -> Floats:
    if total is None:
        return arrivals - departures
    scaled = []
    wanted = scale_flows_to_net(arrivals.sum(), departures.sum(), total)
    for flow, size, name in zip((arrivals, departures), wanted, ("im", "e"), strict=True):
        if size > 0 and not flow.any():
            raise InputError(f"A net total of {total:,.0f} in {year} needs some {name}migration.")
        scaled.append(flow * size / (flow.sum() or 1))
    return scaled[0] - scaled[1]
