"""Executed chapters, kept so that one whose code, settings and data are unchanged is not run again.

Each is a zip file, whose checksums show any damage. One that cannot be read or written only costs
the time to run the chapter.
"""

import hashlib
import json
import os
import sys
import tempfile
import zipfile
import zlib
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path

from lib.data.catalogue import cache_folder
from lib.publish.checksums import checksums
from lib.publish.jobs import Job
from lib.resources import PACKAGE, ROOT

_MOST_KEPT = 60  # of one or two megabytes each


class Cache:
    """The folders that chapters leave, by all that went into them."""

    def __init__(self) -> None:
        self._folder = cache_folder() / "chapters"
        self._versions = [sys.version, sorted({(str(d.name), d.version) for d in distributions()})]

    def entry(self, job: Job) -> Path:
        """Where a job's result belongs, by its settings, and its code and data as they now are."""
        code = [job.chapter.path, *sorted(PACKAGE.rglob("*.py")), *sorted(ROOT.glob("data/*.toml"))]
        texts = [(path.name, path.read_text(encoding="utf-8")) for path in code]
        inputs = json.dumps([self._versions, texts, job.provenance, checksums((), job.own_files)])
        return self._folder / f"{hashlib.sha256(inputs.encode()).hexdigest()}.zip"

    def restore(self, entry: Path, folder: Path) -> bool:
        """Fill `folder` from the cache, if it has a whole copy."""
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

    def keep(self, entry: Path, folder: Path) -> None:
        """Store a copy of `folder`, and drop the copies that have gone unused for longest."""
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self._folder) as unfinished:
                new = Path(unfinished) / "new"
                with zipfile.ZipFile(new, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    for path in folder.rglob("*"):
                        archive.write(path, path.relative_to(folder))
                    archive.comment = _seal(archive)
                new.replace(entry)
            for path in sorted(self._folder.glob("*.zip"), key=os.path.getmtime)[:-_MOST_KEPT]:
                path.unlink()


def _seal(archive: zipfile.ZipFile) -> bytes:
    """A zip file has no checksum of its own list of names."""
    return hashlib.sha256(repr(archive.namelist()).encode()).hexdigest().encode()
