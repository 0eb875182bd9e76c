"""The sample: a synthetic country whose accounts balance and whose true rates are known."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from lib.data import sample_laws as laws
from lib.data.sample_laws import AGES, MOTHERS, YEARS
from lib.demography.arrays import SEXES
from lib.demography.country import Country
from lib.demography.life_tables import life_table
from lib.demography.migration import BOYS_PER_GIRL, age_one_year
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


def make_sample(seed: int = 0, *, size: float = 1.0, migration: float = 1.0) -> Sample:
    """Generate a century of a country with about 25 million people at its end.

    `size` multiplies the whole country, and `migration` its net migration; a negative value makes
    a country of emigration. The defaults give `load_country("sample")`.
    """
    check_number("seed", seed, 0, whole=True)
    check_number("size", size, 0.001, 20)
    check_number("migration", migration, -1, 5)
    rng = np.random.default_rng(seed)
    cells = {"year": YEARS, "sex": list(SEXES), "age": AGES}
    mortality = xr.DataArray(laws.mortality(rng), cells)
    fertility = xr.DataArray(laws.fertility(rng), {"year": YEARS, "age": MOTHERS})
    expected = size * migration * laws.migration(rng)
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
