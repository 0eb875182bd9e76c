"""The sample: a synthetic country whose accounts balance and whose true rates are known.

Its rates follow textbook laws. None is fitted to real data.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.ages import in_groups
from lib.demography.arrays import SEXES, Floats
from lib.demography.country import BOYS_PER_GIRL, Country
from lib.demography.life_tables import age_one_year, life_table
from lib.errors import check_number

_FIRST_POPULATION = 6_000_000


@dataclass(frozen=True, eq=False)
class Sample:
    """A synthetic country, and the truth behind it.

    Attributes:
        country: What its statistical office would publish, sampling noise included.
        mortality, fertility: The rates from which its deaths and births were drawn.
        net_migration: The migrants that it really had, by age at the end of the year.
    """

    country: Country
    mortality: xr.DataArray
    fertility: xr.DataArray
    net_migration: xr.DataArray


def make_sample(
    seed: int = 0, *, size: float = 1.0, migration: float = 1.0, transition: int | None = None
) -> Sample:
    """Generate a century of a country with about 25 million people at its end.

    `size` multiplies the whole country, and `migration` its net migration; a negative value makes a
    country of emigration. The defaults give `load_country("sample")`. Another `seed` gives another
    history. With `transition`, fertility falls from about six children, and is halfway in that
    year; mortality starts higher too. The result has the `country`, and its true `mortality`,
    `fertility` and `net_migration`.

    >>> small = make_sample(size=0.2).country
    >>> round(small.population.sel(year=2021).sum().item() / 1e6)  # millions
    5
    """
    check_number("seed", seed, 0, whole=True)
    check_number("size", size, 0.00005, 20)
    check_number("migration", migration, -1, 5)
    rng = np.random.default_rng(seed)
    cells = {"year": YEARS, "sex": list(SEXES), "age": AGES}
    mortality = xr.DataArray(_mortality_law(rng), cells)
    fertility = xr.DataArray(_fertility_law(rng), {"year": YEARS, "age": MOTHERS})
    if transition is not None:
        check_number("transition", transition, 1900, 2100)
        to_come = 1 / (1 + np.exp((fertility.year - transition) / 9))
        fertility *= 0.9 + to_come * (6.2 / fertility.sum("age") - 0.9)
        behind = 1 / (1 + np.exp((mortality.year - transition + 10) / 18))
        mortality *= 1 + behind * (1 + 7 * np.exp(-mortality.age / 30)) / (1 + mortality.age / 50)
    expected = size * migration * _migration_law(rng)
    # A net flow is the difference of two larger ones, and is as noisy as they are.
    migrants = np.rint(rng.normal(expected, 3 * np.sqrt(np.abs(expected)))).astype(int)
    population, deaths, births = _live(mortality, fertility.values, migrants, size, rng)
    exposure = (population[:-1] + population[1:]) / 2
    women = exposure[:, 0, MOTHERS]
    country = Country(
        "Sampleland",
        population=xr.DataArray(population, cells | {"year": np.append(YEARS, YEARS[-1] + 1)}),
        deaths=mortality.copy(data=deaths),
        exposure=mortality.copy(data=exposure),
        fertility=fertility.copy(data=births / np.maximum(women, 0.5)),
        notes=("Every number is generated from textbook laws. No real country is described.",),
        synthetic=True,
    )
    return Sample(country, mortality, fertility, mortality.copy(data=migrants))


def _live(
    mortality: xr.DataArray,
    fertility: np.ndarray,
    migrants: np.ndarray,
    size: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Population, deaths and births, drawn Lexis triangle by Lexis triangle.

    This shares no step with the forecasting engine, so each can be a check on the other.
    `migrants` is cut, in place, wherever more would leave than there are.
    """
    table = life_table(mortality)
    after_birthday = 1 - (table.Lx / table.lx).values
    before_birthday = 1 - (1 - table.qx.values) / (1 - after_birthday + 1e-300)
    open_rate = mortality.values[..., -1]
    before_birthday[..., -1] = 1 - np.exp(-open_rate)
    entering_open = 1 - (1 - np.exp(-open_rate)) / open_rate
    after_birthday[..., -1] = 0

    stable = table.Lx.values[0] * np.exp(-0.01 * AGES)
    population = [rng.poisson(size * _FIRST_POPULATION * stable / stable.sum())]
    deaths, births = [], []
    for t in range(YEARS.size):
        people = population[-1]
        died = rng.binomial(people, before_birthday[t])
        aged = age_one_year(people - died, 0).astype(int)
        migrants[t] = np.maximum(migrants[t], -aged)
        aged += migrants[t]
        died_later = rng.binomial(aged, after_birthday[t])
        entrants = np.minimum((people - died)[:, -2], aged[:, -1])
        died_later[:, -1] = rng.binomial(entrants, entering_open[t])
        women = (people + aged - died_later)[0, MOTHERS] / 2
        born = rng.poisson(fertility[t] * women)
        girls = rng.binomial(born.sum(), 1 / (1 + BOYS_PER_GIRL))
        newborn = np.array([girls, born.sum() - girls])
        aged[:, 0] += newborn
        died_later[:, 0] += rng.binomial(newborn, after_birthday[t, :, 0])
        population.append(aged - died_later)
        deaths.append(died + died_later)
        births.append(born)
    return np.array(population), np.array(deaths), np.array(births)


