"""Which of a folder's files hold what: HMD's and HFD's by their contents, and a user's by name."""

import re
import warnings
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from lib.data.assembly import assemble
from lib.data.hmd import code_of, place_of, read_hfd, read_hmd, read_top
from lib.data.own_tables import (
    OF_MOTHERS,
    Source,
    check_units,
    is_table,
    listed_sources,
    named_sources,
    own_table,
    with_timing_checked,
)
from lib.data.settings import SETTINGS, as_line, is_settings, read_settings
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
_Kinds = tuple[str, ...]  # of which any one will do
_NEEDED: tuple[_Kinds, ...] = (("population",), ("deaths", "mortality"), OF_MOTHERS)
_WANTED = (*_NEEDED, ("exposure",))
_PUBLISHED = r"Last modified|Methods Protocol|, +(Births|Deaths) \("
_HEADINGS = r"^[ \t]*(Code[ \t]+)?(Year|Cohort|Age)([ \t]+\w+)*[ \t]+(Male|ASFR|Total)\b"
_BACKUPS = (".bak", ".old", ".orig")


class _Found(NamedTuple):
    """A file of the databases. Of several that hold the same, the best sorts first."""

    coarse: bool  # in age groups, or of all countries
    renamed: bool  # to something other than .txt
    path: Path


def files_in(folder: Path) -> list[Path]:
    """A folder's files and those of HMD's unpacked zip, but for hidden ones, backups and locks."""
    try:
        paths = [*folder.iterdir(), *folder.glob("STATS/*"), *folder.glob("[!.]*/STATS/*")]
        files = [path for path in paths if path.is_file()]
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be read: {error.strerror}.") from error
    return sorted(p for p in files if p.name[0] not in ".~" and p.suffix not in _BACKUPS)


def country_from_files(paths: Iterable[Path], where: str, *, warn: bool = True) -> Country:
    """Read the tables among `paths`, which `where` describes in messages.

    Counts that are too new for the other tables get a first note, and with `warn` a warning.
    """
    notes = list[str]()
    files, own = _choose(list(paths), where, notes)
    tables, titled = _read_published(files)
    sources = {kind: path.name for kind, path in files.items()}
    for kind, parts in own.items():
        tables[kind], sources[kind] = own_table(parts, notes)
    old_borders = read_hmd(files["population"], borders="old") if "population" in files else None
    read = "; ".join(f"{kind} from {source}" for kind, source in sources.items())
    counted = files.get("population") or own["population"][0].sheets[0].path
    name = titled or counted.absolute().parent.resolve().name
    try:
        country = assemble(name, tables, old_borders, [f"It reads {read}.", *notes])
        if own:
            check_units(country)
    except InputError as error:
        raise InputError(f"In {where}: {error}") from error
    if "population" in own:
        checked = with_timing_checked(country, tables["population"], own["population"])
        if checked is not country:  # its years are in doubt, and that must be settled first
            return checked
    if note := _unused_counts(tables, int(country.population.year[-1])):
        country = replace(country, notes=(note, *country.notes))
        if warn:
            warnings.warn(note, stacklevel=3)
    return country


def _unused_counts(tables: dict[str, xr.DataArray], base_year: int) -> str:
    """What to say of any populations after the `base_year`."""
    ends = {kind: int(table.year[-1]) for kind, table in tables.items()}
    newest = ends.pop("population")
    if newest == base_year:
        return ""
    short = " and ".join(f"{kind} after {end}" for kind, end in ends.items() if end < newest - 1)
    return (
        f"The newer counts of the population, up to 1 January {newest}, were not used, so a "
        f"forecast starts from 1 January {base_year}. To use them, add the {short}, up to "
        f"{newest - 1}. Provisional figures will do, or the last year's scaled to new totals."
    )


