"""The paper's own forecasts for Austria, set against the employment rates of July 2022."""

import tomllib

import pandas as pd

from lib.demography.arrays import SEXES
from lib.resources import ROOT
from lib.studies.participation.model import NO_CHANGE
from lib.studies.participation.read import employment_in_july_2022


def paper_against_2022() -> pd.DataFrame:
    """Rates in per cent by sex and age: as `observed` in July 2022, and as the paper had them.

    Each method's column, and FDMc's bounds `lower` and `upper`, are read for 2022 from a straight
    line between the paper's figures for 2014 and 2043. `lower_2063` and `upper_2063` are its own.
    The paper is Url, Hyndman and Dokumentov (2016).

    >>> women = paper_against_2022().loc["female"]  # real data
    >>> women.loc[55, ["FDMc", "observed"]].round().tolist()
    [60.0, 72.0]
    """
    table = tomllib.loads((ROOT / "data" / "published_employment.toml").read_text(encoding="utf-8"))
    figures = {
        (name, int(year), sex, age): value
        for sex in SEXES
        for name, years in table[sex].items()
        for year, values in years.items()
        for age, value in zip(table["ages"], values, strict=True)
    }
    paper = pd.Series(figures).rename_axis(["row", "year", "sex", "age"]).to_xarray()
    read = paper.sel(year=[2014, 2043]).interp(year=2022).drop_vars("year").to_dataset("row")
    return read.assign(
        {
            NO_CHANGE: paper.sel(row="observed", year=2013, drop=True),
            "observed": 100 * employment_in_july_2022().sel(age=paper.age),
            "lower_2063": paper.sel(row="lower", year=2063, drop=True),
            "upper_2063": paper.sel(row="upper", year=2063, drop=True),
        }
    ).to_dataframe(["sex", "age"])
