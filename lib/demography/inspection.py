"""A look over a country's record for gaps and implausible values, before any model sees it."""

import pandas as pd
import xarray as xr

from lib.demography.country import Country
from lib.demography.indicators import total_fertility_rate
from lib.demography.life_tables import life_expectancy
from lib.demography.migration import net_migration
from lib.errors import check_type

_ENOUGH_YEARS, _USUAL_OPEN_AGE = 30, 85


def inspect_country(country: Country) -> pd.DataFrame:
    """A row for each `check`, with what was `found`, and whether it is `doubtful`.

    A doubtful value may be true, as in a war or a pandemic. More often it is a wrong unit, a break
    between censuses, or a row on the wrong age.
    """
    check_type("country", country, Country, "a Country, as load_country returns")
    people, years = country.population, country.deaths.year.size
    total, open_age = people.sum(["sex", "age"]), int(people.age[-1])
    under_90 = {"age": slice(89)}
    empty, no_deaths = country.exposure == 0, country.deaths.sel(under_90) == 0
    migrants = net_migration(country)
    young = people.sel(age=slice(4)).sum("age")
    expectancy = life_expectancy(country.mortality.fillna(0))
    cohorts = people.sel(age=slice(4, 69)).sum("sex").shift(age=1)
    gains = migrants.sum("sex") / cohorts.where(cohorts >= 100)
    rows = [
        ("Years of events", f"{years}, with none missing", years < _ENOUGH_YEARS),
        ("Open age group", f"{open_age} and over", open_age < _USUAL_OPEN_AGE),
        ("Cells with nobody in them", _count(empty), bool(empty.sel(under_90).any())),
        ("Cells under 90 with no deaths", _count(no_deaths), bool(no_deaths.mean() > 0.4)),
        _within("Life expectancy", expectancy, 30, 92, 1),
        _within("Yearly change in it", expectancy.diff("year"), -3, 3, 1),
        _within("Total fertility", total_fertility_rate(country.fertility), 0.6, 8.5, 2),
        _within("Boys per girl under 5", young[:, 1] / young[:, 0], 0.95, 1.2, 2),
        _within("Net migrants per 1,000", 1000 * migrants.sum(["sex", "age"]) / total, -30, 30, 0),
        _within("A cohort's yearly net migration (%)", 100 * gains, -15, 15, 0),
    ]
    return pd.DataFrame(rows, columns=["check", "found", "doubtful"])


def _count(cells: xr.DataArray) -> str:
    return f"{int(cells.sum()):,} of {cells.size:,}"


def _within(
    check: str, values: xr.DataArray, low: float, high: float, decimals: int
) -> tuple[str, str, bool]:
    """The range of the values, and the years in which any lies outside the usual one."""
    if not values.count():
        return check, "too few data", False
    odd = ((values < low) | (values > high)).to_series().groupby("year").any()
    years = [str(year) for year in odd.index[odd]]
    found = " to ".join(f"{x.item():z.{decimals}f}" for x in (values.min(), values.max()))
    if years:
        more = f" and {len(years) - 5} more" * (len(years) > 5)
        found += f"; outside {low:g} to {high:g} in {', '.join(years[:5])}{more}"
    return check, found.replace("-", "−"), bool(years)
