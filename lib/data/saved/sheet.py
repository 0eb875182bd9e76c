"""The steps from one sheet to its table."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from lib.data.saved.cells import NIL
from lib.data.saved.choices import has_age, narrow, select, shared_labels
from lib.data.saved.dates import YEAR_END, Day
from lib.data.saved.dimensions import Sex, with_ages, with_sexes, with_titled_sex
from lib.data.saved.headings import OVER
from lib.data.saved.kinds import RATE_KINDS, is_rate, is_share, kinds_in, unit_of
from lib.data.saved.labels import plain
from lib.data.saved.layout import Margins, NoTableError, long_table
from lib.data.saved.tabulation import Table, tabulate
from lib.data.saved.timing import check_yearly, may_be_events, with_dates, with_years
from lib.data.saved.values import numbers
from lib.data.workbooks import Sheet
from lib.errors import InputError

_SUMMARY = r"\b(median|mean|average|ratio|tfr|moyen|media)\b|durchschnitt|%|per ?cent"


@dataclass(frozen=True)
class Request:
    """What the user has said of a table. The fields are `read_table`'s arguments."""

    value: Sequence[str] = ()
    year: int | str | None = None
    sex: Sex = None
    kind: str | None = None
    decimal: str | None = None


def read_sheet(sheet: Sheet, request: Request) -> Table:
    """The table in a sheet, with a note of each thing that was assumed."""
    where, notes = str(sheet), list[str]()
    rows, margins = long_table(sheet, request.year if isinstance(request.year, str) else None)
    rows, strays = with_ages(select(rows, request.value, where), where)
    if not has_age(rows).any():
        raise NoTableError(f"{where} has no numbers by age in the rows that were asked for.")
    rows = with_sexes(rows, request.sex, margins.titles, where)
    rows = with_years(rows, request.year, margins, where, notes)
    rows = narrow(rows, request.kind, where, notes)

    # The labels of the chosen numbers say more about them than a title or a file's name does.
    own = shared_labels(rows)
    sources = [[*own.values(), *request.value], margins.titles, *([x] for x in margins.names)]
    headed = [label for name, label in own.items() if name.startswith(OVER)]
    rows = with_titled_sex(rows, request.sex, [headed, *sources[1:]], notes)
    _check_kind(request.kind, headed, where)
    kind = request.kind or _kind_in(sources)
    rates = kind in RATE_KINDS or any(map(is_rate, own.values()))
    unit = 1 if rates else unit_of(own, margins.titles, margins.footnotes)
    whole = False if rates or unit > 1 else True if kind else None
    rows = rows.assign(value=unit * numbers(rows, request.decimal, whole, where))
    if unit > 1:
        notes.append(f"The numbers are in units of {unit:,}, and are multiplied by that.")
    if (rows["cell"].isin(NIL) & (rows["value"] == 0)).any():
        notes.append("A dash is read as zero.")
    rows, day = _dated(rows, kind, sources[0], margins, where, notes)
    table = tabulate(rows, rates, where, notes)
    if not rates and not request.value:
        _check_counts(table, [*own.values(), *margins.titles], where)
    _account_for(strays, margins, table, where, notes)
    return replace(table, kind=kind, day=day, notes=tuple(notes), files=(sheet.path.name,))


def _kind_in(sources: list[list[str]]) -> str | None:
    found = (kinds_in(" ; ".join(texts)) for texts in sources)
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


def _dated(
    rows: pd.DataFrame,
    kind: str | None,
    own: list[str],
    margins: Margins,
    where: str,
    notes: list[str],
) -> tuple[pd.DataFrame, Day | None]:
    if kind not in (None, "population"):
        check_yearly(rows, where)
        return rows, None
    dated, day = with_dates(rows, own, margins, where, notes)
    moved = YEAR_END in set(rows["day"]) or dated["year"].min() > rows["year"].min()
    if moved and kind is None and may_be_events(margins):
        raise InputError(
            f"{where} is dated 31 December, which for a population is the next year's 1 January. "
            'Say what it holds, as in kind="population" or kind="deaths".'
        )
    return dated, day


def _check_counts(table: Table, texts: list[str], where: str) -> None:
    """Refuse percentages, which add up to 100 for each sex or for both."""
    sums = table.values.sum("age")
    each, both = sums, sums.sum([dim for dim in sums.dims if dim != "year"])
    if any(map(is_share, texts)) and any((abs(x - 100) < 1).all() for x in (each, both)):
        raise InputError(f"{where} holds percentages. Save the numbers of people.")


def _account_for(
    strays: list[tuple[int, Any]], margins: Margins, table: Table, where: str, notes: list[str]
) -> None:
    """Report the rows and columns that were not read. One that may be an age is an error."""
    everyone = table.values.age[0] == 0 and table.last_age == math.inf
    places = [(f"row {row},", label) for row, label in strays]
    places += [("in its headings,", name) for name, dim in margins.unread if dim == "age"]
    for place, label in places:
        if not everyone and not re.search(_SUMMARY, plain(label)):
            raise InputError(f"{where} {place} has {label!r} where an age should be.")
    for what, left in (
        ("Rows that are not ages", [label for _, label in strays]),
        ("Columns that lack a year, a sex or an age", [name for name, _ in margins.unread]),
    ):
        if left:
            shown = ", ".join(map(repr, list(dict.fromkeys(left))[:12]))
            notes.append(f"{what} are left out: {shown}.")
