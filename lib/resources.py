"""The version, and where files are. The book's are inside a wheel's package, or beside it."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_dir

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent

VERSION = "0.4.0"  # a new one is needed whenever a seed comes to give other paths
STEPS = "POPBOOK_STEPS"  # the setting that names a folder for `lib.steps`
PLANNED = "planned"  # as POPBOOK_OFFLINE: `popbook` has fetched what it can, and reported the rest


def user_path(given: str | Path) -> Path:
    """A path with `~` for the home folder. Unlike pathlib, it leaves a name like `~data` be."""
    return Path(os.path.expanduser(given))  # noqa: PTH111


def cache_folder() -> Path:
    """Where downloads and earlier results are kept."""
    return user_path(os.environ.get("POPBOOK_CACHE") or user_cache_dir("popbook"))


def cache_entries(folder: Path) -> list[Path]:
    """The files named by a checksum, the oldest first. Any others in the folder are the user's."""
    ours = [path for path in folder.iterdir() if re.fullmatch(r"[0-9a-f]{64}(\.zip)?", path.name)]
    return sorted(filter(Path.is_file, ours), key=os.path.getmtime)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A file to write, which then becomes `path`. Unlike tempfile's, others may read it.

    It is named like one of the `cache_entries`, so any that a kill leaves among them is pruned.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(secrets.token_hex(32))
    try:
        yield unfinished
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
