"""`read_table`: a file's table as an array, with a note of each thing that was assumed."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lib.data.cells import NIL, bare, decimal_mark, is_missing, numbers, parse_number
from lib.data.files import within_memory
from lib.data.sheets import Sheet, read_any, row_numbers
from lib.data.spreadsheets import dating, labels, selection
from lib.data.spreadsheets.headings import OVER
from lib.data.spreadsheets.labels import RATE_KINDS, TOTAL, Day, is_rate, is_summary, kinds_in
from lib.data.spreadsheets.layout import Margins, long_table
from lib.data.spreadsheets.request import NoTableError, Request
from lib.data.spreadsheets.totals import Table, has_age, some, tabulate
from lib.errors import InputError, NeedsArgumentError, check_type
from lib.resources import user_path


def read_table(
    path: str | Path,
    sheet: str | Sequence[str] | None = None,
    value: str | Sequence[str] | None = None,
    year: int | str | None = None,
    sex: str | Mapping[Any, str] | None = None,
    *,
    kind: str | None = None,
    decimal: str | None = None,
    where: Mapping[str, Any] | None = None,
    labels: Mapping[Any, Any] | None = None,
    day: str | None = None,
    unit: float | None = None,
) -> xr.DataArray:
    r"""The table in a file, by year, sex and age. Each age group is labelled by its first age.

    The table may be long, or have years, ages or sexes across. Totals and overlapping groups are
    left out. One that does not tell the sexes apart has no dimension `sex`. `attrs` has `notes` on
    what was assumed or left out; the number of people of `unknown_age`, who are not in the array;
    and the `last_age`, which is infinite if the last group is open. The arguments are needed only
    where the file is ambiguous, silent or in unknown words.

    Args:
        path: The file.
        sheet: The title of a worksheet, or a list of those that make up one table.
        value: The heading of the numbers to read, or a label that picks rows, such as a region's. A
            list gives several.
        year: The year of a table that names none, or the heading of the column of years.
        sex: The sex of a table that names none, or what its codes mean: {1: "male", 2: "female"}.
        kind: What the numbers are: "population", "deaths", "births", "fertility", "mortality" or
            "exposure". For a population, 31 December is the next year's 1 January.
        decimal: The decimal mark, "." or ",".
        where: The place of the "year", "sex", "age" or "value": a column's heading, a position
            such as "column B" or 2, or a row of headings such as "row 3". "value" may have a list.
        labels: The file's words for ours, as whole labels or within them: {"Muži": "male",
            "Celkem": "total", "Neznámý": "unknown", "a více": "and over", "Kojenci": 0}.
        day: The month and day of a population, such as "12-31", or "mean" for a yearly mean.
        unit: What each number is multiplied by, such as 1000.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "a.csv")).write_text("age,men\n0-64,80\n65+,20")
    ...     read_table(file, year=2020).sel(sex="male", age=65).item()
    20.0
    """
    check_type("path", path, str | Path, "the path of a file")
    request = Request(sheet, value, year, sex, kind, decimal, where, labels, day, unit)
    table = from_sheets(read_any(user_path(path)), str(path), request)
    attrs = {"notes": table.notes, "unknown_age": float(table.unknown.sum())}
    attrs["last_age"] = table.last_age
    if table.day:
        mid_year = table.day in ((6, 30), (7, 1))
        attrs["date"] = "mid-year" if mid_year else "{:02}-{:02}".format(*table.day)
    return table.values.assign_attrs(attrs)


_FRONT_MATTER = r"index|(table of )?contents|summary|notes|cover( ?sheet)?|metadata|inhalt"


@dataclass
class _Part:
    """What one sheet gives: each `value` with its year, sex and age, and the rows of no age."""

    sheet: Sheet
    margins: Margins
    rows: pd.DataFrame
    strays: pd.DataFrame
    kind: str | None
    rates: bool
    day: Day | None
    shares: bool  # whether its words speak of percentages


def from_sheets(sheets: list[Sheet], where: str, request: Request) -> Table:
    """The table in the sheets that hold numbers by age. `where` describes them in messages."""
    sheets = request.chosen(sheets, where)
    with within_memory(where):
        if len(sheets) == 1:
            return _joined([_read_sheet(sheets[0], request)], str(sheets[0]))
        parts, faults = [], {}
        for sheet in sheets:
            try:
                parts.append(_read_sheet(sheet, request))
            except InputError as error:
                faults[_name(sheet)] = error
        parts = _of_one_table(parts, faults, where, request)
        if unused := [_name(x) for x in sheets if all(x is not part.sheet for part in parts)]:
            parts[0].margins.notes.append(f"These sheets are not read: {some(unused)}.")
        return _joined(parts, str(parts[0].sheet) if len(parts) == 1 else where)


def _name(sheet: Sheet) -> str:
    return sheet.title or sheet.path.stem


def _of_one_table(
    parts: list[_Part], faults: dict[str, InputError], where: str, request: Request
) -> list[_Part]:
    """The parts that make one table: they are of one thing, and none repeats another's numbers."""

    def subject(name: str) -> str:  # without its sex, year or number
        _, rest = labels.sex_within(request.translate(name))
        rest = re.sub(r"\b(persons|total|both sexes)\b", "", rest)
        return "" if request.sheet else " ".join(re.findall(r"[a-z]{2,}", rest))

    failed = [name for name, error in faults.items() if not isinstance(error, NoTableError)]
    failed = [name for name in failed if not re.fullmatch(_FRONT_MATTER, name, re.I)]
    names = [_name(part.sheet) for part in parts] + failed
    if not names:
        fullest = max(map(str, faults.values()), key=len, default="")
        raise NoTableError(f"{where} has no sheet with numbers by age. {fullest}".strip())
    alike = len(set(map(subject, names))) == 1
    if failed and alike:
        raise faults[failed[0]]
    # A sheet of both sexes together adds nothing to those for each.
    by_sex = [part for part in parts if "sex" in part.rows]
    if len(by_sex) > 1 or (by_sex and by_sex[0].rows["sex"].nunique() > 1 and alike):
        parts = by_sex
    natures = {(subject(_name(x.sheet)), x.kind, x.day, "sex" in x.rows) for x in parts}
    if not failed and len(natures) == 1:
        keys = [dim for dim in ("year", "sex", "age") if dim in parts[0].rows]
        if not pd.concat([x.rows[keys].drop_duplicates() for x in parts]).duplicated().any():
            return parts
    advice = "Choose one, or list those that make up one table"
    raise NeedsArgumentError(f"{where} has several tables: {some(names)}. {advice}", sheet=names[0])


