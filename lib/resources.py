"""The version, and where files are. The book's are inside a wheel's package, or beside it."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_dir

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent
LIBRARY = (PACKAGE, *sorted(ROOT.glob("data/*.*")))  # its code and tables, and not downloads
COMMAND = PACKAGE.with_name("popbook")

VERSION = "0.4.0"  # a new one is needed whenever a seed comes to give other paths
STEPS = "POPBOOK_STEPS"  # the setting that names a folder for `lib.steps`
FRESH = "POPBOOK_FRESH"  # the setting that bypasses `lib.cache`
PLANNED = "planned"  # as POPBOOK_OFFLINE: `popbook` has fetched what it can, and reported the rest


def is_on(setting: str) -> bool:
    """Whether a variable of the environment says yes."""
    return os.environ.get(setting, "").lower() not in ("", "0", "false", "no")


@contextmanager
def set_to(setting: str, value: str) -> Iterator[None]:
    """Change a variable of the environment for a while."""
    before = os.environ.get(setting, "")
    os.environ[setting] = value
    try:
        yield
    finally:
        os.environ[setting] = before


def user_path(given: str | Path) -> Path:
    """A path with `~` for the home folder. Unlike pathlib, it leaves a name like `~data` be."""
    return Path(os.path.expanduser(given))  # noqa: PTH111


def cache_folder() -> Path:
    """Where downloads and earlier results are kept."""
    return user_path(os.environ.get("POPBOOK_CACHE") or user_cache_dir("popbook"))


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A file to write, which then becomes `path`. Unlike tempfile's, others may read it.

    It is named like an entry of `lib.cache`, so any that a kill leaves among them is pruned.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(secrets.token_hex(32))
    try:
        yield unfinished
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def files_within(place: Path) -> list[str]:
    """A file, or the files in a folder but for hidden ones, bytecode and a wheel's book."""
    found = [str(place)] if os.path.isfile(place) else []  # noqa: PTH113
    for folder, folders, names in os.walk(place, followlinks=True):
        folders[:] = [n for n in folders if n[0] != "." and n not in ("__pycache__", "_bundled")]
        found += [f"{folder}{os.sep}{name}" for name in names if name[0] != "."]
    return sorted(found)


def stamps(places: Iterable[Path]) -> list[tuple]:
    """What any edit to these files and folders changes, even one that is taken back."""
    found = []
    for path in (path for place in places for path in files_within(place)):
        with suppress(OSError):
            status = os.stat(path)  # noqa: PTH116  # pathlib would double the time
            found.append((path, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return found


def code_was_edited() -> bool:
    """Whether the code on disk may differ from the code that is running."""
    return stamps([*LIBRARY, COMMAND]) != _AS_IMPORTED


_AS_IMPORTED = stamps([*LIBRARY, COMMAND])  # `import lib` comes here before it loads the rest