YEARS = np.arange(1921, 2021)
AGES = np.arange(101)
MOTHERS = np.arange(15, 50)


def _mortality_law(rng: np.random.Generator) -> Floats:
    """Death rates by year, sex and age.

    Childhood, accident and senescent terms in the manner of Heligman and Pollard set the first
    year. Log rates then fall as Lee and Carter describe, by a random walk with drift. Men's excess
    swells and shrinks in middle age, like the mark of a smoking epidemic.
    """
    childhood = 0.05 / (1 + AGES) ** 2.2 + 0.0009
    accidents = np.outer([0.0007, 0.0022], _bump(np.log(AGES + 1), np.log(24), 0.25))
    ageing = np.outer([0.00009, 0.00012], np.exp(0.091 * AGES))
    first_year = childhood + accidents + ageing / (1 + 0.6 * ageing)
    pace = 0.003 + 0.011 / (1 + np.exp((AGES - 88) / 7)) + 0.016 * np.exp(-AGES / 22)
    progress = np.cumsum(1 + 1.2 * rng.standard_normal(YEARS.size))
    log_rates = np.log(first_year) - progress[:, None, None] * pace
    excess = 0.1 + 0.3 * _bump(YEARS, 1975, 20) + _shocks(rng, 0.7, 0.015)
    log_rates[:, 1] += np.outer(excess, _bump(AGES, 58, 22))
    return np.exp(log_rates)


def _fertility_law(rng: np.random.Generator) -> Floats:
    """Births per woman by year and age: a gamma curve, with a baby boom and later motherhood."""
    trend = 1.8 + 0.9 * np.exp(-(YEARS - YEARS[0]) / 22) + 1.4 * _bump(YEARS, 1957, 10)
    total = trend * np.exp(_shocks(rng, 0.85, 0.022))
    postponement = 3.5 / (1 + np.exp((1995 - YEARS) / 11))
    mean_age = 28 - 1.5 * _bump(YEARS, 1966, 14) + postponement + _shocks(rng, 0.8, 0.06)
    shape = (mean_age[:, None] / 5.5) ** 2
    relative_age = (MOTHERS + 0.5) / mean_age[:, None]
    schedule = np.exp(shape * (np.log(relative_age) + 1 - relative_age)) / relative_age
    return total[:, None] * schedule / schedule.sum(axis=1, keepdims=True)


def _migration_law(rng: np.random.Generator) -> Floats:
    """Expected net migrants by year, sex and age: a Rogers-Castro schedule at a moving level."""
    level = 25_000 + 1_100 * (YEARS - YEARS[0]) + _shocks(rng, 0.6, 22_000)
    women = 0.5 + _shocks(rng, 0.5, 0.015)
    peak = (20 + _shocks(rng, 0.7, 0.5))[:, None]
    labour = 0.07 * np.exp(-0.1 * (AGES - peak) - np.exp(-0.3 * (AGES - peak)))
    schedule = (0.02 * np.exp(-0.07 * AGES) + labour + 0.002) / (1 + np.exp((AGES - 72) / 4))
    schedule[:, 0] /= 2  # those born during the year have half of it in which to move
    schedule /= schedule.sum(axis=1, keepdims=True)
    return (level * np.stack([women, 1 - women])).T[:, :, None] * schedule[:, None]


def _bump(x: np.ndarray, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def _shocks(rng: np.random.Generator, persistence: float, size: float) -> Floats:
    """A first-order autoregression, one value a year."""
    shocks = size * rng.standard_normal(YEARS.size)
    return np.array([*accumulate(shocks, lambda last, shock: persistence * last + shock)])


_AGE_GROUPS, _MOTHERS_GROUPS = np.array([0, 1, *range(5, 95, 5)]), np.arange(15, 50, 5)


def templates(years: int = 20) -> dict[str, pd.DataFrame]:
    """By kind, the sample's last `years` in five-year groups. Saved as CSV, they make a country.

    The kinds are "population", "deaths", "births" and "fertility", each in another layout.

    >>> rates = templates(years=1)["fertility"]["births per 1,000 women"]
    >>> round(5 * float(rates.sum()) / 1000, 1)  # total fertility
    1.8
    """
    country = make_sample().country

    def grouped(counts: xr.DataArray, starts: np.ndarray, extra: int = 0) -> pd.Series:
        ends = [*(starts[1:] - 1), None if starts[0] == 0 else starts[-1] + 4]
        names = [
            f"{first}+" if last is None else f"{first} to {last}" if last > first else "under 1"
            for first, last in zip(starts, ends, strict=True)
        ]
        recent = in_groups(counts[-years - extra :], starts).assign_coords(age=names)
        return recent.to_series().round().astype(int)

    births = grouped(country.births, _MOTHERS_GROUPS)
    per_1000 = 1000 * births / grouped(country.fertility_exposure, _MOTHERS_GROUPS)
    tables = {
        "population": grouped(country.population, _AGE_GROUPS, 1).unstack("sex", sort=False),
        "deaths": grouped(country.deaths, _AGE_GROUPS)
        .unstack("year", sort=False)
        .rename(columns=str),
        "births": births.unstack("age"),
        "fertility": per_1000.round(1).to_frame("births per 1,000 women"),
    }
    return {kind: table.reset_index().rename_axis(columns=None) for kind, table in tables.items()}
