"""Slow steps that a chapter need not repeat: fits, simulations and the parsing of files.

`popbook` names a folder for their results in `POPBOOK_STEPS`. Without it, nothing is kept.
"""

import dataclasses
import hashlib
import io
import os
import pickle
import sys
import time
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

import numpy as np
import psutil
import xarray as xr

from lib.resources import PACKAGE, ROOT, STEPS, cache_entries, written_whole

_MOST_BYTES = 1_000_000_000  # in the folder; one result may take a quarter of that
_WORTH_KEEPING = 0.05  # seconds
_KNOWN_CODE = {"lib", "builtins", "functools", "numpy", "pandas"}  # other code may change unseen
_UNACCOUNTABLE = OSError, pickle.PicklingError, AttributeError, TypeError, ValueError
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def remembered(step: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function or method of the library, which does not repeat what an earlier run has done.

    Its result must follow from its arguments alone. A `Path` among them counts by its contents.
    Its warnings are repeated. A call that fails, or involves a user's code, is made each time.

    >>> import lib
    >>> remembered(lib.life_expectancy)([0.5]).item()
    2.0
    """

    @wraps(step)
    def recalled(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        entry = _entry(step, args, kwargs)
        if entry is None:
            return step(*args, **kwargs)
        if earlier := _read(entry):
            return _replayed(*pickle.loads(earlier))
        start = time.perf_counter()
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = step(*args, **kwargs)
        raised = list({(str(w.message), w.category, w.filename, w.lineno): 0 for w in caught})
        slow = time.perf_counter() - start > _WORTH_KEEPING
        stored = b""
        with suppress(*_UNACCOUNTABLE):
            if getattr(result, "nbytes", 0) < _MOST_BYTES / 4:
                stored = pickle.dumps((result, raised), 5)
        if stored and slow and entry == _entry(step, args, kwargs):  # or it changed meanwhile
            _write(entry, stored)
        # The layout in memory sways last digits, so the first run gets a copy like a later one's.
        return _replayed(*pickle.loads(stored)) if stored else _replayed(result, raised)

    return recalled


def _replayed(result: Result, raised: list[tuple]) -> Result:
    for warning in raised:
        warnings.warn_explicit(*warning)
    return result


def _entry(step: Callable, *arguments: Any) -> Path | None:
    """Where a call's result belongs, if all that goes into it can be accounted for."""
    folder = os.environ.get(STEPS)
    if not folder or not step.__module__.startswith("lib."):
        return None
    call = step.__module__, step.__qualname__, getattr(step, "__self__", None), arguments
    pickler = _ByContent(stream := io.BytesIO(), 4)
    pickler.fast = True  # equal objects then give the same bytes as one object twice
    try:
        pickler.dump((_library(), call))
    except _UNACCOUNTABLE:
        return None
    return Path(folder, hashlib.sha256(stream.getbuffer()).hexdigest())


class _ByContent(pickle.Pickler):
    """Leaves out what objects have worked out about themselves, and how arrays lie in memory."""

    def reducer_override(self, value: Any) -> Any:
        content: Any
        if isinstance(value, type | FunctionType):
            if value.__module__.partition(".")[0] not in _KNOWN_CODE:
                raise pickle.PicklingError(value)
            return NotImplemented
        if isinstance(value, np.ndarray):
            numbers = value.tolist() if value.dtype.hasobject else value.tobytes()
            content = value.dtype.str, value.shape, numbers
        elif isinstance(value, xr.Variable):
            content = value.dims, value.values, value.attrs
        elif isinstance(value, xr.DataArray):
            content = value.name, value.variable, sorted(value.coords.variables.items())
        elif isinstance(value, xr.Dataset):
            content = [*value.items()], value.attrs
        elif isinstance(value, Path):
            content = str(value), hashlib.sha256(value.read_bytes()).digest()
        elif dataclasses.is_dataclass(value):
            given = [getattr(value, each.name) for each in dataclasses.fields(value) if each.init]
            content = type(value), given
        else:
            return NotImplemented
        return tuple, ((type(value).__name__, content),)


def _library() -> bytes:
    """The checksum of the code that is running. An edit since Python started makes it unknown."""
    files, checksum = _as_first_seen()
    if max(map(os.path.getmtime, files)) > psutil.Process().create_time():
        raise ValueError("The library has been edited.")
    return checksum


@cache
def _as_first_seen() -> tuple[list[Path], bytes]:
    files = sorted([*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.csv"), *ROOT.glob("data/*.*")])
    packages = sorted(path.name for folder in sys.path for path in Path(folder).glob("*-info"))
    texts = [(file.name, file.read_bytes()) for file in files]
    return files, hashlib.sha256(pickle.dumps((sys.version, packages, texts))).digest()


def _read(entry: Path) -> memoryview | None:
    """A whole result. Loading one can run code, so another user's is passed over."""
    with suppress(OSError):
        if hasattr(os, "getuid") and entry.stat().st_uid != os.getuid():
            return None
        stored = memoryview(entry.read_bytes())
        if stored[:4] == _seal(stored[4:]):
            os.utime(entry)
            return stored[4:]
    return None


def _write(entry: Path, stored: bytes) -> None:
    """Keep a result if that can be done, and drop those that have gone unused for longest."""
    with suppress(OSError):
        with written_whole(entry) as new, new.open("wb") as file:
            file.writelines([_seal(stored), stored])
        room = _MOST_BYTES
        for each in reversed(cache_entries(entry.parent)):
            if (room := room - each.stat().st_size) < 0:
                each.unlink()


def _seal(stored: bytes | memoryview) -> bytes:
    return zlib.crc32(stored).to_bytes(4)
