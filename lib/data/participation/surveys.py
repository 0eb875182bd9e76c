"""Labour force surveys, by age group and by single age, and Barro and Lee's schooling."""

from pathlib import Path

import pandas as pd
import xarray as xr

from lib.data.r_files import read_r
from lib.data.tables import rows_to_array
from lib.demography.arrays import labelled

_CELL = ["year", "sex", "age"]


def read_oecd(path: Path) -> xr.DataArray:
    """Participation by country, year, sex and five-year group from 15 to 64.

    The file has zero for what is missing. Its open group of 65 and over cannot be split.
    """
    table = read_r(path).to_series().rename("value").reset_index()
    table[["sex", "age"]] = table["sex_age"].str.lower().str.split("_", expand=True)
    table[["country", "year"]] = table["country_time"].str.rsplit("_", n=1, expand=True)
    rates = table.set_index(["country", *_CELL])["value"].to_xarray().rename(None)
    rates = labelled(rates, str(path), *_CELL).sel(age=slice(15, 64))
    return rates.where(rates > 0)


def read_united_states(path: Path) -> xr.Dataset:
    """`rates` as shares by year, sex and single age from 16 to 74, and detrended `unemployment`."""
    table = pd.read_csv(path).query("16 <= age <= 74")
    table["sex"] = table["sex"].map({1: "male", 2: "female"})
    rates, gap = (
        rows_to_array(table[_CELL].assign(value=table[column]), str(path))
        for column in ("lfp", "ugap")
    )
    return xr.Dataset({"rates": rates / 100, "unemployment": gap.isel(age=0, drop=True)})


def read_schooling(paths: dict[str, Path], country: str) -> xr.Dataset | None:
    """The `share` with some secondary schooling or more, and the `people`, from a file a sex.

    Both are by survey year, sex and ten-year group from 25 to 64: the younger are still at school.
    """
    table = pd.concat(pd.read_csv(path).assign(sex=sex) for sex, path in paths.items())
    table = table[(table["country"] == country) & table["agefrom"].between(25, 55)]
    if table.empty:
        return None
    table = table.assign(
        age=table["agefrom"],
        share=((table["ls"] + table["lh"]) / 100).clip(upper=1),  # each is rounded
        people=1000 * table["pop"],
    )
    return table.set_index(_CELL)[["share", "people"]].to_xarray()
