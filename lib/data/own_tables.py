"""A user's own tables in a country's folder: finding them, reading them, and checking them."""

import datetime
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lib.data.files import rows_to_array
from lib.data.settings import SETTINGS, Arguments, Settings, as_line
from lib.data.sheets import Sheet, read_any, read_sheets
from lib.data.spreadsheets.labels import OF_MOTHERS, kinds_in
from lib.data.spreadsheets.read import from_sheets
from lib.data.spreadsheets.request import Request
from lib.data.spreadsheets.totals import Table
from lib.data.timing import years_off
from lib.demography.arrays import SEXES
from lib.demography.country import Country
from lib.errors import InputError, NeedsArgumentError

_TEXT, _WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm", ".xls", ".ods")
_DEATH_RATES, _CHILDREN = (0.0002, 0.3), (0.1, 15)  # far beyond any that has been recorded


@dataclass(frozen=True)
class Source:
    """Sheets that are read together, and the `name` and `arguments` that any settings give them."""

    kind: str
    sheets: list[Sheet]
    settings: Settings
    name: str | None = None
    arguments: Arguments = field(default_factory=dict)

    def __str__(self) -> str:
        return " and ".join(dict.fromkeys(str(sheet.path) for sheet in self.sheets))

    def read(self) -> Table:
        """The table, or a refusal that has the lines of the settings which may settle it."""
        titles = [sheet.title for sheet in self.sheets] if "sheet" in self.arguments else None
        request = replace(Request(**self.arguments), kind=self.kind, sheet=titles)
        try:
            return from_sheets(self.sheets, str(self), request)
        except InputError as error:
            place = {"where": {"age": "column A"}}
            examples = error.example if isinstance(error, NeedsArgumentError) else place
            advice = f"For a folder, the arguments of read_table go in {SETTINGS}"
            end = "\n".join([", as in:", *self.lines(**examples)]) if examples else "."
            raise InputError(f"{error} {advice}{end}") from error

    def lines(self, **changes: Any) -> list[str]:
        """The lines of the settings for its files, as they would be with `changes`."""
        chosen = [s for s in self.sheets if (s.title or s.path.stem) == changes.get("sheet")]
        if chosen and not chosen[0].title:  # the choice is of a text file, which has no sheets
            del changes["sheet"]
        changed = dict(self.arguments) if self.name else {"kind": self.kind}
        for key, value in changes.items():
            old: Any = changed.get(key)
            mappings = isinstance(old, dict) and isinstance(value, dict)
            changed[key] = value | old if mappings else value
        names = [self.name] if self.name else sorted({s.path.name for s in chosen or self.sheets})
        lines = []
        for name in names:
            tables = self.settings[name].tables if name in self.settings else []
            others = [each for each in tables if each is not self.arguments]
            lines.append(as_line(name, [*others, changed]))
        return lines


def listed_sources(settings: Settings) -> list[Source]:
    """The tables that the settings describe. Without a `kind`, their names say what they hold."""
    sources = []
    for name, (paths, tables) in settings.items():
        every = [sheet for path in paths for sheet in read_any(path)]
        for arguments in tables:
            request = Request(**arguments)
            sheets = request.chosen(every, f"{name} in {SETTINGS}")
            found = _by_kind(sheets, request)
            if kind := request.kind:
                found = {kind: sheets if request.sheet else found.get(kind, sheets)}
            texts = [] if kind else [sheet for sheet in sheets if not sheet.title]
            unclear = [text.path for text in texts if len(_by_kind([text], request)) != 1]
            if unclear or not found:
                example = [{"kind": "population"} | t if t is arguments else t for t in tables]
                raise InputError(
                    f"The name of {(unclear or paths)[0]} does not say whether it holds "
                    f"population, deaths or births. Say which in {SETTINGS}, as in:\n"
                    + as_line(name, example)
                )
            sources += [Source(kind, own, settings, name, arguments) for kind, own in found.items()]
    return sources


def named_sources(
    paths: Iterable[Path], settings: Settings, listed: list[Source], notes: list[str]
) -> list[Source]:
    """The tables whose names say what they hold, in the sheets that are not `listed`."""
    taken = {(sheet.path, sheet.title) for source in listed for sheet in source.sheets}
    sheets = [s for path in paths for s in _sheets(path, notes) if (path, s.title) not in taken]
    return [Source(kind, own, settings) for kind, own in _by_kind(sheets, Request()).items()]


def _by_kind(sheets: list[Sheet], request: Request) -> dict[str, list[Sheet]]:
    """By kind, the sheets whose own title names it, or else whose file's name does."""
    found: dict[str, list[Sheet]] = {}
    for sheet in sheets:
        title, stem = map(request.translate, (sheet.title, sheet.path.stem))
        kinds = kinds_in(title) or kinds_in(stem)
        for kind in kinds if len(kinds) == 1 or not sheet.title else []:
            found.setdefault(kind, []).append(sheet)
    return found


