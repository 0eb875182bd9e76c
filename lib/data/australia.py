"""Australia's record, put together from its several sources."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import xarray as xr

from lib.data.assembly import OPEN_AGE, assemble
from lib.data.catalogue import fetch
from lib.data.hmd import read_hmd
from lib.data.parsed import parsed_once
from lib.data.r_files import read_r
from lib.data.tables import rows_to_array
from lib.demography.ages import pool_ages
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
    return replace(country, notes=(*country.notes, note))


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
        f"The authors' file has no deaths before {first}. Those are from a later edition.",
        f"From {first}, deaths and exposure at {OPEN_AGE} are for that single age, as in the file.",
    )
    return replace(country, notes=(*country.notes, *notes))


def recent_fertility() -> xr.DataArray:
    """Births per 1,000 women by year and age, from 1975 to 2022."""
    return rows_to_array(parsed_once(fetch(_RECENT_FERTILITY), _national), _RECENT_FERTILITY)


def _national(path: Path) -> pd.DataFrame:
    table = read_r(path)
    national = table.loc[table["Region"] == "Australia", ["Year", "Age", "Rate"]]
    return national.set_axis(["year", "age", "value"], axis=1).astype({"year": int, "age": int})
