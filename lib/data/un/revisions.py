"""The tables of one revision, as arrays by `country` code, with its projections left out.

A five-year period runs from 1 July to 1 July, and is labelled by its first year.
"""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.interpolate import CubicSpline

from lib.data.catalogue import catalogue, fetch
from lib.data.files import read_r, read_text
from lib.demography.arrays import SEXES, whole_label
from lib.errors import InputError
from lib.resources import user_path
from lib.steps import always_remembered

LATEST = 2024
OFFERED = (2012, 2015, LATEST)
EARLIER = (2008, 2010, 2012, 2015)  # the first two lack ages, and only show how estimates change
PERIOD = 5
_FIRST_REGION = 900  # lower codes are countries
_YEAR = re.compile(r"X?(\d{4})(?:[-.]\d{4})?")  # 1950 or 1950-1955; R may write X1950.1955

# The 2024 revision has these by single year. Each is a file, and its column or one for each sex.
_YEARLY = {
    "tfr": ("tfr1dt", "tfr"),
    "e0": ("e01dt", "e0F", "e0M"),
    "migration": ("mig1dt", "mig"),
    "sexRatio": ("sexRatio1dt", "srb"),
    **{name: ("misc1dt", name) for name in ("births", "deaths", "cbr", "PopChange")},
}
_RENAMED = {"mxF": "mxF5", "mxM": "mxM5", "percentASFR": "percentASFR5"}
SHARED_FILES = tuple(
    dict.fromkeys(
        [f"un/wpp2024/{file}.rda" for file, *_ in _YEARLY.values()]
        + [f"un/wpp2024/{file}.txt" for file in _RENAMED.values()]
    )
)


def read_yearly(path: Path) -> pd.DataFrame:
    """An R file of the latest revision, which has a row for each country and year."""
    return read_r(path).astype({"country_code": int, "year": int})


@cache
def _kept(path: Path, parse: Callable[[Path], pd.DataFrame]) -> pd.DataFrame:
    return parse(path).copy()  # which joins the columns, so rows are quick to select


@dataclass(frozen=True)
class Revision:
    """A revision in the catalogue, by its year, or one in a folder."""

    source: int | Path

    @classmethod
    def named(cls, revision: int | str | Path) -> "Revision":
        """The revision that a user asked for."""
        if str(revision) in map(str, OFFERED) and not isinstance(revision, Path):
            return cls(int(revision))
        if not isinstance(revision, str | Path) or not user_path(revision).is_dir():
            raise InputError(
                f"revision must be {', '.join(map(str, OFFERED))}, or a folder laid out like that "
                f"of 2015, not {revision!r}."
            )
        return cls(user_path(revision))

    def __str__(self) -> str:
        if isinstance(self.source, Path):
            return f"the UN's revision in {self.source.resolve().name}"
        return f"the UN's {self.source} revision"

    @property
    def is_yearly(self) -> bool:
        return self.source == LATEST

    @cached_property
    def base_year(self) -> int:
        """The year in which its estimates end, and its projections begin."""
        if self.is_yearly:
            return LATEST
        counted, periods = (self._rows(name).columns.max() for name in ("popF", "tfr"))
        return int(min(counted, periods + PERIOD))

    @property
    def year(self) -> int:
        """When it came out. Of a folder we know only that it was after those that lack ages."""
        return max(self.base_year, OFFERED[0]) if isinstance(self.source, Path) else self.source

    def table(self, name: str, code: int | None = None) -> xr.DataArray:
        """A table by the UN's name for it, for one country or all. Counts are in thousands."""
        if self.is_yearly and name in _YEARLY:
            file, *columns = _YEARLY[name]
            rows = _of(self._parsed(fetch(f"un/wpp2024/{file}.rda"), read_yearly), code)
            parts = [rows.pivot(index="country_code", columns="year", values=c) for c in columns]
        elif name in ("pop", "mx", "e0") or (name == "migration" and self._has("migrationF")):
            parts = [self._rows(name + sex, code) for sex in "FM"]
        else:
            parts = [self._rows(name, code)]
        last = self.base_year - (name != "pop")
        arrays = [self._array(rows.loc[:, rows.columns <= last], name, code) for rows in parts]
        if len(arrays) == 1:
            return arrays[0]
        both = xr.concat(arrays, pd.Index(SEXES, name="sex"), join="outer")
        return both.transpose(..., "year", "sex", "age", missing_dims="ignore")

    def names(self) -> dict[int, str]:
        """What a five-yearly revision calls each of its countries."""
        table = _read_tabs(self.path("tfr"))
        names = table.get("name", table.get("country", table["country_code"])).astype(str)
        return dict(zip(table["country_code"], names, strict=True))

    def path(self, name: str) -> Path:
        """Where a table of text is."""
        if isinstance(self.source, Path):
            return self.source / f"{name}.txt"
        name = _RENAMED[name] if self.is_yearly else name
        return fetch(f"un/wpp{self.source}/{name}.txt")

    def _parsed(self, path: Path, parse: Callable[[Path], pd.DataFrame]) -> pd.DataFrame:
        """The catalogue's files never change, so each country can use the same table."""
        return parse(path) if isinstance(self.source, Path) else _kept(path, parse)

    def _has(self, name: str) -> bool:
        if isinstance(self.source, Path):
            return self.path(name).is_file()
        return f"un/wpp{self.source}/{name}.txt" in catalogue()

    def _rows(self, name: str, code: int | None = None) -> pd.DataFrame:
        """A row for each country and any age, and a column for each year."""
        table = _of(self._parsed(self.path(name), _read_wide), code)
        labels = [column for column in ("country_code", "age") if column in table]
        return table.set_index(labels).rename(columns=int).sort_index().sort_index(axis=1)

    def _array(self, rows: pd.DataFrame, name: str, code: int | None) -> xr.DataArray:
        if rows.isna().all(axis=None):
            which = "any country" if code is None else f"the country with code {code}"
            raise InputError(f"In {self}, the table {name} has no figures for {which}.")
        labels = [rows.index.unique(level).sort_values() for level in rows.index.names]
        if len(labels) > 1:
            rows = rows.reindex(pd.MultiIndex.from_product(labels))
        cells = dict(zip(("country", "age"), map(np.array, labels), strict=False))
        values = rows.to_numpy(float).reshape(*map(len, labels), -1)
        array = xr.DataArray(values, cells | {"year": rows.columns.to_numpy(int)}, name=name)
        array = array.transpose("country", "year", ...)
        return array if code is None else array.squeeze("country", drop=True)


