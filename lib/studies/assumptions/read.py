"""The tables of a projection round, in CSV or Excel. Each error names its row."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.cells import decimal_mark, parse_number, spelt_once
from lib.data.sheets import Sheet, read_any
from lib.data.spreadsheets.read import read_table
from lib.demography.arrays import SEXES
from lib.errors import InputError, NeedsArgumentError, check_number, unknown
from lib.projection.scenario import LIMITS, Scenario
from lib.resources import user_path

CLOSED, MIGRANTS = "closed border", "migrants"
MEASURES = {
    "total fertility": LIMITS["total_fertility"],
    **{f"{sex} life expectancy": LIMITS["life_expectancy"] for sex in SEXES},
    "net migration": LIMITS["net_migration"],
}
_CENTRAL = ("central", "medium", "principal", "main", "baseline")
_BOTH, _OLDEST, _LAST_YEAR = "both", 130, 2300


def read_variants(path: str | Path, base_year: int) -> pd.DataFrame:
    r"""The table at `path`, with the columns `variant`, `measure`, `year` and `value`.

    A measure is "total fertility", "female life expectancy", "male life expectancy" or "net
    migration", with its years in order from the `base_year` on; or "closed border", with neither
    year nor value. Titles above the table, and other columns, are ignored.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     text = "Variant;Measure;Year;Value\nLow;Total_fertility;2030;1,4"
    ...     _ = (file := pathlib.Path(folder, "a.csv")).write_text(text)
    ...     read_variants(file, 2024).values.tolist()
    [['Low', 'total fertility', 2030, 1.4]]
    """
    sheet, cells = _table(path, ["variant", "measure", "year", "value"])
    cells["variant"] = spelt_once(_filled(sheet, cells, "variant"))
    cells["measure"] = _filled(sheet, cells, "measure").map(_words)
    rows, latest = [], dict[tuple[str, str], int]()
    for n, variant, measure, year, value in cells.itertuples():
        place = f"{sheet} row {n}"
        if measure == CLOSED:
            if year is not None or _words(1 if value is None else value) not in (
                "1",
                "1 0",
                "yes",
                "true",
            ):
                raise InputError(
                    f"{place}: a border is closed throughout, so give no year or value."
                )
        elif measure not in MEASURES:
            raise InputError(f"{place}: {unknown('measure', measure, [*MEASURES, CLOSED])}")
        else:
            year, value = _number(sheet, n, year, "year"), _number(sheet, n, value, measure)
            check_number(f"{place}: the year", year, high=_LAST_YEAR, whole=True)
            check_number(f"{place}: {measure}", value, *MEASURES[measure])
            if year < base_year:
                raise InputError(
                    f"{place}: {year} is before the jump-off. The data reach {base_year}."
                )
            if year <= (before := latest.get((variant, measure), 0)):
                raise InputError(
                    f"{place}: {year} comes after {before}. Put the years in order, once."
                )
        latest[variant, measure] = year or 0
        if {(variant, CLOSED), (variant, "net migration")} <= latest.keys():
            raise InputError(f"{place}: {variant!r} has both net migration and a closed border.")
        rows.append((variant, measure, year, None if measure == CLOSED else value))
    return pd.DataFrame(rows, columns=cells.columns).astype({"year": "Int64", "value": float})


def as_scenarios(
    variants: pd.DataFrame, migrants: xr.DataArray | None = None
) -> dict[str, Scenario]:
    """A scenario for each name in a table of `variants`, the central one first.

    That has the shortest name with central, medium, principal, main or baseline in it, or else is
    the first. The others take from it what they lack. `migrants` is their `migration_profile`.

    >>> rows = [("A", "total fertility", 2030, 1.5), ("B", "closed border", None, None)]
    >>> table = pd.DataFrame(rows, columns=["variant", "measure", "year", "value"])
    >>> print(as_scenarios(table)["B"])
    total fertility of 1.5 in 2030 and a closed border
    """
    given: dict[str, dict[str, dict]] = {}
    for row in variants.itertuples():
        by_year = given.setdefault(row.variant, {}).setdefault(row.measure, {})
        if row.measure != CLOSED:
            by_year[int(row.year)] = row.value
    named = [name for name in given if {*_words(name).split()} & {*_CENTRAL}]
    central = min(named, key=len, default=next(iter(given)))
    scenarios = {}
    for name in dict.fromkeys([central, *given]):
        own = given[central] | given[name]
        closed = CLOSED in own and "net migration" not in given[name]
        by_sex = {sex: own[key] for sex in SEXES if (key := f"{sex} life expectancy") in own}
        scenarios[name] = Scenario(
            total_fertility=own.get("total fertility"),
            life_expectancy=by_sex or None,
            net_migration=None if closed else own.get("net migration"),
            migration_profile=None if closed else migrants,
            closed_border=closed,
        )
    return scenarios


def read_profiles(path: str | Path) -> pd.DataFrame:
    r"""The table at `path`, with columns `profile`, `sex`, `first age`, `last age` and `weight`.

    The sex is female, male or both, and may be left out. With no last age, a group is open.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     text = "profile,first age,last age,weight\nPupils,5,17,0.95"
    ...     _ = (file := pathlib.Path(folder, "a.csv")).write_text(text)
    ...     read_profiles(file).values.tolist()
    [['Pupils', 'both', 5, 17, 0.95]]
    """
    sheet, cells = _table(path, ["profile", "sex", "first age", "last age", "weight"], "sex")
    cells["profile"] = spelt_once(_filled(sheet, cells, "profile"))
    rows, taken = [], set[tuple]()
    for n, name, sex, first, last, weight in cells.itertuples():
        place, sex = f"{sheet} row {n}", _words(sex or _BOTH)
        if sex not in (*SEXES, _BOTH):
            raise InputError(f"{place}: {unknown('sex', sex, [*SEXES, _BOTH])}")
        first, weight = _number(sheet, n, first, "age"), _number(sheet, n, weight, "weight")
        check_number(f"{place}: the first age", first, 0, _OLDEST, whole=True)
        if last is not None:
            last = _number(sheet, n, last, "age")
            check_number(f"{place}: the last age", last, first, _OLDEST, whole=True)
        elif _words(name) == MIGRANTS:
            raise InputError(
                f"{place}: migrants are shared among a group's ages, so give its last."
            )
        own = {(name, *cell) for cell in _cells(sex, first, last)}
        if own & taken:
            raise InputError(f"{place}: {name!r} already has a weight for some of these ages.")
        taken |= own
        rows.append((name, sex, first, last, weight))
    return pd.DataFrame(rows, columns=cells.columns).astype({"last age": "Int64"})


def as_profiles(profiles: pd.DataFrame) -> dict[str, xr.DataArray]:
    """Each name's weights by sex and single age, from a table of `profiles`. Other ages get none.

    The profile "migrants" is of people, so each row's are shared among its sexes and ages.

    >>> from lib.studies.assumptions import example_profiles
    >>> as_profiles(example_profiles())["School-age population"].sum().item()  # 13 ages of each sex
    26.0
    """
    cells, found = {"sex": list(SEXES), "age": range(_OLDEST + 1)}, dict[str, np.ndarray]()
    for name, sex, first, last, weight in profiles.itertuples(index=False):
        own, people = [*_cells(sex, first, last)], _words(name) == MIGRANTS
        weights = found.setdefault(MIGRANTS if people else name, np.zeros((2, _OLDEST + 1)))
        weights[*np.transpose(own)] = weight / (len(own) if people else 1)
    return {name: xr.DataArray(weights, cells) for name, weights in found.items()}


def read_count(path: str | Path, year: int | None = None) -> xr.DataArray:
    r"""The people at `path`, as `lib.read_table` reads them, in the last year or the `year` given.

    Those of unknown age are shared out in proportion.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     text = "age,2026\n0-64,80\n65+,20\nunknown,10"
    ...     _ = (file := pathlib.Path(folder, "a.csv")).write_text(text)
    ...     read_count(file).values.round().tolist()
    [88.0, 22.0]
    """
    table = read_table(path, year=year, kind="population")
    if table.attrs["unknown_age"] and table.year.size > 1:
        raise InputError(
            f"{path} has people of unknown age in several years. Give the count's year."
        )
    count = table[-1] * (1 + table.attrs["unknown_age"] / table.sum().item())
    return count.assign_attrs(table.attrs, source=str(path))


def _table(path: str | Path, names: list[str], *optional: str) -> tuple[Sheet, pd.DataFrame]:
    """The one sheet with these headings, and the cells under them by row number."""
    path, needed = user_path(path), [name for name in names if name not in optional]
    found = [
        (sheet, top)
        for sheet in read_any(path)
        for top, row in sheet.rows.items()
        if {*needed} <= {*map(_words, row.values())}
    ]
    if len(found) != 1:
        count = "more than one row" if found else "no row"
        raise InputError(f"{path} has {count} with the headings {', '.join(needed)}. It needs one.")
    ((sheet, top),) = found
    headings = sheet.rows[top]
    kinds = {name: [c for c, cell in headings.items() if _words(cell) == name] for name in names}
    columns = [sheet.only(kinds, name) if kinds[name] else -1 for name in names]
    rows = {}
    for n, row in sheet.below(top):
        if sheet.separator and max(row) > max(headings):
            raise InputError(f"{sheet} row {n}, has more cells than there are headings.")
        if len(row) > 1 or min(row) in columns[1:]:  # a lone text at the left is a note
            rows[n] = [row.get(column) for column in columns]
    if not rows:
        raise InputError(f"{sheet} has nothing under its headings.")
    return sheet, pd.DataFrame(list(rows.values()), list(rows), names, dtype=object)


def _filled(sheet: Sheet, cells: pd.DataFrame, name: str) -> pd.Series:
    if (empty := cells[name].isna()).any():
        raise InputError(f"{sheet} row {empty.idxmax()}, has no {name}. Give it on every row.")
    return cells[name].map(lambda cell: f"{cell:g}" if isinstance(cell, float) else str(cell))


def _number(sheet: Sheet, row: int, cell: object, kind: str) -> Any:
    """A whole number if it is one. Only in a count of migrants can 1.250 be thousands."""
    whole = None if kind == "weight" else kind == "net migration"
    try:
        mark = decimal_mark([cell], sheet.separator, str(sheet), whole=whole)
    except NeedsArgumentError:
        raise InputError(
            f"{sheet} row {row}, has {cell!r}, which could be in thousands or have decimals. "
            "Leave out a mark of thousands, or add a zero to the decimals."
        ) from None
    if (value := parse_number(cell, mark)) is None or str(cell).endswith("%"):
        shown = "nothing" if cell is None else repr(cell)
        raise InputError(
            f"{sheet} row {row}, has {shown} where a plain number for {kind} should be."
        )
    return int(value) if value % 1 == 0 else value


def _cells(sex: str, first: int, last: Any) -> Iterator[tuple[int, int]]:
    """The places of a row's sexes, and its ages."""
    ages = range(first, (_OLDEST if pd.isna(last) else last) + 1)
    return ((s, age) for s, each in enumerate(SEXES) if sex in (each, _BOTH) for age in ages)


def _words(cell: object) -> str:
    return " ".join(re.split(r"[\W_]+", str(cell).lower())).strip()  # "Total_Fertility"
