"""Which of a folder's files hold what: HMD's and HFD's by their contents, and a user's by name."""

import datetime
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from lib.data.assembly import assemble
from lib.data.hmd import code_of, read_hfd, read_hmd, read_top
from lib.data.sheets import Sheet, read_any, read_sheets
from lib.data.spreadsheets.labels import kinds_in
from lib.data.spreadsheets.read import Request, from_sheets
from lib.data.spreadsheets.totals import Table
from lib.demography.arrays import SEXES
from lib.demography.country import Country
from lib.errors import InputError, NeedsArgumentError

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


_TEXT, _WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm", ".xls")
_DEATH_RATES, _CHILDREN = (0.0002, 0.3), (0.1, 15)  # far beyond any that has been recorded


def find_sheets(paths: Iterable[Path], notes: list[str]) -> dict[str, list[Sheet]]:
    """By kind, the sheets whose own title names it, or else whose file's name does."""
    found: dict[str, list[Sheet]] = {}
    for path in paths:
        for sheet in _sheets(path, notes):
            kinds = kinds_in(sheet.title) or kinds_in(path.stem)
            for kind in kinds if len(kinds) == 1 or not sheet.title else []:
                found.setdefault(kind, []).append(sheet)
    return found


def _sheets(path: Path, notes: list[str]) -> list[Sheet]:
    """A file's sheets, if any could be wanted. An unrelated workbook need not be readable."""
    suffix = path.suffix.lower()
    if kinds_in(path.stem):
        return read_any(path) if suffix in _TEXT + _WORKBOOKS else []
    try:
        return read_sheets(path, kinds_in) if suffix in _WORKBOOKS else []
    except InputError:
        notes.append(f"{path.name} cannot be read as a workbook, and is ignored.")
        return []


def own_table(kind: str, sheets: list[Sheet], notes: list[str]) -> tuple[xr.DataArray, str]:
    """One kind of table on the book's conventions, and the names of the files that it is from.

    What was done to it is added to `notes`.
    """
    where = " and ".join(dict.fromkeys(str(sheet.path) for sheet in sheets))
    try:
        table = from_sheets(sheets, where, Request(kind=kind))
    except NeedsArgumentError as error:
        hint = "In a country's folder no such argument can be given, so edit the file instead."
        raise InputError(f"{error} {hint}") from error
    done, values = list(table.notes), table.values
    if table.unknown.any():
        known = values.sum("age")
        values = values * (1 + table.unknown / known.where(known > 0, 1))
        done.append("They are shared between the ages in proportion.")
    if kind in ("births", "fertility"):
        done = [note for note in done if "sex" not in note or "unknown" in note]
        values = _of_mothers(values, kind, where)
    else:
        _check_everyone(table, kind, where)
        if table.last_age < math.inf:
            done.append(f"Its last age group, from {values.age[-1].item()}, is taken to be open.")
    if table.day:
        values = _on_new_years_day(values, table.day, where)
        done.append("Each 1 January is interpolated between the counts on either side of it.")
    source = " and ".join(table.files)
    notes += [f"{source}: {note}" for note in done]
    return values, source


def check_units(country: Country) -> None:
    """Refuse rates that no country has, which come of tables in different units."""
    everyone = ["sex", "age"]
    crude = (country.deaths.sum(everyone) / country.exposure.sum(everyone)).median().item()
    children = country.fertility.sum("age").median().item()
    if not _DEATH_RATES[0] < crude < _DEATH_RATES[1]:
        found = f"the tables give {1000 * crude:,.4g} deaths a year per 1,000 people"
    elif not _CHILDREN[0] < children < _CHILDREN[1]:
        found = f"the tables give {children:,.4g} children per woman"
    else:
        return
    raise InputError(
        f"{found}. One may be in thousands, or hold rates for counts or counts for rates. "
        'If it is in thousands, put "thousands" in a title above it.'
    )


def _of_mothers(values: xr.DataArray, kind: str, where: str) -> xr.DataArray:
    """A sex here is the child's if there are two. A lone female is the mother."""
    if "sex" not in values.dims:
        return values
    if values.sex.values.tolist() == ["male"] or (kind == "fertility" and values.sex.size > 1):
        raise InputError(f"{where} must give {kind} by the mother's age, for all children.")
    return values.sum("sex", skipna=False)


def _check_everyone(table: Table, kind: str, where: str) -> None:
    values = table.values
    if "sex" not in values.dims or tuple(values.sex.values) != SEXES:
        raise InputError(f"{where} must give the {kind} of females and of males, each on its own.")
    if values.age[0] != 0:
        raise InputError(f"{where} starts at age {values.age[0].item()}. It must start at 0.")
    if table.short:
        raise InputError(
            f"{where} ends at age {table.last_age:.0f}, but its totals hold more people. "
            "Add a last, open group, such as 90+."
        )


def _on_new_years_day(values: xr.DataArray, day: tuple[int, int], where: str) -> xr.DataArray:
    if values.year.size < 3:
        raise InputError(
            f"{where} needs three years or more, since its counts are not of 1 January."
        )
    gone = (datetime.date(2000, *day) - datetime.date(2000, 1, 1)).days / 366
    return (gone * values.shift(year=1) + (1 - gone) * values).isel(year=slice(1, None))
