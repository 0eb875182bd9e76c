"""A cache for the small tables that take long to get out of a file."""

import hashlib
import inspect
import io
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from lib.data.catalogue import cache_folder
from lib.data.tables import read_bytes


def parsed_once(path: Path, parse: Callable[[Path], pd.DataFrame]) -> pd.DataFrame:
    """`parse(path)`, as it comes back from CSV, which is how it is kept in the cache.

    A change to the file or to the source of `parse` is noticed. A copy that is damaged, or that
    cannot be written, only costs the time to parse again.
    """
    key = _checksum(read_bytes(path) + inspect.getsource(parse).encode()).decode()
    kept = cache_folder() / "parsed" / key
    checksum = table = b""
    with suppress(OSError):
        checksum, _, table = kept.read_bytes().partition(b"\n")
    if checksum != _checksum(table):
        table = parse(path).to_csv(index=False).encode()
        with suppress(OSError):
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_bytes(_checksum(table) + b"\n" + table)
    return pd.read_csv(io.BytesIO(table))


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()
