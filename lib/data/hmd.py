"""Text files of the Human Mortality Database (HMD) and the Human Fertility Database (HFD)."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.files import decode, read_bytes, read_text, rows_to_array
from lib.data.un.names import find_place
from lib.demography.age_labels import normalise_label
from lib.demography.arrays import SEXES, whole_label
from lib.errors import InputError, check_choice
from lib.steps import always_remembered

_HEADING_LINES = 10  # the column headings come within this many lines of the top


def read_hmd(path: str | Path, *, borders: str = "new") -> xr.DataArray:
    r"""An HMD table of population, deaths, exposures, rates or births, by year, sex and age.

    `path` is the text file, whose units are kept. An open age such as `110+` becomes its first age,
    and a lone `.` is missing. Where a border moved, HMD counts the population twice, as `1959-` and
    `1959+`: `borders` picks the "old" or the "new" territory. `attrs` holds the file's `country`
    and `title`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "a")).write_text("Year Age Female Male\n2020 90+ 7 2")
    ...     read_hmd(file).sel(year=2020, age=90).values
    array([7., 2.])
    """
    check_choice("borders", borders, ("new", "old"))
    return _hmd(Path(path), borders)


@always_remembered
def _hmd(path: Path, borders: str) -> xr.DataArray:
    title, table = _read_columns(path, "an HMD", SEXES)
    table = table[~table["year"].str.endswith("-" if borders == "new" else "+")]
    return _to_array(table, SEXES, path, title)


def read_hfd(path: str | Path, country: str | None = None) -> xr.DataArray:
    r"""An HFD table of fertility rates (`asfrRR`) or births (`birthsRR`), by year and mother's age.

    `path` is the text file, whose units are kept. The open ages `12-` and `55+` become 12 and 55.
    From the file of all countries it takes `country`, which is a name or HFD's code. `attrs` is as
    for `read_hmd`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "a")).write_text("Year Age ASFR\n2020 12- 0.001")
    ...     read_hfd(file).sel(year=2020, age=12).item()
    0.001
    """
    value = (
        "total"
        if re.search(r"^\W*(Code\s+)?Year\s+Age\s+Total\s*$", read_top(Path(path)), re.M)
        else "asfr"
    )
    title, table = _read_columns(Path(path), "an HFD", (value,))
    if "code" in table and country is not None:
        place = find_place(country)
        code = code_of(country) or (place and code_of(place.name)) or country.upper()
        if not (table["code"] == code).any():
            raise InputError(
                f"{path} has no rows for {country!r}. It has: {', '.join(table['code'].unique())}."
            )
        title, table = f"{country}, {title}", table[table["code"] == code].drop(columns="code")
    if "age" not in table or table.shape[1] > 3:
        raise InputError(
            f"{path} is not one country's fertility by year and age: its columns are "
            f"{', '.join(table.columns)}. Use an asfrRR file, and name the country if it has many."
        )
    return _to_array(table, (value,), Path(path), title)


def read_top(path: Path) -> str:
    """The start of a file's text, from the first line that has any. It may be of any size."""
    return decode(read_bytes(path, 4000)).lstrip()


def _read_columns(path: Path, kind: str, wanted: tuple[str, ...]) -> tuple[str, pd.DataFrame]:
    """The title, and the cells as text, indexed by line number."""
    lines = [(n, line) for n, line in enumerate(read_text(path).splitlines(), 1) if line.strip()]
    for start, (_, line) in enumerate(lines[:_HEADING_LINES]):
        columns = line.lower().split()
        if {"year", *wanted} <= set(columns) and len(set(columns)) == len(columns):
            title = lines[0][1] if start else ""
            rows = {number: row.split() for number, row in lines[start + 1 :]}
            break
    else:
        names = ", ".join(("year", *wanted))
        raise InputError(
            f"{path} is not {kind} table: no line has the column headings {names}, separated by "
            "spaces. A download that failed often saves a sign-in page, or nothing, in its place."
        )
    if not rows:
        raise InputError(f"{path} is not {kind} table: it has headings but no rows.")
    for number, cells in rows.items():
        if len(cells) != len(columns):
            raise InputError(
                f"{path}, line {number}, has {len(cells)} values for {len(columns)} columns."
            )
    return title, pd.DataFrame(list(rows.values()), index=list(rows), columns=columns)


