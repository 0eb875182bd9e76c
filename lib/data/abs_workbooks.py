"""Time-series workbooks of the Australian Bureau of Statistics (ABS)."""

import io
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
import xarray as xr

from lib.data.tables import read_bytes, rows_to_array
from lib.demography.arrays import whole_label
from lib.errors import InputError

_SCALES = {"000": 1000, "'000": 1000}
_POPULATION = r"^Estimated Resident Population ; (?P<sex>Female|Male) ; (?P<age>\d+)"


def read_abs(path: str | Path) -> pd.DataFrame:
    """Every observation in the workbook, with the columns `series`, `date` and `value`.

    Values in thousands are multiplied out. The ABS dates a period by the first day of its last
    month; `date` is the day on which the period ends, so 1 June becomes 30 June.
    """
    data = read_bytes(Path(path))
    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {s.title: list(s.values) for s in book if s.title.lower().startswith("data")}
    except Exception as error:  # a damaged workbook fails as a zip file or as XML, in many ways
        raise InputError(f"{path} is not an Excel workbook that can be read ({error}).") from error
    found = [row for name, rows in sheets.items() for row in _observations(rows, f"{path}, {name}")]
    if not found:
        raise InputError(f"{path} is not an ABS time-series workbook: no Data sheet has values.")
    table = pd.DataFrame(found, columns=["series", "date", "value"])
    return table.assign(date=table["date"] + pd.offsets.MonthEnd(0))


def read_abs_population(path: str | Path) -> xr.DataArray:
    """The ABS's resident population at 30 June, by year, sex and single age."""
    table = read_abs(path)
    labels = table["series"].str.extract(_POPULATION).dropna()
    if labels.empty:
        raise InputError(f"{path} has no series of resident population by sex and single age.")
    table = table.loc[labels.index]
    rows = {
        "year": table["date"].dt.year.astype(int),
        "sex": labels["sex"].str.lower(),
        "age": [whole_label(age, "age", str(path)) for age in labels["age"]],
        "value": table["value"],
    }
    return rows_to_array(pd.DataFrame(rows), str(path)).assign_attrs(date="mid-year")


def _observations(rows: list[tuple[Any, ...]], sheet: str) -> Iterator[tuple[str, datetime, float]]:
    headings = [str(row[0]).strip().lower() if row else "" for row in rows]
    if "unit" not in headings or "series id" not in headings:
        raise InputError(f"{sheet}, is not an ABS time series: it lacks Unit and Series ID rows.")
    unit_row, start = headings.index("unit"), headings.index("series id") + 1
    names = [" ".join(str(name).split()).strip(" ;") for name in rows[unit_row - 1][1:]]
    scales = [_SCALES.get(str(unit).strip(), 1) for unit in rows[unit_row][1:]]
    for number, row in enumerate(rows[start:], start + 1):
        for name, scale, value in zip(names, scales, row[1:], strict=False):
            if value is None:
                continue
            if not isinstance(row[0], datetime):
                raise InputError(f"{sheet}, row {number}, starts with {row[0]!r}, not a date.")
            if not isinstance(value, int | float):
                raise InputError(f"{sheet}, row {number}, has {value!r} for {name}, not a number.")
            yield name, row[0], float(value * scale)
