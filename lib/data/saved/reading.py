"""`read_table`: a file's table as an array, with a note of each thing that was assumed."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.delimited import read_any
from lib.data.saved import labels, partitions
from lib.data.saved.choices import KINDS, choose, kinds_in
from lib.data.saved.dimensions import with_ages, with_sexes, with_years
from lib.data.saved.labels import TOTAL, UNKNOWN, plain
from lib.data.saved.layout import EXTRA, NIL, NoTableError, long_table
from lib.data.saved.values import in_thousands, numbers
from lib.data.workbooks import Sheet
from lib.demography.arrays import SEXES, check_consecutive
from lib.errors import InputError, check_choice, check_type, find_name

_RATES = r"\brates?\b|\btaux\b|\btasas?\b|ziffer|\b(per|pour|por|je) (1|thousand|mil|woman|femme)"


@dataclass(frozen=True)
class Table:
    """What was read. `unknown` are the people of unknown age, by year and sex."""

    values: xr.DataArray
    unknown: xr.DataArray
    last_age: float  # of the last group; infinite if it is open
    day: tuple[int, int] | None  # the month and day of a count, if it is not 1 January
    notes: tuple[str, ...]


def read_table(
    path: str | Path,
    sheet: str | None = None,
    value: str | Sequence[str] | None = None,
    year: int | str | None = None,
    sex: str | Mapping[Any, str] | None = None,
    *,
    kind: str | None = None,
    decimal: str | None = None,
) -> xr.DataArray:
    """A table in CSV or Excel, by year, sex and age. Each age group is labelled by its first age.

    The table may be long, or have years, ages or sexes across. Totals and overlapping groups are
    left out. One that does not tell the sexes apart has no dimension `sex`. `attrs` has `notes` on
    what was assumed, and the number of people of `unknown_age`, who are not in the array. The
    arguments are needed only where the file is ambiguous, and the error then names the one to give.

    Args:
        sheet: The title of a worksheet.
        value: The heading of the numbers to read, or a label that picks rows, such as a region's.
            A list gives several.
        year: The year of a table that names none, or the heading of the column of years.
        sex: The sex of a table that names none, or what its codes mean: {1: "male", 2: "female"}.
        kind: What the numbers are: "population", "deaths", "births", "fertility", "mortality" or
            "exposure". For a population, 31 December is the next year's 1 January.
        decimal: The decimal mark, "." or ",".
    """
    check_type("path", path, str | Path, "the path of a file")
    check_type("sheet", sheet, str | None, "the title of a worksheet")
    check_type("value", value, str | list | tuple | None, "a heading, a label, or a list of them")
    check_type("year", year, int | np.integer | str | None, "a year, or the heading of a column")
    check_type("sex", sex, str | Mapping | None, '"female", "male", or the meaning of each code')
    if kind is not None:
        check_choice("kind", kind, KINDS)
    if decimal is not None:
        check_choice("decimal mark", decimal, ".,")
    sheets = read_any(Path(path).expanduser())
    if sheet is not None:
        if sheets and not sheets[0].title:
            raise InputError(f"{path} is a text file, which has no sheets. Leave out sheet.")
        title = find_name(f"sheet of {path}", sheet, [each.title for each in sheets])
        sheets = [each for each in sheets if each.title == title]
    table = from_sheets(sheets, str(path), value, year, sex, kind, decimal)
    attrs = {"notes": table.notes, "unknown_age": float(table.unknown.sum())}
    if table.day:
        mid_year = table.day in ((6, 30), (7, 1))
        attrs["date"] = "mid-year" if mid_year else "{:02}-{:02}".format(*table.day)
    return table.values.assign_attrs(attrs)


def from_sheets(sheets: list[Sheet], where: str, *arguments: Any, **keywords: Any) -> Table:
    """The one table among the sheets, or one for each sex. The arguments are `read_table`'s."""
    tables: dict[str, Table | InputError] = {}
    for sheet in sheets:
        try:
            tables[str(sheet)] = _read(sheet, *arguments, **keywords)
        except InputError as error:
            if len(sheets) == 1:
                raise
            if not isinstance(error, NoTableError):
                tables[str(sheet)] = error
    found = list(tables.values())
    if not found:
        raise NoTableError(f"{where} has no sheet with numbers by age.")
    if len(found) == 1:
        if isinstance(found[0], InputError):
            raise found[0]
        return found[0]
    sexed = [t for t in found if isinstance(t, InputError) or "sex" in t.values.dims]
    halves = [t for t in sexed if isinstance(t, Table) and t.values.sex.size == 1]
    if (
        len(sexed) == len(halves) == 2
        and halves[0].values.sex.item() != halves[1].values.sex.item()
    ):
        subjects = {tuple(kinds_in(s.title)) for s in sheets if str(s) in tables} - {()}
        if len(subjects) < 2:
            return _both(halves, where)
    titles = [sheet.title or sheet.path.name for sheet in sheets if str(sheet) in tables]
    raise InputError(
        f"{where} has several tables: {', '.join(map(repr, titles))}. "
        f"Choose one, as in sheet={titles[0]!r}."
    )


