"""What lets a command skip work: executed chapters, and a record of the output last written."""

import hashlib
import json
import os
import sys
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from importlib.metadata import distributions
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lib.resources import PACKAGE, ROOT, cache_entries, cache_folder, written_whole
from popbook.chapters import Book

if TYPE_CHECKING:
    from popbook.plan import Job

CODE = {"lib": PACKAGE, "popbook": Path(__file__).parent}
CODE |= {path.name: path for path in sorted(ROOT.glob("data/*.*"))}  # not downloads put there
_IGNORED = {"__pycache__", ".ipynb_checkpoints", "_bundled"}  # the last holds a wheel's book
_MOST_KEPT = 60  # chapters, of one or two megabytes each


class Cache:
    """The folders that chapters leave, and the checksums of output, by all that went into them.

    A chapter is a zip file, whose checksums show any damage. What cannot be read or written only
    costs the time to make it again. The code is read once, before any kernel starts.
    """

    def __init__(self) -> None:
        self._code, self._folder = checksum(CODE), cache_folder()

    def key(self, job: "Job") -> str:
        """Stands for a job's settings and code, and for its chapter and data as they now are."""
        from popbook.plan import checksums

        own = checksum({"chapter": job.chapter.path}), checksums((), job.own_files)
        return _hashed([self._versions, self._code, job.provenance, own])

    def output_key(self, book: Book, jobs: Sequence["Job"]) -> str:
        """Stands for all that the pages, notebooks and tables of some jobs are made from."""
        sources = {name: book.root / name for name in ("_config.yml", "_toc.yml", "book")}
        return _hashed([checksum(sources), [(self.key(job), repr(job)) for job in jobs]])

    def code_is_unchanged(self) -> bool:
        """Whether the code and its shipped data are as they were when the command began."""
        return checksum(CODE) == self._code

    def restore(self, key: str, folder: Path) -> bool:
        """Fill `folder` from the cache, if it has a whole copy."""
        entry = self._folder / "chapters" / f"{key}.zip"
        try:
            with zipfile.ZipFile(entry) as archive:
                if archive.testzip() or archive.comment != _seal(archive):
                    return False
                archive.extractall(folder)
        except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return False
        with suppress(OSError):
            os.utime(entry)
        return True

    def keep(self, key: str, folder: Path) -> None:
        """Store a copy of `folder`."""
        with (
            suppress(OSError),
            written_whole(self._room("chapters") / f"{key}.zip") as new,
            zipfile.ZipFile(new, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            for path in folder.rglob("*"):
                archive.write(path, path.relative_to(folder))
            archive.comment = _seal(archive)

    def record(self, key: str, output: Mapping[str, Path], warnings: list[str]) -> None:
        """Note that what `key` stands for gave this `output`, and these `warnings`."""
        with suppress(OSError):
            path = self._room("output") / _hashed([key, checksum(output)])
            path.write_text(json.dumps(warnings), encoding="utf-8")

    def recall(self, key: str, output: Mapping[str, Path]) -> list[str] | None:
        """Those warnings, if `output` is byte for byte what `key` once gave."""
        try:
            path = self._folder / "output" / _hashed([key, checksum(output)])
            return list(json.loads(path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def _room(self, kind: str) -> Path:
        """A folder of the cache, less the entries that have gone unused for longest."""
        (folder := self._folder / kind).mkdir(parents=True, exist_ok=True)
        with suppress(OSError):  # another chapter may be doing the same
            for path in cache_entries(folder)[: 1 - _MOST_KEPT]:
                path.unlink()
        return folder

    @cached_property
    def _versions(self) -> list[Any]:
        found = (each.metadata for each in distributions())
        return [sys.version, sorted({(str(m["Name"]), str(m["Version"])) for m in found})]


def checksum(places: Mapping[str, Path]) -> str:
    """Of the names and contents of some files, and of all the files within some folders."""
    found = []
    for name, place in places.items():
        files = [] if place.is_dir() else [place]
        for folder, folders, names in os.walk(place, followlinks=True):
            folders[:] = set(folders) - _IGNORED
            files += (Path(folder, each) for each in names)
        for file in sorted(files):
            try:
                digest = hashlib.sha256(file.read_bytes()).hexdigest()
            except OSError:  # such as the broken link that an editor leaves as a lock
                digest = ""
            found.append((name, file.relative_to(place).as_posix(), digest))
    return _hashed(found)


def _hashed(values: list[Any]) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def _seal(archive: zipfile.ZipFile) -> bytes:
    """A zip file has no checksum of its own list of names."""
    return hashlib.sha256(repr(archive.namelist()).encode()).hexdigest().encode()
