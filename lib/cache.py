"""The one store of results on disk: parsed files, fits, executed chapters, checksums of output.

A result is found by all that went into it, is loaded only if nobody else could have written it, and
is neither loaded nor kept while `POPBOOK_FRESH` is on. A fault of the store only costs time.
"""

import hashlib
import io
import os
import pickle
import re
import sys
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
import xarray as xr

from lib import resources
from lib.resources import FRESH, STEPS, files_within, is_on, stamps, written_whole

ROOM = {"library": 200e6, "steps": 1e9, "chapters": 300e6}  # bytes, so no kind crowds out another
UNACCOUNTABLE = OSError, pickle.PicklingError, AttributeError, TypeError, ValueError, RecursionError
_KNOWN_CODE = {"lib", "builtins", "functools", "numpy", "pandas", "xarray"}  # no other is in a key
_OURS = re.compile(r"[0-9a-f]{64}(\.zip)?")  # 9f86...0a08; any other file is the user's
_NO_LINK_OR_PIPE = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


class Entry:
    """The place of one result of a `kind`, which follows from some `values`, `files` and the code.

    The `files`, which may be folders, count by their contents. A `Path` among the `values` counts
    by its name too. Where any of this cannot be accounted for, the entry has no `path`.
    """

    def __init__(self, kind: str, values: object, files: Iterable[Path] = ()) -> None:
        self.path: Path | None = None
        self._room, self._files = ROOM[kind], list(files)
        folder = os.environ.get(STEPS) if kind == "steps" else resources.cache_folder() / kind
        if not folder or resources.code_was_edited():
            return
        with suppress(*UNACCOUNTABLE):
            _ByState(stream := io.BytesIO(), self._files).dump(values)
            self._stamps = stamps(self._files)
            stream.write(_code() + b"".join(map(checksum, self._files)))
            self.path = resources.user_path(folder) / hashlib.sha256(stream.getbuffer()).hexdigest()

    def read(self) -> memoryview | None:
        """The result, if it is whole. Unpickling can run code, so it must be this user's alone."""
        if not self.path or is_on(FRESH):
            return None
        with suppress(OSError), open(self.path, "rb", opener=_private) as file:
            status = os.fstat(file.fileno())
            if os.name == "nt" or (status.st_uid == os.getuid() and not status.st_mode & 0o022):
                stored = memoryview(file.read())
                if stored[:4] == _seal(self.path, stored[4:]):
                    with suppress(OSError):
                        os.utime(self.path)
                    return stored[4:]
        return None

    def write(self, result: bytes) -> None:
        """Keep it, unless a file changed as it was made. Drop those unused for longest."""
        if not self.path or is_on(FRESH):
            return
        if resources.code_was_edited() or stamps(self._files) != self._stamps:
            return
        with suppress(OSError):
            with written_whole(self.path) as new, open(new, "wb", opener=_private) as file:
                file.writelines([_seal(self.path, result), result])
            ours = [each for each in new.parent.iterdir() if _OURS.fullmatch(each.name)]
            room = self._room
            for each in sorted(ours, key=os.path.getmtime, reverse=True):
                if (room := room - each.stat().st_size) < 0:
                    each.unlink()


class _ByState(pickle.Pickler):
    """Writes all of an object's state but how its arrays lie in memory, and notes any `files`."""

    def __init__(self, stream: io.BytesIO, files: list[Path]) -> None:
        super().__init__(stream, 4)
        self.files, self.fast = files, True  # equal objects then give the same bytes as one twice

    def reducer_override(self, value: Any) -> Any:
        state: Any
        if isinstance(value, type | FunctionType):
            package = value.__module__.partition(".")[0]
            if package not in _KNOWN_CODE or value.__module__.startswith("numpy.random"):
                raise pickle.PicklingError(value)  # it may change unseen, or a call would use it up
            return NotImplemented
        if isinstance(value, Path):
            if not value.is_file():
                raise pickle.PicklingError(value)
            self.files.append(value)
            return str, (str(value),)
        if type(value) is np.ndarray:
            cells = value.tolist() if value.dtype.hasobject else value.tobytes()
            state = value.dtype.descr, value.shape, cells
        elif isinstance(value, xr.Variable):
            state = value.dims, value.values, value.attrs, value.encoding
        elif isinstance(value, xr.DataArray):
            state = value.name, value.variable, sorted(value.coords.variables.items())
        elif isinstance(value, xr.Dataset):
            state = [*value.items()], sorted(value.coords.variables.items()), value.attrs
        elif lazy := _cached_properties(value.__class__):  # the same, whether or not yet worked out
            state = sorted(({name: getattr(value, name) for name in lazy} | vars(value)).items())
        else:
            return NotImplemented
        return tuple, ((type(value), state),)


@cache
def _cached_properties(kind: Any) -> list[str]:
    names = dir(kind) if kind.__module__.startswith("lib.") else []
    return [name for name in names if isinstance(getattr(kind, name, None), cached_property)]


@cache
def _code() -> bytes:
    """Stands for the library, its tables, Python and the installed packages, and for the user."""
    packages = sorted({path.name for folder in sys.path for path in Path(folder).glob("*-info")})
    user = os.name == "nt" or os.getuid()  # so that two who share a folder keep their own
    return repr((sys.version, packages, user, *map(checksum, resources.LIBRARY))).encode()


def checksum(place: Path) -> bytes:
    """Of a file's contents, or of the names and contents of the files within a folder."""
    found = []
    for path in files_within(place):
        with suppress(OSError), open(path, "rb") as file:  # noqa: PTH123
            digest = hashlib.file_digest(file, "sha256").digest()
            found.append((path.removeprefix(str(place)), digest))
    return hashlib.sha256(repr(found).encode()).digest()


def _private(path: str, flags: int) -> int:
    return os.open(path, flags | _NO_LINK_OR_PIPE, 0o600)


def _seal(path: Path, result: bytes | memoryview) -> bytes:
    """Shows any damage, and a result that has been moved to another's name."""
    return zlib.crc32(result, zlib.crc32(path.name.encode())).to_bytes(4)
