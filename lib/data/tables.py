"""Steps that all readers share: bytes to text, and rows to a labelled array."""

import codecs
from pathlib import Path

import pandas as pd
import xarray as xr

from lib.demography.arrays import check_consecutive, labelled
from lib.errors import InputError


def read_bytes(path: Path) -> bytes:
    """A file's contents, or an error that names it."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def read_text(path: Path) -> str:
    """A file's text, from UTF-8, UTF-16 or Windows-1252."""
    data = read_bytes(path)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def rows_to_array(rows: pd.DataFrame, name: str) -> xr.DataArray:
    """The `value` column of a long table, laid out by its other columns.

    The rows may be in any order. A repeated row, an absent row or a gap in the years is an error.
    """
    dims = [column for column in rows.columns if column != "value"]
    values = rows.set_index(dims)["value"]

    def place(labels: object) -> str:
        each = labels if isinstance(labels, tuple) else (labels,)
        return ", ".join(f"{dim} {label}" for dim, label in zip(dims, each, strict=True))

    if values.index.has_duplicates:
        repeated = values.index[values.index.duplicated()][0]
        raise InputError(f"{name} has more than one row for {place(repeated)}.")
    array = labelled(values.to_xarray(), name, *dims).rename(None)
    if "year" in dims:
        check_consecutive(array, "year", name)
    if array.size > len(values):
        absent = array.to_series().index.difference(values.index)[0]
        raise InputError(f"{name} has no row for {place(absent)}.")
    return array