def _sheets(path: Path, notes: list[str]) -> list[Sheet]:
    """A file's sheets, if any could be wanted. An unrelated workbook need not be readable."""
    if kinds_in(path.stem):
        return read_any(path) if is_table(path) else []
    try:
        return read_sheets(path, kinds_in) if path.suffix.lower() in _WORKBOOKS else []
    except InputError:
        notes.append(f"{path.name} cannot be read as a workbook, and is ignored.")
        return []


def is_table(path: Path) -> bool:
    """Whether a file's suffix is that of delimited text or of a workbook."""
    return path.suffix.lower() in _TEXT + _WORKBOOKS


def own_table(sources: list[Source], notes: list[str]) -> tuple[xr.DataArray, str]:
    """One kind of table on the book's conventions, and the names of the files that it is from.

    What was done to it is added to `notes`.
    """
    kind, where = sources[0].kind, " and ".join(dict.fromkeys(map(str, sources)))
    tables = [source.read() for source in sources]
    if len({(table.day, table.values.dims) for table in tables}) > 1:
        raise InputError(f"In {where}, the tables of {kind} differ in their day or their sexes.")
    parts = [_with_everyone(table, kind, where, notes) for table in tables]
    values = parts[0]
    if len(parts) > 1:
        rows = pd.concat([part.to_series() for part in parts]).reset_index(name="value")
        values = rows_to_array(rows, f"The {kind} of {where}")
    if kind in OF_MOTHERS:
        values = _of_mothers(values, kind, where)
    else:
        if sources[0].name and "sex" in values.dims and values.sex.size == 1:
            where += f", which is all that {SETTINGS} lists for it,"
        _check_everyone(values, kind, where)
    names = " and ".join(dict.fromkeys(name for table in tables for name in table.files))
    if day := tables[0].day:
        values = _on_new_years_day(values, day, where)
        notes.append(
            f"{names}: Each 1 January is interpolated between the counts on either side of it."
        )
    return values, names


def _with_everyone(table: Table, kind: str, where: str, notes: list[str]) -> xr.DataArray:
    """The values with those of unknown age among them. The reader's notes are added to `notes`."""
    done, values = list(table.notes), table.values
    if table.unknown.any():
        known = values.sum("age")
        values = values * (1 + table.unknown / known.where(known > 0, 1))
        done.append("Those of unknown age are shared between the ages in proportion.")
    if kind not in OF_MOTHERS and table.short and values.age[0] == 0:
        raise InputError(
            f"{where} ends at age {table.last_age:.0f}, but its totals hold more people. "
            "Add a last, open group, such as 90+."
        )
    if kind not in OF_MOTHERS and table.last_age < math.inf:
        done.append(f"Its last age group, from {values.age[-1].item()}, is taken to be open.")
    notes += [f"{' and '.join(table.files)}: {note}" for note in done]
    return values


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
        f"{found}. One may be in thousands, or hold rates for counts or counts for rates. Give "
        f"its unit or its kind in {SETTINGS}, as in `population.csv: {{unit: 1000}}`."
    )


def with_timing_checked(
    country: Country, population: xr.DataArray, sources: list[Source]
) -> Country:
    """The country, with a warning and a first note if its `population`, as read, is a year off."""
    shift = years_off(country, int(population.age[1]))
    if not shift:
        return country
    when, day, words = (
        ("later", "12-31", "31 December") if shift > 0 else ("earlier", "01-01", "1 January")
    )
    lines = " and ".join(f"`{line}`" for source in sources for line in source.lines(day=day))
    note = (
        f"The population seems to be a year off: its youngest children match the births of a year "
        f"{when} than they should. If it was counted on {words}, put {lines} in the folder's "
        f"{SETTINGS}. If not, check the years of both tables."
    )
    warnings.warn(note, stacklevel=4)
    return replace(country, notes=(note, *country.notes))


def _of_mothers(values: xr.DataArray, kind: str, where: str) -> xr.DataArray:
    """A sex here is the child's if there are two. A lone female is the mother."""
    if "sex" not in values.dims:
        return values
    if values.sex.values.tolist() == ["male"] or (kind == "fertility" and values.sex.size > 1):
        raise InputError(f"{where} must give {kind} by the mother's age, for all children.")
    return values.sum("sex", skipna=False)


def _check_everyone(values: xr.DataArray, kind: str, where: str) -> None:
    if "sex" not in values.dims or tuple(values.sex.values) != SEXES:
        raise InputError(f"{where} must give the {kind} of females and of males, each on its own.")
    if values.age[0] != 0:
        raise InputError(f"{where} starts at age {values.age[0].item()}. It must start at 0.")


def _on_new_years_day(values: xr.DataArray, day: tuple[int, int], where: str) -> xr.DataArray:
    if values.year.size < 3:
        raise InputError(
            f"{where} needs three years or more, since its counts are not of 1 January."
        )
    gone = (datetime.date(2000, *day) - datetime.date(2000, 1, 1)).days / 366
    return (gone * values.shift(year=1) + (1 - gone) * values).isel(year=slice(1, None))
