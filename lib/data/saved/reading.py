"""`read_table`: a file's table as an array, with a note of each thing that was assumed."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lib.data.delimited import read_any
from lib.data.saved.dates import when
from lib.data.saved.joining import from_sheets
from lib.data.saved.kinds import KINDS
from lib.data.saved.sheet import Request
from lib.errors import InputError, check_choice, check_type, find_name
from lib.resources import user_path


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
    sheets = read_any(user_path(path))
    if sheet is not None:
        if sheets and not sheets[0].title:
            raise InputError(f"{path} is a text file, which has no sheets. Leave out sheet.")
        title = find_name(f"sheet of {path}", sheet, [each.title for each in sheets])
        sheets = [each for each in sheets if each.title == title]
    if isinstance(year, str) and (named := when(year)):
        year = named.year
    wanted = [value] if isinstance(value, str) else list(map(str, value or ()))
    table = from_sheets(sheets, str(path), Request(wanted, year, sex, kind, decimal))
    attrs = {"notes": table.notes, "unknown_age": float(table.unknown.sum())}
    if table.day:
        mid_year = table.day in ((6, 30), (7, 1))
        attrs["date"] = "mid-year" if mid_year else "{:02}-{:02}".format(*table.day)
    return table.values.assign_attrs(attrs)
