"""The version, and where files are. The book's are inside a wheel's package, or beside it."""

import os
import re
from pathlib import Path

from platformdirs import user_cache_dir

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent

VERSION = "0.3.0"  # a new one is needed whenever a seed comes to give other paths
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