def _to_array(table: pd.DataFrame, values: tuple[str, ...], path: Path, title: str) -> xr.DataArray:
    rows = pd.DataFrame({dim: _labels(table[dim], path) for dim in ("year", "age") if dim in table})
    parts = [rows.assign(sex=name, value=_numbers(table[name], path)) for name in values]
    long = pd.concat(parts) if values == SEXES else parts[0].drop(columns="sex")
    array = rows_to_array(long, str(path)).transpose("year", "sex", "age", missing_dims="ignore")
    country = re.split(r",\s+(?=(?:Pop|Death|Expos|Birth|Period|Live))", title.strip())[0]
    return array.assign_attrs(country=country, title=title.strip())


def _labels(column: pd.Series, path: Path) -> pd.Series:
    first_seen = column.drop_duplicates().items()
    return column.map(
        {text: whole_label(text, column.name, f"{path}, line {n},") for n, text in first_seen}
    )


def _numbers(column: pd.Series, path: Path) -> pd.Series:
    known = column != "."
    wrong = column[known & ~pd.to_numeric(column, errors="coerce").between(0, np.inf, "left")]
    if len(wrong):
        raise InputError(
            f"{path}, line {wrong.index[0]}, has {wrong.iloc[0]!r} for {column.name}, "
            "which is not a number of zero or more with a decimal point."
        )
    return column.where(known, np.nan).astype(float)


# Each code, and how the titles of HMD's and HFD's files name that country.
_NAMES = {
    "AUT": "austria",
    "BEL": "belgium",
    "BGR": "bulgaria",
    "BLR": "belarus",
    "CAN": "canada",
    "CHE": "switzerland",
    "CHL": "chile",
    "CZE": "czechia|czech republic",
    "DEUTE": "east(ern)? germany|germany,? east",
    "DEUTW": "west(ern)? germany|germany,? west",
    "DEUTNP": "germany",
    "DNK": "denmark",
    "ESP": "spain",
    "EST": "estonia",
    "FIN": "finland",
    "FRATNP": "france",
    "GBR_NIR": "northern ireland",
    "GBR_SCO": "scotland",
    "GBRTENW": "england (and|&) wales",
    "GBR_NP": r"united kingdom|u\.?k\.?",
    "HRV": "croatia",
    "HUN": "hungary",
    "IRL": "ireland",
    "ISL": "iceland",
    "ISR": "israel",
    "ITA": "italy",
    "JPN": "japan",
    "KOR": "(republic of |south )?korea",
    "LTU": "lithuania",
    "LVA": "latvia",
    "NLD": "netherlands",
    "NOR": "norway",
    "POL": "poland",
    "PRT": "portugal",
    "RUS": "russia(n federation)?",
    "SVK": "slovakia|slovak republic",
    "SVN": "slovenia",
    "SWE": "sweden",
    "TWN": "taiwan",
    "UKR": "ukraine",
    "USA": r"united states( of america)?|u\.?s\.?a\.?",
    "AUS": "australia",
    "NZL_NP": "new zealand",
}


def code_of(country: str) -> str | None:
    """The code of a country as a title names it.

    >>> code_of("The United States of America"), code_of("France, Total Population"), code_of("Oz")
    ('USA', 'FRATNP', None)
    """
    return place if (place := place_of(country)) in _NAMES else None


def place_of(country: str) -> str:
    """What all the titles of one country have in common: its code, or else its name.

    >>> place_of("Czech Republic"), place_of("Luxembourg, Total Population")
    ('CZE', 'luxembourg')
    """
    name = re.sub(
        r"^the |,? \(?(total|civilian) (national )?population\)?$", "", normalise_label(country)
    )
    return next((code for code, names in _NAMES.items() if re.fullmatch(names, name)), name)