def _of(table: pd.DataFrame, code: int | None) -> pd.DataFrame:
    codes = table["country_code"]
    return table[codes < _FIRST_REGION if code is None else codes == code]


def _read_tabs(path: Path) -> pd.DataFrame:
    text = read_text(path)
    try:
        table = pd.read_csv(io.StringIO(text), sep="\t").dropna(how="all").copy()
    except ValueError as error:
        raise InputError(f"{path} is not a tab-separated table ({str(error).strip()}).") from error
    if "country_code" not in table.rename(columns=str.strip):
        raise InputError(f"{path} must be tab-separated, with a column named country_code.")
    return table.rename(columns=str.strip)


@always_remembered
def _read_wide(path: Path) -> pd.DataFrame:
    """The columns of codes, first ages and first years, as numbers."""
    table = _read_tabs(path)
    years = {column: int(match[1]) for column in table if (match := _YEAR.fullmatch(column))}
    if len(years) < 3 or set(np.diff(sorted(years.values()))) not in ({1}, {PERIOD}):
        raise InputError(f"{path} needs one column for each year or five-year period, with no gap.")
    numbers = table[["country_code", *years]].apply(pd.to_numeric, errors="coerce")
    bad = numbers.isna() & table[numbers.columns].notna() | np.isinf(numbers)
    bad["country_code"] |= numbers["country_code"] % 1 != 0
    if not path.name.startswith("migration"):
        bad |= numbers < 0
    if bad.any(axis=None):
        row, column = bad.stack().idxmax()
        cell = str(table.at[row, column])
        raise InputError(f"{path} cannot have {cell!r} in row {row + 2} of the column {column}.")
    numbers = numbers.rename(columns=years).astype({"country_code": int}).copy()
    if "age" in table:
        firsts = {age: whole_label(age, "age", str(path)) for age in table["age"].unique()}
        numbers["age"] = table["age"].map(firsts)
    numbers = numbers.drop_duplicates()  # the revision of 2019 lists ten regions twice
    repeated = numbers.duplicated(numbers.columns.intersection(["country_code", "age"]))
    if repeated.any():
        row = repeated.idxmax() + 2
        raise InputError(f"{path} repeats a country's row in row {row}, with other figures.")
    return numbers


def by_calendar_year(means: xr.DataArray, *, smooth: bool = True) -> xr.DataArray:
    """Yearly values from five-year `means`, up to the last year that the periods cover in full.

    A spline runs through the cumulative values, so each period keeps its mean, and the trend
    between the end periods carries on to the ends. If not `smooth`, each period is flat.
    """
    means = means.transpose("year", ...)
    starts, values = means.year.values, means.values
    years = np.arange(starts[0], starts[-1] + PERIOD)
    if smooth:
        totals = np.insert(PERIOD * values.cumsum(axis=0), 0, 0, axis=0)
        trends = np.diff(values, axis=0) / PERIOD
        ends = ((2, trends[0]), (2, trends[-1]))
        curve = CubicSpline(np.append(starts, years[-1] + 1) + 0.5, totals, bc_type=ends)
        yearly = curve(years + 1) - curve(years)
    else:
        yearly = np.repeat(values, PERIOD, axis=0)
        yearly[1:] = (yearly[1:] + yearly[:-1]) / 2
    return means.isel(year=np.zeros(years.size, int)).copy(data=yearly).assign_coords(year=years)
