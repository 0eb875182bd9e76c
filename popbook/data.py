"""`popbook data`: fetching and listing the real files, and handing them to other computers."""

import shutil
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from rich.console import Console

from lib.data.catalogue import (
    catalogue,
    fetch,
    fetch_all,
    is_right,
    keep,
    local_copy,
)
from lib.data.files import read_bytes
from lib.errors import InputError, SettingError
from lib.resources import cache_folder, user_path, written_whole
from popbook.chapters import Book
from popbook.plan import files_for

_MOST_EXPLAINED = 5  # missing files of one cause, each with its address


def gather(
    console: Console,
    countries: list[str],
    *,
    everything: bool = False,
    offline: bool = False,
    source: Path | None = None,
    to: Path | None = None,
) -> None:
    """Fetch and list the files of a default build, and of further `countries` or `everything`.

    Files are taken from a `source` folder or archive before any is downloaded. All that can be used
    are copied `to` another, even if some cannot.
    """
    asked = {file for name in (None, *countries) for file in files_for(Book(), name)}
    wanted = [name for name in catalogue() if everything or name in asked or name[:3] != "un/"]
    if to and _is_archive(to := user_path(to)) and to.exists():
        raise InputError(f"{to} exists already. Move it away, or choose another name.")
    corrupt = _corrupt()
    problems = list(corrupt.values())
    if source:
        problems += _take(user_path(source), set(catalogue()) - set(corrupt), console)
    missing = fetch_all((name for name in wanted if name not in corrupt), offline=offline)
    usable = [name for name in catalogue() if name not in corrupt and local_copy(name)]
    states = dict.fromkeys(usable, "verified") | dict.fromkeys(missing, "missing")
    _list(states | dict.fromkeys(corrupt, "corrupt"), console)
    if to and usable:
        _hand_out(usable, to)
        console.print(f"{len(usable)} of the {len(catalogue())} files are in {to.absolute()}")
        console.print(f"To use them on another computer: popbook data --from {to.name}")
    causes = Counter[str]()
    for error in missing.values():
        causes[error.cause] += 1
        problems += [str(error)] * (causes[error.cause] <= _MOST_EXPLAINED)
    for cause, count in causes.items():
        if count > _MOST_EXPLAINED:
            problems.append(f"{count - _MOST_EXPLAINED} more are missing too, and {cause}.")
    if problems:
        count = len(missing) + len(corrupt)
        summary = f"{count} of {len({*wanted, *corrupt})} files cannot be used."
        raise InputError("\n".join([summary] * bool(count) + problems))


def _corrupt() -> dict[str, str]:
    """What is wrong with each copy on this computer that cannot be used."""
    found: dict[str, str] = {}
    for name in catalogue():
        try:
            local_copy(name)
        except SettingError:
            raise
        except InputError as error:
            found[name] = str(error)
    return found


def _list(states: dict[str, str], console: Console) -> None:
    """A line for each file, but one for all of the UN's that are in order."""
    un = Counter[str]()
    for name, entry in catalogue().items():
        state = states.get(name, "left")
        if name.startswith("un/") and state in ("verified", "left"):
            un[state] += 1
        else:
            console.print(f"{state:<10}{name:<44}{entry.publisher}")
    hint = " --country NAME fetches a country's now, and --all the rest." * bool(un["left"])
    console.print(
        f"Files of the UN's: {un['verified']} verified, and {un['left']} left until they are "
        f"needed.{hint}"
    )


def _take(source: Path, names: set[str], console: Console) -> list[str]:
    """Fill the cache from a folder or an archive. Returns what is wrong with any of its files."""
    found, taken, problems = 0, 0, []
    try:
        for name, content in _contents(source):
            found += 1
            if name not in names or local_copy(name):
                continue
            if keep(name, content):
                taken += 1
            else:
                problems.append(f"{name} in {source} has the wrong checksum, and was not taken.")
    except OSError as error:
        raise InputError(
            f"The files of {source} cannot be copied to the cache {cache_folder()}: {error}."
        ) from error
    if not found:
        raise InputError(
            f"{source} holds none of the book's files. `popbook data --to` writes them."
        )
    console.print(f"Took {taken} of the {found} files in {source}.")
    return problems


def _contents(source: Path) -> Iterator[tuple[str, bytes]]:
    """The catalogue's files in a folder or an archive. No other name in it is ever used."""
    if source.is_dir():
        yield from ((n, read_bytes(source / n)) for n in catalogue() if (source / n).is_file())
        return
    try:
        archive = zipfile.ZipFile(source)
    except zipfile.BadZipFile as error:
        raise InputError(f"{source} is neither a folder nor a whole zip archive.") from error
    with archive:
        for member in archive.namelist():
            inner = member.partition("/")[2]  # zipping a folder by hand puts its name in front
            if name := next((each for each in (member, inner) if each in catalogue()), None):
                try:
                    yield name, archive.read(member)
                except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
                    yield name, b""  # which has the wrong checksum


def _hand_out(names: list[str], target: Path) -> None:
    """Copy files into an archive or a folder, laid out as `POPBOOK_DATA` and a mirror are."""
    try:
        if _is_archive(target):
            with (
                written_whole(target) as new,
                zipfile.ZipFile(new, "w", strict_timestamps=False) as archive,
            ):
                for name in names:
                    archive.write(fetch(name), name, zipfile.ZIP_DEFLATED)
            return
        for name in names:
            if not (path := target / name).exists():
                with written_whole(path) as new:
                    shutil.copyfile(fetch(name), new)
            elif not is_right(name, read_bytes(path)):
                raise InputError(f"{path} is not the book's file of that name. Move it away.")
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}.") from error


def _is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip"
