"""The catalogue of real data files: how each is found, verified and cached."""

import hashlib
import os
import tomllib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote, urlsplit

from lib.data.files import read_bytes
from lib.errors import InputError, SettingError, check_choice
from lib.resources import PLANNED, ROOT, cache_folder, is_on, stamps, user_path, written_whole

_verified: set[tuple] = set()


class DataUnavailableError(InputError):
    """A real file is not on this computer and cannot be downloaded. The sample may stand in."""

    cause = ""  # the part of the message that other files may share


@dataclass(frozen=True)
class Source:
    """One real file: a pinned copy, and the publisher that it belongs to.

    `without` says what follows from the lack of a file that no chapter depends on.
    """

    name: str
    url: str
    sha256: str
    publisher: str
    terms: str
    page: str
    without: str = ""


@cache
def catalogue() -> dict[str, Source]:
    """Every real file, by its path within a data folder."""
    listing = tomllib.loads((ROOT / "data" / "catalogue.toml").read_text(encoding="utf-8"))
    sources = {}
    for name, entry in listing["files"].items():
        owner = listing["publishers"][entry["publisher"]]
        credit = owner["name"], owner["terms"], owner["page"]
        sources[name] = Source(
            name, entry["url"], entry["sha256"], *credit, entry.get("without", "")
        )
    return sources


def fetch(name: str, *, offline: bool = False) -> Path:
    """The path of a verified copy of the file that has this `name` in `data/catalogue.toml`.

    It is looked for in the folder named by `POPBOOK_DATA`, then in the cache, and is then
    downloaded, unless `offline` or `POPBOOK_OFFLINE` forbids it. `POPBOOK_MIRROR` may name an
    address to download from. A copy on this computer with the wrong checksum is an error, and is
    never passed over or replaced.

    >>> fetch("norway/Births.txt").read_text()[:6]  # real data
    'Norway'
    """
    if path := local_copy(name):
        return path
    if failures := fetch_all([name], offline=offline):
        raise failures[name]
    return cache_folder() / name


def fetch_all(names: Iterable[str], *, offline: bool = False) -> dict[str, DataUnavailableError]:
    """`fetch` many files, a few at a time. Returns the error of each that cannot be had."""
    absent = [name for name in dict.fromkeys(names) if not local_copy(name)]
    if not absent:
        return {}
    if os.environ.get("POPBOOK_OFFLINE") == PLANNED:
        causes = dict.fromkeys(absent, "it is not among the files fetched for the chapter")
    elif offline or is_on("POPBOOK_OFFLINE"):
        causes = dict.fromkeys(absent, "downloads are turned off")
    else:
        from lib.data.download import download  # Requests is slow to import

        try:
            causes = download({name: _address(name) for name in absent}, keep)
        except OSError as error:
            cause = f"the cache {cache_folder()} cannot be written ({error.strerror})"
            causes = {name: cause for name in absent if not local_copy(name)}
    return {name: _unavailable(name, cause) for name, cause in causes.items()}


def do_without(names: Iterable[str]) -> tuple[str, ...]:
    """Fetch files that are not essential. Returns what follows from any that cannot be had.

    It warns of that too, unless `popbook` has told the user already.
    """
    failures = fetch_all(names)
    notes = {catalogue()[name].without: error for name, error in failures.items()}
    if os.environ.get("POPBOOK_OFFLINE") != PLANNED:
        for note, error in notes.items():
            warnings.warn(f"{note} {error}", stacklevel=2)
    return tuple(notes)


def local_copy(name: str) -> Path | None:
    """A verified copy on this computer, if there is one. It is hashed again only if it changes."""
    check_choice("data file", name, catalogue())
    for path in (folder / name for folder in _folders()):
        if os.path.isfile(path):  # noqa: PTH113  # pathlib fails on a folder that is closed to us
            if (stamp := _stamp(path, name)) not in _verified:
                if not is_right(name, read_bytes(path)):
                    raise InputError(
                        f"{path} has the wrong checksum: it is damaged, or another edition of the "
                        f"file. Move it away, or replace it with {_address(name)}"
                    )
                _verified.add(stamp)
            return path
    return None


def is_right(name: str, content: bytes) -> bool:
    """Whether `content` has the checksum of the catalogue's file."""
    return hashlib.sha256(content).hexdigest() == catalogue()[name].sha256


def keep(name: str, content: bytes) -> bool:
    """Put `content` in the cache as the catalogue's file, if it has the right checksum."""
    if not is_right(name, content):
        return False
    with written_whole(path := cache_folder() / name) as unfinished:
        unfinished.write_bytes(content)
    _verified.add(_stamp(path, name))
    return True


def _folders() -> list[Path]:
    own = os.environ.get("POPBOOK_DATA")
    if own and os.path.isfile(user_path(own)):  # noqa: PTH113
        raise SettingError(
            f"POPBOOK_DATA must name a folder, but {own} is a file. If it is an archive of the "
            f"data, unset POPBOOK_DATA and run: popbook data --from {own}"
        )
    return [user_path(own), cache_folder()] if own else [cache_folder()]


def _stamp(path: Path, name: str) -> tuple:
    return catalogue()[name].sha256, *stamps([path])


def _address(name: str) -> str:
    mirror = os.environ.get("POPBOOK_MIRROR", "").strip()
    try:
        valid = urlsplit(mirror).scheme in ("http", "https") and urlsplit(mirror).hostname
    except ValueError:
        valid = False
    if mirror and not valid:
        raise SettingError(
            f"POPBOOK_MIRROR must be an address such as https://example.org/data, not {mirror!r}. "
            "For a folder, set POPBOOK_DATA."
        )
    return f"{mirror.rstrip('/')}/{quote(name)}" if mirror else catalogue()[name].url


def _unavailable(name: str, cause: str) -> DataUnavailableError:
    error = DataUnavailableError(
        f"{name} is not on this computer, and {cause}. "
        f"Save {_address(name)} as {_folders()[0] / name}"
    )
    error.cause = cause
    return error
