"""The catalogue of real data files: how each is found, downloaded, verified and cached."""

import hashlib
import inspect
import io
import os
import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
import requests
from platformdirs import user_cache_dir

from lib.data.files import read_bytes
from lib.errors import InputError, check_choice
from lib.resources import ROOT, user_path

_TIMEOUTS = (3, 10)  # seconds to connect, and to wait for more bytes


class DataUnavailableError(InputError):
    """A real file is not on this computer and cannot be downloaded. The sample may stand in."""


@dataclass(frozen=True)
class Source:
    """One real file: a pinned copy, and the publisher that it belongs to."""

    name: str
    url: str
    sha256: str
    publisher: str
    terms: str
    page: str


@cache
def catalogue() -> dict[str, Source]:
    """Every real file, by its path within a data folder."""
    listing = tomllib.loads((ROOT / "data" / "catalogue.toml").read_text(encoding="utf-8"))
    sources = {}
    for name, entry in listing["files"].items():
        owner = listing["publishers"][entry["publisher"]]
        sources[name] = Source(
            name, entry["url"], entry["sha256"], owner["name"], owner["terms"], owner["page"]
        )
    return sources


def cache_folder() -> Path:
    """Where downloads are kept."""
    return user_path(os.environ.get("POPBOOK_CACHE") or user_cache_dir("popbook"))


def is_offline() -> bool:
    """Whether `POPBOOK_OFFLINE` forbids downloads."""
    return os.environ.get("POPBOOK_OFFLINE", "").lower() not in ("", "0", "false", "no")


def fetch(name: str, *, offline: bool = False) -> Path:
    """The path of a verified copy of the file that has this `name` in `data/catalogue.toml`.

    It is looked for in the folder named by `POPBOOK_DATA`, then in the cache, and is then
    downloaded, unless `offline` or `POPBOOK_OFFLINE` forbids it. A copy with the wrong checksum is
    an error, and is never passed over or replaced.

    >>> fetch("norway/Births.txt").read_text()[:6]  # real data
    'Norway'
    """
    check_choice("data file", name, catalogue())
    source = catalogue()[name]
    folders = [cache_folder()]
    if own := os.environ.get("POPBOOK_DATA"):
        folders.insert(0, user_path(own))
    for path in (folder / name for folder in folders):
        if path.is_file():
            _verify(path, source)
            return path
    if offline or is_offline():
        raise _unavailable(source, folders[0], "downloads are turned off")
    try:
        return _download(source)
    except requests.RequestException as error:
        cause = f"the download failed ({type(error).__name__})"
        raise _unavailable(source, folders[0], cause) from error
    except OSError as error:
        cause = f"the cache {cache_folder()} cannot be written ({error.strerror})"
        raise _unavailable(source, folders[0], cause) from error


def _verify(path: Path, source: Source) -> None:
    if hashlib.sha256(read_bytes(path)).hexdigest() != source.sha256:
        raise InputError(
            f"{path} has the wrong checksum: it is damaged, or another edition of the file. "
            f"Move it away, or replace it with {source.url}"
        )


def _download(source: Source) -> Path:
    import pooch  # in a notebook it warns about progress bars as it loads, so only when needed

    target = cache_folder() / source.name
    target.parent.mkdir(parents=True, exist_ok=True)
    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUTS)
    try:
        pooch.retrieve(source.url, source.sha256, target.name, target.parent, downloader=downloader)
    except requests.RequestException:
        raise  # some of these are ValueErrors too, and say nothing about the checksum
    except ValueError as error:
        raise InputError(
            f"The download of {source.name} from {source.url} has the wrong checksum, and was "
            "not kept. A proxy or a sign-in page may have changed it."
        ) from error
    return target


def _unavailable(source: Source, folder: Path, cause: str) -> DataUnavailableError:
    return DataUnavailableError(
        f"{source.name} is not on this computer, and {cause}. "
        f"Save {source.url} as {folder / source.name}"
    )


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