@contextmanager
def _explained(margins: Margins) -> Iterator[None]:
    """Add to a refusal how the sheet was understood, since the fault may lie there."""
    try:
        yield
    except InputError as error:
        if not margins.understood:
            raise
        advice = (
            ' If that is wrong, say where things are, as in where={"age": "column A"}, '
            'or what its words mean, as in labels={"Muži": "male"}.'
        ) * (not isinstance(error, NeedsArgumentError))
        error.args = (f"{error}\nIt was read as: {margins.understood}.{advice}",)
        raise


def _read_sheet(sheet: Sheet, request: Request) -> _Part:
    margins = Margins(
        str(sheet), [request.translate(x) for x in (sheet.title, sheet.path.stem) if x]
    )
    where, notes = margins.where, margins.notes
    with _explained(margins):
        rows = selection.select(long_table(sheet, request, margins), request.wanted, where)
        rows = selection.with_ages(selection.with_codes(rows, request.meanings), notes)
        strays = rows[rows["age"].isna() & ~rows["cell"].map(is_missing)]
        rows = rows[rows["age"].notna()]
        if not has_age(rows).any() and (len(strays) or rows["label"].nunique() != 1):
            found = some([*rows["label"], *strays["label"]])
            raise NoTableError(f"{where} has no numbers by age, but only {found}.")
        rows = selection.with_sexes(rows, request.sex, margins)
        rows = dating.with_years(rows, request.year, margins)
        rows = selection.narrow(rows, request.kind, margins)

        # The labels of the chosen numbers say more about them than a title or a file's name does.
        own = selection.shared_labels(rows)
        sources = [[*own.values(), *request.wanted], margins.titles, *([x] for x in margins.names)]
        headed = [label for name, label in own.items() if name.startswith(OVER)]
        rows = selection.with_titled_sex(rows, request.sex, [headed, *sources[1:]], notes)
        if "sex" not in rows and request.kind not in labels.OF_MOTHERS:
            notes.append("The sexes are not told apart.")
        _check_kind(request.kind, headed, where)
        kind = request.kind or _kind_in(sources)
        rates = kind in RATE_KINDS or any(map(is_rate, own.values()))
        unit = request.unit or (
            1 if rates else labels.unit_of(own, margins.titles, margins.footnotes)
        )
        whole = False if rates else True if kind and unit == 1 else None
        mark = request.decimal or decimal_mark(rows["cell"], sheet.separator, where, whole=whole)
        rows = rows.assign(value=unit * numbers(rows, mark, where))
        values = [unit * (parse_number(bare(cell), mark) or 0) for cell in strays["cell"]]
        if unit != 1:
            notes.append(f"The numbers are in units of {unit:,}, and are multiplied by that.")
        if (rows["cell"].isin(NIL) & (rows["value"] == 0)).any():
            notes.append("A dash is read as zero.")
        rows, day = dating.dated(rows, kind, request.month_and_day, sources[0], margins)
    shares = not request.value and any(map(labels.is_share, [*own.values(), *margins.titles]))
    return _Part(sheet, margins, rows, strays.assign(value=values), kind, rates, day, shares)


