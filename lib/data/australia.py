"""Australia's record, put together from its several sources."""

from dataclasses import replace

import xarray as xr

from lib.data.assembly import assemble
from lib.data.catalogue import fetch
from lib.data.hmd import read_hmd
from lib.data.r_files import read_r
from lib.data.tables import rows_to_array
from lib.demography.country import Country

_HMD = {
    "population": "australia/hmd-2022/Population.txt",
    "deaths": "australia/hmd-2022/Deaths_1x1.txt",
    "exposure": "australia/hmd-2022/Exposures_1x1.txt",
}
_LONG_FERTILITY = "australia/ausdata.Rdata"
_RECENT_FERTILITY = "australia/aus_fertility.rda"
FILES = (*_HMD.values(), _LONG_FERTILITY, _RECENT_FERTILITY)


def australia() -> Country:
    """Australia from 1921 to 1 January 2021."""
    tables = {kind: read_hmd(fetch(name)) for kind, name in _HMD.items()}
    long = read_r(fetch(_LONG_FERTILITY), "aus.fert").sel(sex="female", drop=True)
    last = long.year.values[-1]
    later = slice(last + 1, None)
    recent_women = tables["exposure"].sel(sex="female", age=long.age, year=later, drop=True)
    tables["women"] = xr.concat([long["pop"], recent_women], "year")
    tables["fertility"] = (
        xr.concat([long["rate"], _recent_fertility().sel(year=later)], "year") / 1000
    )
    country = assemble("Australia", tables)
    note = f"Fertility after {last} comes from a second ABS table, rounded to 0.1 per 1,000 women."
    return replace(country, notes=(*country.notes, note))


def _recent_fertility() -> xr.DataArray:
    table = read_r(fetch(_RECENT_FERTILITY))
    national = table.loc[table["Region"] == "Australia", ["Year", "Age", "Rate"]]
    rows = national.set_axis(["year", "age", "value"], axis=1).astype({"year": int, "age": int})
    return rows_to_array(rows, _RECENT_FERTILITY)