def _choose(
    paths: list[Path], where: str, notes: list[str]
) -> tuple[dict[str, Path], dict[str, list[Source]]]:
    """By kind, the databases' files and the user's own tables that are to be read.

    The settings come first, then the databases' files, then tables by name, and last `STATS`.
    """
    folders = {path.parent for path in paths}
    unpacked = [p for p in paths if p.parent.name == "STATS" and folders & set(p.parent.parents)]
    paths = [path for path in paths if path not in unpacked]
    settings = read_settings(paths)
    listed = listed_sources(settings)
    mentioned = {path for each in settings.values() for path in each.paths}
    rest = [path for path in paths if path not in mentioned and not is_settings(path)]
    own = _first_of(_WANTED, listed)
    if spare := {source.kind for source in listed} - set(own):
        notes.append(
            f"The {' and '.join(sorted(spare))} in {SETTINGS} are not needed, and not read."
        )
    published, others = _recognise(rest)
    files = {kind: published[kind] for kind in published if kind in sum(_absent(_WANTED, own), ())}
    for ods in (False, True):  # an .ods file may lie beside the copy that was made of it
        if absent := _absent(_NEEDED, [*own, *files]):
            named = sorted(p for p in {*others, *mentioned} if (p.suffix.lower() == ".ods") == ods)
            own |= _first_of(absent, named_sources(named, settings, listed, notes))
    if _absent(_NEEDED, [*own, *files]):
        kinds = sum(_absent(_WANTED, [*own, *files]), ())
        files |= {kind: path for kind, path in _recognise(unpacked)[0].items() if kind in kinds}
    used = {sheet.path for sources in own.values() for source in sources for sheet in source.sheets}
    unused = [path.name for path in others if is_table(path) and path not in used]
    if absent := _absent(_NEEDED, [*own, *files]):
        raise _lacking(absent[0], where, unused, notes)
    if settings and unused:
        notes.append(f"Not in {SETTINGS}, and not read: {', '.join(unused)}.")
    return files, own


def _absent(groups: Iterable[_Kinds], found: Collection[str]) -> list[_Kinds]:
    return [kinds for kinds in groups if not set(kinds) & set(found)]


def _first_of(groups: Iterable[_Kinds], sources: list[Source]) -> dict[str, list[Source]]:
    """The sources of the first kind in each group that has any."""
    present = ([k for k in kinds if any(s.kind == k for s in sources)] for kinds in groups)
    return {kinds[0]: [s for s in sources if s.kind == kinds[0]] for kinds in present if kinds}


def _lacking(kinds: _Kinds, where: str, unused: list[str], notes: list[str]) -> InputError:
    names = " or ".join(_KINDS[kind][1] for kind in kinds if kind != "births")
    own = " or ".join(f"{kind}.csv" for kind in kinds if kind != "mortality")
    lack = (
        f"{where} has no file of {kinds[0]}, such as {names}, or a table of your own named {own}."
    )
    message = " ".join([lack, *notes])
    if unused:
        line = as_line(unused[0], [{"kind": "births" if kinds == OF_MOTHERS else kinds[0]}])
        message += f" If it is in {' or '.join(unused[:10])}, say so in {SETTINGS}, as in:\n{line}"
    return InputError(message)


def _read_published(files: dict[str, Path]) -> tuple[dict[str, xr.DataArray], str]:
    """The databases' tables by kind, and the country that HMD's name."""
    tables = {kind: read_hmd(path) for kind, path in files.items() if kind not in OF_MOTHERS}
    titled = next((table.attrs["country"] for table in tables.values()), "")
    for kind in set(OF_MOTHERS) & set(files):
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
    # Every country of HFD's has a code, so any other words in its title are not a country's name.
    kinds = {
        (code_of if kind in OF_MOTHERS else place_of)(table.attrs["country"]): kind
        for kind, table in tables.items()
        if table.attrs["country"] != table.attrs["title"]
    }
    kinds.pop(None, None)
    if len(kinds) > 1:
        named = " and ".join(
            f"{files[k]} is of {tables[k].attrs['country']}" for k in kinds.values()
        )
        raise InputError(f"{named}. A folder must hold one country.")