def _both(halves: list[Table], where: str) -> Table:
    try:
        values, unknown = (
            xr.concat([getattr(t, name) for t in halves], "sex", join="exact").sortby("sex")
            for name in ("values", "unknown")
        )
    except ValueError as error:
        raise InputError(f"In {where}, the two sexes have different years or ages.") from error
    notes = tuple(dict.fromkeys(halves[0].notes + halves[1].notes))
    return replace(halves[0], values=values, unknown=unknown, notes=notes)


def _read(
    sheet: Sheet,
    value: str | Sequence[str] | None = None,
    year: int | str | None = None,
    sex: str | Mapping[Any, str] | None = None,
    kind: str | None = None,
    decimal: str | None = None,
) -> Table:
    where, notes = str(sheet), list[str]()
    if isinstance(year, str) and (named := labels.when(year)):
        year = named.year
    rows, titles = long_table(sheet, year if isinstance(year, str) else None)
    names = [name for name in (sheet.title, sheet.path.stem) if name]
    rows, strays = with_ages(rows, where)
    rows = with_sexes(rows, sex, [titles, *([name] for name in names)], where, notes)
    rows = with_years(rows, year, titles, names, where, notes)
    rows = choose(rows, [value] if isinstance(value, str) else value or [], kind, where, notes)

    # The chosen column says more about its own numbers than a title or a file's name does.
    own = [str(rows[c].iloc[0]) for c in rows if c.startswith(EXTRA) and rows[c].nunique() == 1]
    sources = (own, [t for t in titles if plain(t) not in set(map(plain, value or []))], names)
    kind = kind or next(
        (k[0] for texts in sources if len(k := kinds_in(" ".join(texts))) == 1), None
    )
    rates = kind in ("fertility", "mortality") or bool(re.search(_RATES, plain(" ".join(own))))
    thousands = not rates and in_thousands([*own, *titles])
    whole = False if rates or thousands else True if kind else None
    rows["value"] = numbers(rows, decimal, whole, where) * (1000 if thousands else 1)
    if thousands:
        notes.append("The numbers are in thousands, and are multiplied by 1,000.")
    if (rows["cell"].isin(NIL) & (rows["value"] == 0)).any():
        notes.append("A dash is read as zero.")
    rows, day = _dated(rows, kind, where, notes)
    table = _tabulate(rows, rates, where, notes)
    if strays:
        if table.values.age[0] > 0 or table.last_age < math.inf:
            row, label = strays[0]
            raise InputError(f"{where} row {row}, has {label!r} where an age should be.")
        shown = ", ".join(dict.fromkeys(repr(label) for _, label in strays[:50]))
        notes.append(f"Rows that are not ages are left out: {shown}.")
    return replace(table, day=day, notes=tuple(notes))


