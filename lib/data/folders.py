"""Which of a folder's files hold what: HMD's and HFD's by their contents, and a user's by name."""

import re
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from lib.data.assembly import assemble
from lib.data.hfd_codes import code_of
from lib.data.hmd import read_hfd, read_hmd, read_top
from lib.data.own_tables import find_sheets, own_table
from lib.demography.country import Country
from lib.errors import InputError

# What a file holds: the words in its title, and the name that its publisher gives it.
_KINDS = {
    "population": (r"Population size", "Population.txt"),
    "deaths": (r"Deaths \(period [15]x1\)", "Deaths_1x1.txt"),
    "mortality": (r"Death rates \(period [15]x1\)", "Mx_1x1.txt"),
    "exposure": (r"Exposure to risk \(period [15]x1\)", "Exposures_1x1.txt"),
    "fertility": (r"fertility rates by calendar year and age \(Lexis squares", "asfrRR.txt"),
    "births": (r"births by calendar year and age \(Lexis squares", "birthsRR.txt"),
}
_NEEDED = (("population",), ("deaths", "mortality"), ("fertility", "births"))
_OTHER_TABLES = r"Last modified|Methods Protocol|, +(Births|Deaths) \("  # of the same publishers


def files_in(folder: Path) -> list[Path]:
    """A folder's files, but for hidden ones and Excel's locks."""
    try:
        return sorted(p for p in folder.iterdir() if p.is_file() and p.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be read: {error.strerror}.") from error


def country_from_files(paths: Iterable[Path], where: str) -> Country:
    """Read the tables among `paths`, which `where` describes in messages."""
    files, others = _recognise(paths)
    tables = {k: read_hmd(p) for k, p in files.items() if k not in _NEEDED[-1]}
    titled = next((table.attrs["country"] for table in tables.values()), "")
    for kind in [kind for kind in _NEEDED[-1] if kind in files][:1]:
        tables[kind] = read_hfd(files[kind], titled or files[kind].resolve().parent.name)
    for kind, table in tables.items():
        if "age" not in table.dims:
            raise InputError(f"{files[kind]} has no column of ages.")
    _check_one_country(tables, files)
    sources, notes = {kind: files[kind] for kind in tables}, list[str]()
    absent = [kinds for kinds in _NEEDED if not set(kinds) & set(tables)]
    sheets = find_sheets(others) if absent else {}
    for kinds in absent:
        kind = next((kind for kind in kinds if kind in sheets), kinds[0])
        if kind not in sheets:
            names = " or ".join(_KINDS[k][1] for k in kinds if k != "births")
            own = " or ".join(f"{k}.csv" for k in kinds if k != "mortality")
            raise InputError(
                f"{where} has no file of {kind}, such as {names}, "
                f"or a table of your own named {own}."
            )
        tables[kind], sources[kind] = own_table(kind, sheets[kind], notes), sheets[kind][0].path
    old_borders = read_hmd(files["population"], borders="old") if "population" in files else None
    read = "; ".join(f"{kind} from {path.name}" for kind, path in sources.items())
    name = titled or sources["population"].resolve().parent.name
    try:
        return assemble(name, tables, old_borders, [f"It reads {read}.", *notes])
    except InputError as error:
        raise InputError(f"In {where}: {error}") from error


def _recognise(paths: Iterable[Path]) -> tuple[dict[str, Path], list[Path]]:
    """HMD's and HFD's files by kind, and the files that are not theirs.

    Go by each file's title, and failing that by its name, so that a bad download is reported.
    Single ages are preferred to groups, and one country's file to that of all.
    """
    found: dict[str, list[tuple[int, Path]]] = {}
    others = []
    for path in paths:
        top = read_top(path)
        title = top.partition("\n")[0]
        spaced = re.search(r"^ *(Code +)?Year +Age\b", top.replace("\t", " "), re.I | re.M)
        kinds = [k for k, (words, _) in _KINDS.items() if re.search(words, title, re.I)]
        named = [k for k, (_, name) in _KINDS.items() if path.name.lower().endswith(name.lower())]
        own = not kinds and not re.search(_OTHER_TABLES, title) and re.search(r"\d[,;]\S", top)
        if not (kinds and spaced) and not (named and not own):
            others += [path] * (not re.search(_OTHER_TABLES, top) or path.suffix != ".txt")
            continue
        coarse = bool(re.search(r"^ *\S+ +1-4 |^ *Code ", top, re.M))
        found.setdefault((kinds or named)[0], []).append((coarse, path))
    for kind, files in found.items():
        files.sort()
        if len(files) > 1 and files[0][0] == files[1][0]:
            raise InputError(f"{files[0][1]} and {files[1][1]} both hold {kind}. Keep one of them.")
    return {kind: found[kind][0][1] for kind in _KINDS if kind in found}, others


def _check_one_country(tables: dict[str, xr.DataArray], files: dict[str, Path]) -> None:
    kinds = {code_of(table.attrs["country"]): kind for kind, table in tables.items()}
    kinds.pop(None, None)
    if len(kinds) > 1:
        named = " and ".join(
            f"{files[k]} is of {tables[k].attrs['country']}" for k in kinds.values()
        )
        raise InputError(f"{named}. A folder must hold one country.")
