"""Steps that all readers share: a file's bytes, text or R objects, and rows to an array."""

import codecs
import traceback
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib import limits
from lib.demography.arrays import SEXES, as_checked_array, check_consecutive
from lib.errors import InputError, check_choice
from lib.steps import always_remembered

# The code pages that offices still use, the commonest first, and words that give some of them away.
_CODE_PAGES = [*(f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1257, 932, 949, 936, 950)), "l2"]
_TELLING = ("女", "歳", "人口", "年齢", "年龄", "여자", "연령", "женщин", "mężczyźni")
_SMALLER = "Save only the country and the table that you need."


def read_bytes(path: Path, most: int | None = None) -> bytes:
    """A file's contents, or the first `most` bytes of them, or an error that names it."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} cannot be read: it is a folder or a device, and not a file.")
        limits.check_size(path, most or path.stat().st_size, limits.LARGEST_FILE)
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def check_room(path: Path, needed: int) -> None:
    """Refuse a file that would take more bytes to read than are free."""
    if needed > (free := limits.free_memory()):
        raise InputError(
            f"{path} needs about {needed / limits.MEGABYTE:,.0f} MB of memory to read, and "
            f"{free / limits.MEGABYTE:,.0f} MB is free. {_SMALLER}"
        )


@contextmanager
def within_memory(path: object) -> Iterator[None]:
    """Name the file that was being read if memory runs out all the same."""
    try:
        yield
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # they hold what was read so far
        raise InputError(f"{path} needs more memory to read than is free. {_SMALLER}") from None


def read_text(path: Path) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return decode(read_bytes(path))


def decode(data: bytes, words: Collection[str] = ()) -> str:
    """As `read_text`, or from another code page if more of the `words` are then found."""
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
        pass

    def found(code_page: str) -> int:
        top = data[:200_000].decode(code_page, errors="replace").lower()
        return 0 if "\ufffd" in top[:-1] else sum(x.lower() in top for x in (*words, *_TELLING))

    return data.decode(max(_CODE_PAGES, key=found), errors="replace")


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
    array = as_checked_array(values.to_xarray(), name, *dims).rename(None)
    if "year" in dims:
        check_consecutive(array, "year", name)
    if array.size > len(values):
        absent = array.to_series().index.difference(values.index)[0]
        raise InputError(f"{name} has no row for {place(absent)}.")
    return array


def read_r(path: str | Path, name: str | None = None) -> Any:
    """The object called `name` in the R data file at `path`, or its only object.

    A data frame becomes a pandas frame. A `demogdata` object becomes a Dataset by year, sex and
    age, with its `rate` and `pop` in the units of the file. Anything else is as `rdata` gives it.

    >>> import rdata, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rdata.write_rda(f"{folder}/a.rda", {"births": np.array([310.0, 295.0])})
    ...     read_r(f"{folder}/a.rda", "births")
    array([310., 295.])
    """
    path = Path(path)
    objects = _r_objects(path)
    if path.suffix.lower() == ".rds":
        return objects
    if name is None:
        if len(objects) != 1:
            raise InputError(f"{path} holds {', '.join(objects)}. Choose one with name=.")
        (name,) = objects
    check_choice(f"object in {path}:", name, map(str, objects))
    return objects[name]


@always_remembered
def _r_objects(path: Path) -> Any:
    import rdata  # slow to import, and most files are not R's

    data = read_bytes(path)
    converters = {**rdata.conversion.DEFAULT_CLASS_MAP, "demogdata": _demogdata}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # rdata warns of each R class that it leaves as it is
            parsed = rdata.parser.parse_data(data, extension=path.suffix)
            objects = rdata.conversion.convert(parsed, converters)
    except Exception as error:  # a damaged file fails in the decompressor or the parser, any way
        raise InputError(f"{path} is not an R data file that can be read ({error}).") from error
    return objects


def _demogdata(fields: dict[str, Any], _attributes: Any) -> xr.Dataset:
    arrays = {}
    for field in ("rate", "pop"):
        sexes = [sex for sex in SEXES if sex in fields.get(field, ())]
        if sexes:
            values = np.stack([np.asarray(fields[field][sex], dtype=float).T for sex in sexes], 1)
            coords = {"year": fields["year"], "sex": sexes, "age": fields["age"]}
            arrays[field] = as_checked_array(xr.DataArray(values, coords), field, "year", "age")
    return xr.Dataset(arrays)