def _dated(
    rows: pd.DataFrame, kind: str | None, where: str, notes: list[str]
) -> tuple[pd.DataFrame, tuple[int, int] | None]:
    """A count is of one day, and 31 December is the next year's start. Events keep their year."""
    days = set(rows["day"])
    if kind not in (None, "population"):
        days = {None} if len(days) == 1 else days
    elif (12, 31) in days:
        rows = rows.assign(year=rows["year"] + [day == (12, 31) for day in rows["day"]])
        notes.append("A count on 31 December is taken as that of the next year's 1 January.")
        days = days - {(12, 31)} | {(1, 1)}
    if (
        len(days - {None}) > 1
        or rows[_has_age(rows)]
        .duplicated([dim for dim in ("year", "sex", "age") if dim in rows])
        .any()
    ):
        raise InputError(
            f"{where} has counts for several days of the year. Keep one for each year."
        )
    return rows, next(iter(days - {None, (1, 1)}), None)


def _tabulate(rows: pd.DataFrame, rates: bool, where: str, notes: list[str]) -> Table:
    if "sex" in rows:
        if lost := rows["value"][(rows["sex"] == UNKNOWN) & (rows["age"] != TOTAL)].sum():
            notes.append(f"{lost:,.0f} people of unknown sex are left out.")
        rows = rows[rows["sex"].isin(SEXES)]
    known = rows["year"][rows["value"].notna() & (_has_age(rows))]
    if known.empty:
        raise InputError(f"{where} has no numbers, only marks for missing ones.")
    if not (inside := rows["year"].between(known.min(), known.max())).all():
        notes.append(f"Only the years {known.min()} to {known.max()} have numbers.")
    rows, dims = rows[inside], [dim for dim in ("year", "sex") if dim in rows]
    cells = {dim: sorted(set(rows[dim])) for dim in dims}
    unknown = xr.DataArray(np.zeros([len(each) for each in cells.values()]), cells)
    check_consecutive(unknown, "year", where)
    everywhere = {age for age in rows["age"] if not isinstance(age, str)}
    groups, parts = dict(list(rows.groupby(dims))), []
    for number, key in enumerate(pd.MultiIndex.from_product(cells.values())):
        place = f"{where} for {', '.join(map(str, key))},"
        pairs = (
            list(zip(*(groups[key][c] for c in ("age", "value")), strict=True))
            if key in groups
            else []
        )
        values = {age: value for age, value in pairs if not isinstance(age, str)}
        if not values:
            raise InputError(f"{place} has no rows.")
        nameless = np.nansum([value for age, value in pairs if age == UNKNOWN])
        total = max((value for age, value in pairs if age == TOTAL), default=math.nan) - nameless
        parts.append(partitions.partition(values, everywhere, total, place))
        unknown.values.flat[number] = 0 if rates else nameless
        if not rates:
            _check_total(parts[-1], total, place)
    starts, sums = partitions.common(parts)
    if len(starts) < max(map(len, parts)):
        if rates:
            raise InputError(f"{where} has rates whose age groups differ from year to year.")
        notes.append(
            f"The age groups vary, and are added up to those in common, up to {starts[-1]}."
        )
    if unknown.any():
        notes.append(f"{unknown.sum().item():,.0f} people of unknown age are not in any age group.")
    if missing := int(np.isnan(sums).sum()):
        notes.append(f"{missing:,} values are missing.")
    array = xr.DataArray(sums.reshape(*unknown.shape, -1), cells | {"age": starts})
    return Table(array, unknown, max(list(part)[-1].last for part in parts), None, ())


def _has_age(rows: pd.DataFrame) -> pd.Series:
    return ~rows["age"].isin([TOTAL, UNKNOWN])


def _check_total(values: partitions.Values, total: float, place: str) -> None:
    """The file's own total is the best guard against a misreading. Rounding is allowed for."""
    groups, added = list(values), sum(values.values())
    everyone = groups[0].first == 0 and groups[-1].last == math.inf
    excess = abs(added - total) if everyone else added - total
    if excess > 0.01 * total + len(groups):
        raise InputError(
            f"{place} has ages that add up to {added:,.0f}, but its total is {total:,.0f}. "
            'Mend or remove the total. If these are rates, say so, as in kind="mortality".'
        )
