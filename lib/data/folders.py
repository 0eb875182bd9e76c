"""Which of a folder's files hold what: HMD's and HFD's by their contents, and a user's by name."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from lib.data.assembly import assemble
from lib.data.hfd_codes import code_of
from lib.data.hmd import read_hfd, read_hmd, read_top
from lib.data.own_tables import check_units, find_sheets, own_table
from lib.demography.country import Country
from lib.errors import InputError

# What a file holds: the words in its title, and the name that its publisher gives it.
_KINDS = {
    "population": (r"Population size", "Population.txt"),
    "deaths": (r"Deaths \(period [15]x1\b", "Deaths_1x1.txt"),
    "mortality": (r"Death rates \(period [15]x1\b", "Mx_1x1.txt"),
    "exposure": (r"Exposure to risk \(period [15]x1\b", "Exposures_1x1.txt"),
    "fertility": (r"fertility rates by calendar year and age \(Lexis squares", "asfrRR.txt"),
    "births": (r"births by calendar year and age \(Lexis squares", "birthsRR.txt"),
}
_OF_MOTHERS = ("fertility", "births")
_NEEDED = (("population",), ("deaths", "mortality"), _OF_MOTHERS)
_PUBLISHED = r"Last modified|Methods Protocol|, +(Births|Deaths) \("
_HEADINGS = r"^[ \t]*(Code[ \t]+)?(Year|Cohort|Age)([ \t]+\w+)*[ \t]+(Male|ASFR|Total)\b"
_BACKUPS = (".bak", ".old", ".orig")


class _Found(NamedTuple):
    """A file of the databases. Of several that hold the same, the best sorts first."""

    coarse: bool  # in age groups, or of all countries
    renamed: bool  # to something other than .txt
    path: Path


def files_in(folder: Path) -> list[Path]:
    """A folder's files, but for hidden ones, backups and Excel's locks."""
    try:
        files = [path for path in folder.iterdir() if path.is_file()]
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be read: {error.strerror}.") from error
    return sorted(p for p in files if p.name[0] not in ".~" and p.suffix not in _BACKUPS)


def country_from_files(paths: Iterable[Path], where: str) -> Country:
    """Read the tables among `paths`, which `where` describes in messages."""
    files, others = _recognise(paths)
    tables, titled = _read_published(files)
    sources, notes = {kind: path.name for kind, path in files.items()}, list[str]()
    absent = [kinds for kinds in _NEEDED if not set(kinds) & set(tables)]
    sheets = find_sheets(others, notes) if absent else {}
    for kinds in absent:
        if not set(kinds) & set(sheets):
            raise _lacking(kinds, where, notes)
    for kinds in absent:
        kind = next(kind for kind in kinds if kind in sheets)
        tables[kind], sources[kind] = own_table(kind, sheets[kind], notes)
    old_borders = read_hmd(files["population"], borders="old") if "population" in files else None
    read = "; ".join(f"{kind} from {source}" for kind, source in sources.items())
    name = titled or (files.get("population") or others[0]).absolute().parent.resolve().name
    try:
        country = assemble(name, tables, old_borders, [f"It reads {read}.", *notes])
        if absent:
            check_units(country)
    except InputError as error:
        raise InputError(f"In {where}: {error}") from error
    return country


def _lacking(kinds: tuple[str, ...], where: str, unread: list[str]) -> InputError:
    names = " or ".join(_KINDS[kind][1] for kind in kinds if kind != "births")
    own = " or ".join(f"{kind}.csv" for kind in kinds if kind != "mortality")
    lack = (
        f"{where} has no file of {kinds[0]}, such as {names}, or a table of your own named {own}."
    )
    return InputError(" ".join([lack, *unread]))


def _read_published(files: dict[str, Path]) -> tuple[dict[str, xr.DataArray], str]:
    """The databases' tables by kind, and the country that HMD's name."""
    tables = {kind: read_hmd(path) for kind, path in files.items() if kind not in _OF_MOTHERS}
    titled = next((table.attrs["country"] for table in tables.values()), "")
    for kind in set(_OF_MOTHERS) & set(files):
        tables[kind] = read_hfd(files[kind], titled or files[kind].resolve().parent.name)
    for kind, table in tables.items():
        if "age" not in table.dims:
            raise InputError(f"{files[kind]} has no column of ages.")
    _check_one_country(tables, files)
    return tables, titled


def _recognise(paths: Iterable[Path]) -> tuple[dict[str, Path], list[Path]]:
    """HMD's and HFD's files by kind, and the files that are not theirs."""
    found: dict[str, list[_Found]] = {}
    others = []
    for path in paths:
        try:
            top = read_top(path)
        except InputError:
            top = ""  # it is reported only if its name says that it is needed
        if kind := _kind(path, top):
            coarse = bool(re.search(r"^\s*\S+\s+1-4\s|^\s*Code\s", top, re.M))
            found.setdefault(kind, []).append(_Found(coarse, path.suffix.lower() != ".txt", path))
        elif not (re.search(_PUBLISHED, top) and _has_headings(top)):
            others.append(path)
    best = {kind: min(found[kind]) for kind in _KINDS if kind in found}
    for kind in _superfluous(best):
        best.pop(kind, None)
    for kind, first in best.items():
        if twins := [x.path for x in found[kind] if x != first and x[:2] == first[:2]]:
            raise InputError(f"{first.path} and {twins[0]} both hold {kind}. Keep one of them.")
    return {kind: each.path for kind, each in best.items()}, others


def _kind(path: Path, top: str) -> str | None:
    """Go by a file's title, and failing that by its name, so that a bad download is reported."""
    title = top.partition("\n")[0]
    titled = [kind for kind, (words, _) in _KINDS.items() if re.search(words, title, re.I)]
    named = [kind for kind, (_, end) in _KINDS.items() if path.name.lower().endswith(end.lower())]
    if titled and _has_headings(top):
        return titled[0]
    return named[0] if named and not _is_delimited(top) and "(cohort" not in title else None


def _has_headings(top: str) -> bool:
    """Whether a text has a line of headings as the databases write them."""
    return bool(re.search(_HEADINGS, top, re.I | re.M))


def _is_delimited(top: str) -> bool:
    """Whether a text is a table of the user's own, and neither the databases' nor a web page."""
    lines = re.findall(r".*\d\"?[,;\t|].*\d.*\n", top)
    same_words = len({len(line.split()) for line in lines[1:]}) == 1
    return len(lines) > 2 and not top.startswith("<") and not (_has_headings(top) and same_words)


def _superfluous(best: dict[str, _Found]) -> list[str]:
    """The kinds that another stands in for, or gives in single ages where they are in groups."""
    single = {kind for kind, found in best.items() if not found.coarse}
    kinds = ["births"] * ("fertility" in best)
    if {"population", "mortality"} <= single and "deaths" not in single:
        kinds.append("deaths")
    if "population" in single and single & {"deaths", "mortality"} and "exposure" not in single:
        kinds.append("exposure")
    if "deaths" in best and "deaths" not in kinds and "mortality" not in single:
        kinds.append("mortality")
    return kinds


def _check_one_country(tables: dict[str, xr.DataArray], files: dict[str, Path]) -> None:
    kinds = {code_of(table.attrs["country"]): kind for kind, table in tables.items()}
    kinds.pop(None, None)
    if len(kinds) > 1:
        named = " and ".join(
            f"{files[k]} is of {tables[k].attrs['country']}" for k in kinds.values()
        )
        raise InputError(f"{named}. A folder must hold one country.")
