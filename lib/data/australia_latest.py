"""Australia's record carried past the Human Mortality Database's last year, with ABS estimates."""

from dataclasses import replace
from typing import TypeVar

import xarray as xr

from lib.data import abs_extracts, australia
from lib.data.assembly import OPEN_AGE
from lib.data.catalogue import fetch
from lib.data.hmd import read_hmd
from lib.demography.ages import pool_ages
from lib.demography.arrays import span
from lib.demography.country import Country

_RATES, _EXPOSURE = "australia/hmd-2024/Mx_1x1.txt", "australia/hmd-2024/Exposures_1x1.txt"
FILES = (*australia.FILES, _RATES, _EXPOSURE, abs_extracts.POPULATION, abs_extracts.COMPONENTS)

Yearly = TypeVar("Yearly", xr.DataArray, xr.Dataset)


def australia_latest() -> Country:
    """Australia from 1921 to 1 January 2025."""
    return extend(
        australia.australia(),
        abs_extracts.mid_year_population(),
        abs_extracts.components(),
        mortality=_recent_mortality(),
        fertility=australia.recent_fertility() / 1000,
    )


def extend(
    country: Country,
    mid_year: xr.DataArray,
    totals: xr.Dataset,
    *,
    mortality: xr.DataArray,
    fertility: xr.DataArray,
) -> Country:
    """Carry a country on from its last 1 January, as far as the `mid_year` populations go.

    `totals` has the `births` and `deaths` between one mid-year and the next. Where the rates by age
    run out, their last pattern is scaled to those totals.
    """
    join = country.population.year.values[-1]
    population = _mean_with_year_before(mid_year.drop_attrs()).sel(year=slice(join, None))
    years = population.year.values[:-1]
    # These are the events between the same averaged dates, so the accounts stay in step.
    totals = _mean_with_year_before(totals).sel(year=years)
    exposure = mid_year.drop_attrs().sel(year=years)
    women = exposure.sel(sex="female", age=country.fertility.age, drop=True)
    mortality, scaled_deaths = _carried_on(mortality, exposure, totals["deaths"])
    fertility, scaled_births = _carried_on(fertility, women, totals["births"])

    joined = _appended(country.population.isel(year=slice(-1)), population)
    step = (joined - country.population).reindex_like(joined, fill_value=0)
    if country.border_change is not None:
        step += country.border_change.reindex_like(joined, fill_value=0)
    notes = (
        f"The populations of {span(population, 'year')} are the means of the mid-year estimates "
        "on either side, and those estimates are the exposures.",
        f"The two sources differ by {abs(step.sel(year=join).sum().item()):,.0f} people on "
        f"1 January {join}. That step does not count as migration.",
        f"Death rates after {years[-1] - len(scaled_deaths)} and fertility after "
        f"{years[-1] - len(scaled_births)} are derived: the last age pattern is scaled to the "
        "totals of deaths and births.",
    )
    return replace(
        country,
        population=joined,
        deaths=_appended(country.deaths, mortality * exposure),
        exposure=_appended(country.exposure, exposure),
        fertility=_appended(country.fertility, fertility),
        women=_appended(country.fertility_exposure, women),
        border_change=step,
        derived={"deaths": scaled_deaths, "fertility": scaled_births},
        notes=(*country.notes, *notes),
    )


def _recent_mortality() -> xr.DataArray:
    rates, exposure = read_hmd(fetch(_RATES)), read_hmd(fetch(_EXPOSURE))
    return pool_ages((rates * exposure).fillna(0), OPEN_AGE) / pool_ages(exposure, OPEN_AGE)


def _mean_with_year_before(values: Yearly) -> Yearly:
    return ((values + values.shift(year=1)) / 2).isel(year=slice(1, None))


def _carried_on(
    rates: xr.DataArray, exposure: xr.DataArray, totals: xr.DataArray
) -> tuple[xr.DataArray, tuple[int, ...]]:
    """Rates for each year of `exposure`, and the years in which they are scaled to `totals`."""
    beyond = exposure.year > rates.year[-1]
    patterns = rates.drop_attrs().reindex(year=exposure.year, method="ffill")
    events = (patterns * exposure).sum([dim for dim in exposure.dims if dim != "year"])
    return patterns * (totals / events).where(beyond, 1), tuple(beyond.year[beyond].values.tolist())


def _appended(earlier: xr.DataArray, later: xr.DataArray) -> xr.DataArray:
    return xr.concat([earlier, later], "year", join="exact")
