"""The deterministic engine: one future, from schedules or from a model's medians."""

from collections.abc import Callable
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
    whole_people,
)
from lib.demography.country import (
    BOYS_PER_GIRL,
    check_boys_per_girl,
    scale_flows_to_net,
    sex_shares,
)
from lib.demography.life_tables import age_one_year, infant_years, survivorship, survivorship_ratios
from lib.display import Described
from lib.errors import InputError, check_number, check_type
from lib.models.forecasts import future_years
from lib.projection.drivers import checked_jump_off, fixed_schedule
from lib.projection.inputs import Inputs, prepare
from lib.projection.scenario import Scenario, warn_if_unmet
from lib.projection.simulation import MOST_PEOPLE, Simulation

_MOST_LEAVING = 0.5  # of a cohort's survivors in a year, where the migrants are a number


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
    death_rates, birth_rates, arriving, leaving = (
        fixed_schedule(name, schedule, years, ages) for name, schedule in given.items()
    )
    totals = _yearly(net_total, years)

    def moves(t: int, _: Floats, cohorts: Floats) -> Floats:
        return _net_moves(arriving.values[t], leaving.values[t] * cohorts, totals[t], years[t])

    return _projected(start, years, death_rates.values, birth_rates, boys_per_girl, moves)


def _projected(
    start: xr.DataArray,
    years: np.ndarray,
    mortality: Floats,
    fertility: xr.DataArray,
    boys_per_girl: float,
    net_moves: Callable[[int, Floats, Floats], Floats],
) -> Projection:
    """`net_moves` takes a year's place, its first people by age, and the same by cohort."""
    horizon, ages, sexes = years.size, start.age.values, sex_shares(boys_per_girl)
    surviving = survivorship_ratios(mortality, infant_years(mortality[..., 0], SEXES))
    births_per_woman = np.zeros((horizon, ages.size))
    births_per_woman[:, fertility.age.values] = fertility.values
    people = np.repeat(start.values[None].astype(float), horizon + 1, axis=0)
    flows = np.empty((len(FLOWS), horizon, len(SEXES)))
    for t, year in enumerate(years):
        # The newborn who can leave are judged from the women at the start of the year.
        cohorts = age_one_year(people[t], sexes * (births_per_woman[t] @ people[t, 0]))
        moves = net_moves(t, people[t], cohorts)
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


def project_medians(
    inputs: Inputs, horizon: int, scenario: Scenario | None
) -> tuple[Projection, dict[str, xr.DataArray]]:
    """The projection in which each component is its median, and the rates that it used."""
    run, rng = prepare(inputs, horizon, scenario, chance=False), np.random.default_rng(0)
    drawn = {name: np.array([*each.draw(1, rng)]) for name, each in run.drivers.items()}
    cells = {"year": run.years, "sex": list(SEXES), "age": run.start.age.values}
    mortality = xr.DataArray(drawn["mortality"][:, 0].clip(0), cells)
    mothers = {"year": run.years, "age": run.drivers["fertility"].ages}
    fertility = xr.DataArray(drawn["fertility"][:, 0, 0].clip(0), mothers)
    can_leave = _MOST_LEAVING * survivorship(mortality).values

    def moves(t: int, people: Floats, cohorts: Floats) -> Floats:
        wanted = run.moves(t, drawn["migration"][t], people[None])[0]
        return np.maximum(wanted, -can_leave[t] * cohorts)

    future = _projected(
        run.start, run.years, mortality.values, fertility, inputs.boys_per_girl, moves
    )
    migrants = future.net_migration.values.sum(axis=1)[None]
    warn_if_unmet(run.drivers["migration"].assumed, migrants, run.years, chance=False)
    return future, {"mortality": mortality, "fertility": fertility}


def as_one_path(future: Projection, rates: dict[str, xr.DataArray]) -> Simulation:
    """In whole people. Deaths take up the rounding, so that the accounts are exact."""
    people = future.population.copy(data=whole_people(future.population.values))
    births, migrants = (
        each.copy(data=whole_people(each.values)) for each in (future.births, future.net_migration)
    )
    deaths = births + migrants - people.sum("age").diff("year", label="lower")
    births, deaths = births - deaths.clip(max=0), deaths.clip(0).rename("deaths")
    counts = people, births.rename("births"), deaths, migrants
    if not max(abs(each).max() for each in counts) <= MOST_PEOPLE:
        raise InputError("The projection explodes. Shorten the horizon, or lower the assumptions.")
    population, *flows = (each.astype(np.int32).expand_dims(path=[0]).copy() for each in counts)
    by_age = {name: each.rename(name).expand_dims(path=[0]) for name, each in rates.items()}
    return Simulation(population.drop_attrs(), flows[0], flows[1], flows[2], by_age)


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
