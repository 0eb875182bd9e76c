"""Steps that all readers share: bytes to text, and rows to a labelled array."""

import codecs
from pathlib import Path

import pandas as pd
import xarray as xr

from lib.demography.arrays import check_consecutive, labelled
from lib.errors import InputError
from lib.limits import LARGEST_FILE, check_size


def read_bytes(path: Path, most: int | None = None) -> bytes:
    """A file's contents, or the first `most` bytes of them, or an error that names it."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} cannot be read: it is a folder or a device, and not a file.")
        check_size(path, most or path.stat().st_size, LARGEST_FILE)
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def read_text(path: Path) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return decode(read_bytes(path))


def decode(data: bytes) -> str:
    """As `read_text`."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    for zeros, encoding in ((data[1:200:2], "utf-16-le"), (data[:200:2], "utf-16-be")):
        if zeros.count(0) > 0.9 * len(zeros) and any(data[:200]) and data[:1] not in b"\xff\xfe":
            return data.decode(encoding, errors="replace")  # with no byte-order mark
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
