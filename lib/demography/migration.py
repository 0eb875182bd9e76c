"""Net migration as what is left of population change after births and deaths."""

from typing import Any

import numpy as np
import xarray as xr

from lib.demography.arrays import Floats
from lib.demography.country import Country
from lib.demography.life_tables import survivorship
from lib.errors import check_number, check_type

BOYS_PER_GIRL = 1.05


def check_boys_per_girl(boys_per_girl: float) -> None:
    """Refuse an impossible sex ratio at birth, such as one given per hundred girls."""
    check_number("boys_per_girl", boys_per_girl, 0.5, 2)


def age_one_year(people: Floats, newborn: Floats | float) -> Floats:
    """Move everyone up the last axis by one age. The open group keeps those it has."""
    older = np.empty_like(people)
    older[..., 0] = newborn
    older[..., 1:] = people[..., :-1]
    older[..., -1] += people[..., -1]
    return older


def with_net(arrivals: Any, departures: Any, net: Any) -> tuple[Floats, Floats]:
    """Arrivals multiplied, and departures divided, by the factor that makes their difference `net`.

    >>> [float(flow) for flow in with_net(30, 20, net=50)]
    [60.0, 10.0]
    """
    gross = np.sqrt(net**2 + 4 * arrivals * departures)
    return (gross + net) / 2, (gross - net) / 2


def net_migration(country: Country, boys_per_girl: float = BOYS_PER_GIRL) -> xr.DataArray:
    """Arrivals minus departures by year, sex and age at the end of the year.

    This is the growth-balance equation of Hyndman and Booth (2008, section 2): each cohort's
    count on the next 1 January, less the survivors that the year's life table expects. Age 0 is
    those born during the year. Errors in the counts end up here too; changes of border do not.
    """
    check_type("country", country, Country, "a Country, as load_country returns")
    check_boys_per_girl(boys_per_girl)
    people = country.population
    same_borders = people if country.border_change is None else people - country.border_change
    shares = np.array([1, boys_per_girl]) / (1 + boys_per_girl)
    newborn = np.outer(country.births.sum("age"), shares)
    surviving = survivorship(country.mortality.fillna(0))
    expected = surviving * age_one_year(people.values[:-1].astype(float), newborn)
    return (same_borders.values[1:] - expected).rename("net_migration")
