"""Australia's record in its three editions, each put together from several sources."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import pandas as pd
import xarray as xr

from lib.data import abs_extracts
from lib.data.assembly import OPEN_AGE, assemble
from lib.data.catalogue import do_without, fetch
from lib.data.files import read_r, rows_to_array
from lib.data.hmd import read_hmd
from lib.demography.ages import pool_ages
from lib.demography.arrays import span
from lib.demography.country import Country

_HMD = {
    "population": "australia/hmd-2022/Population.txt",
    "deaths": "australia/hmd-2022/Deaths_1x1.txt",
    "exposure": "australia/hmd-2022/Exposures_1x1.txt",
}
_PENSION_PAPER = "australia/ausdata.Rdata"
_RECENT_FERTILITY = "australia/aus_fertility.rda"
FILES = (*_HMD.values(), _PENSION_PAPER, _RECENT_FERTILITY)
FILES_2019 = (_PENSION_PAPER, _HMD["deaths"], _HMD["exposure"])
_BY_REGISTRATION = (
    "Fertility is by the year in which births were registered, not the year in which they "
    "happened. Where the two differ, the gap shows as net migration at age 0."
)


def australia() -> Country:
    """Australia from 1921 to 1 January 2021."""
    tables = {kind: read_hmd(fetch(name)) for kind, name in _HMD.items()}
    long = read_r(fetch(_PENSION_PAPER), "aus.fert").sel(sex="female", drop=True)
    last = long.year.values[-1]
    later = slice(last + 1, None)
    recent_women = tables["exposure"].sel(sex="female", age=long.age, year=later, drop=True)
    tables["women"] = xr.concat([long["pop"], recent_women], "year")
    tables["fertility"] = (
        xr.concat([long["rate"], recent_fertility().sel(year=later)], "year") / 1000
    )
    country = assemble("Australia", tables)
    note = f"Fertility after {last} comes from a second ABS table, rounded to 0.1 per 1,000 women."
    return replace(country, notes=(*country.notes, _BY_REGISTRATION, note))


def australia_2019() -> Country:
    """Australia to 1 January 2019, as Hyndman, Zeng and Shang (2021) had it."""
    mortality, population, fertility = (
        read_r(fetch(_PENSION_PAPER), name) for name in ("aus.mort", "aus.pop", "aus.fert")
    )
    first = mortality.year.values[0]
    given = {"deaths": mortality["rate"] * mortality["pop"], "exposure": mortality["pop"]}
    tables = {"population": population["pop"]}
    for kind, later in given.items():  # a record's arrays all start in one year
        earlier = read_hmd(fetch(_HMD[kind])).sel(year=slice(first - 1))
        tables[kind] = xr.concat([pool_ages(earlier, OPEN_AGE), later], "year")
    mothers = fertility.sel(sex="female", drop=True)
    country = assemble(
        "Australia", tables | {"fertility": mothers["rate"] / 1000, "women": mothers["pop"]}
    )
    notes = (
        _BY_REGISTRATION,
        f"The authors' file has no deaths before {first}. Those are from a later edition.",
        f"From {first}, deaths and exposure at {OPEN_AGE} are for that single age, as in the file.",
    )
    return replace(country, notes=(*country.notes, *notes))


def recent_fertility() -> xr.DataArray:
    """Births per 1,000 women by year and age, from 1975 to 2022."""
    return rows_to_array(_national(fetch(_RECENT_FERTILITY)), _RECENT_FERTILITY)


def _national(path: Path) -> pd.DataFrame:
    table = read_r(path)
    national = table.loc[table["Region"] == "Australia", ["Year", "Age", "Rate"]]
    return national.set_axis(["year", "age", "value"], axis=1).astype({"year": int, "age": int})


_RATES, _EXPOSURE = "australia/hmd-2024/Mx_1x1.txt", "australia/hmd-2024/Exposures_1x1.txt"
FILES_LATEST = (*FILES, _RATES, _EXPOSURE, *abs_extracts.LATEST)

Yearly = TypeVar("Yearly", xr.DataArray, xr.Dataset)


def australia_latest() -> Country:
    """Australia from 1921 to 1 January 2025, or to 2021 if the ABS's extracts cannot be had."""
    country = australia()
    if notes := do_without(abs_extracts.LATEST):
        return replace(country, notes=(*country.notes, *notes))
    return extend(
        country,
        abs_extracts.mid_year_population(),
        abs_extracts.components(),
        mortality=_recent_mortality(),
        fertility=recent_fertility() / 1000,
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