def _joined(parts: list[_Part], where: str) -> Table:
    """The table that some parts make, with a note of each thing that was assumed or left out."""
    first, notes = parts[0], [note for part in parts for note in part.margins.notes]
    rows = pd.concat([x.rows.assign(part=n) for n, x in enumerate(parts)], ignore_index=True)
    if not has_age(rows).any():
        raise NoTableError(f"{where} has no numbers by age, but only {some(rows['label'])}.")
    with _explained(first.margins):
        try:
            table, used = tabulate(rows, first.rates, where, notes)
        except InputError as error:
            odd = first.strays.loc[[not is_summary(label) for label in first.strays["label"]]]
            if len(odd) and "year" not in getattr(error, "example", ()):
                row, label = odd[["row", "label"]].iloc[0]
                error.args = (f"{error} Row {row} has {label!r} where an age should be.",)
            raise
        table = replace(table, kind=first.kind, day=first.day)
        if not first.rates:
            _check_counts(table, first.shares, where)
        left: dict[str, list[str]] = {}
        for number, part in enumerate(parts):
            notes += _strays(part, table)
            if unused := part.margins.numbers - set(used["row"][used["part"] == number]):
                left.setdefault(row_numbers(unused), []).append(_name(part.sheet))
    for which, names in left.items():
        notes.append(
            f"The array has nothing from {which}{f' of {some(names)}' * (len(parts) > 1)}."
        )
    files = tuple(dict.fromkeys(part.sheet.path.name for part in parts))
    return replace(table, notes=tuple(dict.fromkeys(notes)), files=files)


def _kind_in(sources: list[list[str]]) -> str | None:
    """The first kind that is named alone, or alone outside brackets: "Deaths (by population)"."""
    texts = [" ; ".join(source) for source in sources]
    found = (kinds_in(x) for text in texts for x in (text, re.sub(r"\(.*?\)", "", text)))
    return next((kinds[0] for kinds in found if len(kinds) == 1), None)


def _check_kind(kind: str | None, headings: list[str], where: str) -> None:
    """Refuse numbers whose own heading says that they are something else."""
    if kind is None or not headings:
        return
    named = {each for heading in headings for each in kinds_in(heading)}
    fitting = {kind, {"exposure": "population", "fertility": "births"}.get(kind)}
    if kind == "fertility" and not any(map(is_rate, headings)):
        fitting = {kind}
    rates_for_counts = kind not in RATE_KINDS and is_rate(headings[-1])
    if rates_for_counts or (named and not named & fitting):
        raise InputError(
            f"{where} has numbers headed {', '.join(map(repr, headings))}, which are not {kind}. "
            "Change the heading, or what the table is called."
        )


def _check_counts(table: Table, shares: bool, where: str) -> None:
    """Refuse percentages, which add up to 100, and an age that is the total of all the rest."""
    sums = table.values.sum("age")
    is_total = (abs(2 * table.values - sums) < sums / 1000).all(sums.dims)
    if is_total.size > 5 and is_total.any():
        cause = f"{where} has as many at age {is_total.idxmax():.0f} as at all other ages together."
        raise NeedsArgumentError(f"{cause} Say what its codes mean", labels={0: "total"})
    each, both = sums, sums.sum([dim for dim in sums.dims if dim != "year"])
    if shares and any((abs(x - 100) < 1).all() for x in (each, both)):
        raise InputError(f"{where} holds percentages. Save the numbers of people.")


def _strays(part: _Part, table: Table) -> list[str]:
    """Notes on the rows and columns that were not understood. One that may be an age is an error.

    It is no age if the table has them all, if it is a median or the like, or if it is their sum.
    """
    first, last, added = table.values.age[0], table.last_age, table.values.sum().item()
    unnamed = table.kind is None and first >= 10 and last < 55  # only mothers have these ages alone
    of_births = table.kind in labels.OF_MOTHERS or unnamed
    of_mothers = of_births and first <= 15 and last >= 49
    sums = part.strays.groupby("label", sort=False).agg({"row": "first", "value": "sum"})
    # Where the sexes' total is there too, a total of the ages counts everyone twice.
    places = [
        (f"row {row},", label)
        for label, row, value in sums.itertuples()
        if not any(math.isclose(value, times * added, rel_tol=0.01) for times in (1, 2))
    ]
    ageless = [name for name, dim in part.margins.unread if dim == "age"]
    places += [("in its headings,", x) for x in ageless if labels.total_or_unknown(x) != TOTAL]
    for place, label in places:
        if not ((first == 0 and last == math.inf) or of_mothers or is_summary(label)):
            raise InputError(f"{part.sheet} {place} has {label!r} where an age should be.")
    left = {
        "Rows that are not ages": list(sums.index),
        "Columns that lack a year, a sex or an age": [name for name, _ in part.margins.unread],
    }
    return [f"{what} are left out: {some(found)}." for what, found in left.items() if found]
