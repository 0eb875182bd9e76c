"""The year of each value, and the day of a count, from its labels or the words around it."""

import re
from collections.abc import Iterable
from typing import NoReturn

import pandas as pd

from lib.data.spreadsheets.headings import OVER
from lib.data.spreadsheets.labels import (
    ABOUT_THE_FILE,
    MEAN,
    MID_YEAR,
    MONTH,
    NEW_YEAR,
    QUARTER,
    TOTAL,
    YEAR_END,
    Day,
    When,
    day_within,
    kinds_in,
    last_day,
    other_year,
    parse_date,
    total_or_unknown,
    when_within,
)
from lib.data.spreadsheets.layout import Margins, extras
from lib.data.spreadsheets.totals import has_age, some
from lib.data.un.names import find_place
from lib.demography.age_labels import normalise_label
from lib.errors import InputError, NeedsArgumentError

_REFERENCE = r"referen[cs]e? ?(period|time|date|day|tid)|stichtag|\bas (at|of|on)\b"
_REFERENCE += r"|(the )?(population|figures|data) (\w+ )?(refers?|relates?) to"
_ANOTHER_DAY = (  # "based on the census of 9 May", "age on 31 December", "boundaries of 1 April"
    r"(\b(based on|basis|grundlage|(?<!mean )years? end(ed|ing))|(^|[,(;] ?)age \(?(on|at)).*"
    r"|\b(boundaries|division into|gebietsstand)[^,;)]*"
)
# A table's code may look like a year: "tbl-1900", "t1900", "1900k", "ab-7-1900"
_CODE = r"tbl\W\d{4}|(?<![a-z])(?!pop|mid)[a-z]{1,3}\d{4}|[a-z]-?\d+-\d{4}"
_CODE += r"|\d{4}(?!p\b(?!-)|pop|q)[a-z]{1,3}(?![a-z])"
_GLUED = r"(?<![a-z])([a-z]{1,3})(19[5-9]\d|20\d\d)"  # "uk2020"
_STAMP = r"\d{4}\W(?!01.01)\d+|\d\d\W\d{4}"  # in a name: "2024_03_15", "12411-2001"
_NO_DAY = "No day was found, so a count of people is taken to be of 1 January. "
_NO_DAY += 'If it is of another, give that, as in day="07-01" or day="12-31".'
_AT_START, _AT_END = r"first day|beginning|start|primo|den 1\.", r"\bend\b|last day|as at"


def with_years(rows: pd.DataFrame, given: int | str | None, margins: Margins) -> pd.DataFrame:
    """The rows with a `year` as it was written, and the `day` if its label names one."""
    where, titled = margins.where, _only_year(margins.titles)
    if "year" in rows and rows["year"].notna().any():
        rows = _read_years(rows, titled, margins)
        if given is None or isinstance(given, str):
            return rows
        if not (rows["year"] == given).any():
            raise InputError(f"{where} has no rows for year={given}.")
        return rows[rows["year"] == given]
    if isinstance(given, str):
        raise InputError(f"{where} has no column of years headed {given!r}.")
    if given is None:
        for label in (x for name in extras(rows) for x in rows[name].unique()[:3]):
            if re.fullmatch(r"(19|20)\d\d ?[-/] ?(\d\d){1,2}", normalise_label(label)):
                cause = f"{where} has periods such as {label!r}, which are not calendar years."
                raise NeedsArgumentError(f"{cause} Give each one", labels={label: int(label[:4])})
        named = (_only_year([re.sub(_STAMP, " ", normalise_label(x))]) for x in margins.names)
        source = "title" if titled else "name of the sheet or the file"
        if not (titled := titled or next(filter(None, named), None)):
            cause = f"{where} does not say what calendar year it is for."
            raise NeedsArgumentError(f"{cause} If it has only one, give that", year=2020)
        given = titled.year
        margins.notes.append(f"The {source} gives the year: {given}.")
    return rows.assign(year=int(given), day=None)


def dated(
    rows: pd.DataFrame, kind: str | None, given: Day | None, own: list[str], margins: Margins
) -> tuple[pd.DataFrame, Day | None]:
    """The rows in the years of their 1 January or their events, and any other day of a count."""
    short = rows["day"].map(_is_part_of_a_year)
    if not given and short.any() and rows["day"].isna().any():
        margins.notes.append("Months and quarters are left out, beside the whole years.")
        rows = rows[~short]
    if kind not in (None, "population"):
        _check_yearly(rows, [*own, *margins.titles], margins)
        margins.notes += [f"The day is not used, since the table is of {kind}."] * bool(given)
        return rows, None
    words = normalise_label(" ".join(margins.titles + margins.names)).replace("mother", "births")
    named = set() if kind else set(kinds_in(words))
    counts, day = _with_dates(rows, given, own, margins)
    if counts["day"].isna().any() and (not named or "population" in named):
        margins.notes.append(_NO_DAY)
    moved = YEAR_END in set(rows["day"]) or counts["year"].min() > rows["year"].min()
    if moved and not given and named & {"births", "deaths"}:
        raise NeedsArgumentError(
            f"{margins.where} is dated 31 December, which for a population is the next year's "
            '1 January. Say what it holds, as in kind="population" or kind="deaths".'
        )
    return counts, day


def _with_dates(
    rows: pd.DataFrame, given: Day | None, own: list[str], margins: Margins
) -> tuple[pd.DataFrame, Day | None]:
    """The rows of a count of people, and its day. 31 December is the next year's 1 January."""
    where, notes = margins.where, margins.notes
    stated = given or _stated_day(own, margins)
    written = [day or stated for day in _own_days(rows)]
    text = normalise_label(" ; ".join([*own, *margins.titles]))
    if set(written) == {(3, QUARTER)} and not re.search(f"{_AT_START}|{_AT_END}", text):
        written = [given] * len(rows)  # at either end of it, the year is the same
    meant = {day: _exact(day, given, text, margins) for day in set(written)}
    days = pd.Series([meant[day] for day in written], rows.index, object)
    if given:
        given = _exact(given, None, "", margins)
        wanted = days.isin([given]) if given in meant.values() else days.notna()
        rows, days = rows[wanted], days[wanted].map(lambda _: given)
    if (late := days.isin([YEAR_END])).any():
        rows = rows.assign(year=rows["year"] + late)
        days = days.map(lambda x: NEW_YEAR if x == YEAR_END else x)
        notes.append("A count on 31 December is taken as that of the next year's 1 January.")
    # Of several days, one may be there in every year, as 1 July is beside a census.
    years = {day: rows["year"][days.isin([day])].nunique() for day in days.dropna().unique()}
    if len(years) > 1:
        best = max(years, key=lambda day: (years[day] + (day == NEW_YEAR), day == MID_YEAR))
        if years[best] < rows["year"].nunique() - 1 or not _has_repeats(rows):
            _several_days(years, where)
        notes.append("Of the counts in each year, only that of {:02}-{:02} is read.".format(*best))
        rows, years = rows[days.isin([best])], {best: 0}
    if _has_repeats(rows):
        _several_days(years, where)
    return rows.assign(day=days), next(iter(set(years) - {NEW_YEAR}), None)


def _own_days(rows: pd.DataFrame) -> list[Day | None]:
    """Each value's day, from its date or else from the other words over its column."""
    days = list(rows["day"])
    for name in [name for name in extras(rows) if name.startswith(OVER)]:
        found = {label: _day_in(label) for label in rows[name].unique()}
        days = [day or found[label] for day, label in zip(days, rows[name], strict=True)]
    return days


def _day_in(text: str) -> Day | None:
    return day_within(re.sub(_ANOTHER_DAY, "", normalise_label(text)))[0]


def _several_days(days: Iterable[Day], where: str) -> NoReturn:
    shown = ["{:02}-{:02}".format(*day) for day in days]
    cause = f"{where} has counts for several days of the year: {some(shown)}."
    raise NeedsArgumentError(f"{cause} Choose one", day=shown[0])


def _exact(day: Day | None, given: Day | None, text: str, margins: Margins) -> Day | None:
    """The day that a month, a quarter or a mean over the year stands for."""
    where, notes = margins.where, margins.notes
    if day is None:
        return None
    month, date = day
    if day == MEAN:
        words, end = other_year(text) or ("", 12)
        if end not in (6, 12):
            cause = f"{where} has means over years ({words}) with no day."
            raise NeedsArgumentError(f"{cause} Give their middle", day="10-01")
        notes.append("A mean over a year is taken as the count in the middle of that year.")
        return MID_YEAR if end == 12 else NEW_YEAR
    if date == QUARTER:
        at_start = given[1] == 1 if given else re.search(_AT_START, text)
        if not (at_start or given or re.search(_AT_END, text)):
            cause = f"{where} is by quarter, and does not say if it counts at their start or end."
            raise NeedsArgumentError(f"{cause} Choose a day, such as 01-01 or 12-31", day="01-01")
        return (month - 2, 1) if at_start else last_day(month)
    # The Australian Bureau of Statistics writes the first of a month for its last day.
    if date == MONTH or "collection month" in text:
        notes.append("A month stands for its first day, or for its last if it ends a quarter.")
        return last_day(month) if month % 3 == 0 else (month, 1)
    return day


def _check_yearly(rows: pd.DataFrame, titles: list[str], margins: Margins) -> None:
    """Events keep their year, whatever day it is labelled with, but must be of whole years."""
    where, notes = margins.where, margins.notes
    days, stated = set(rows["day"]) - {None}, other_year(" ; ".join(titles))
    if len(days) > 1 or _has_repeats(rows) or (not stated and any(map(_is_part_of_a_year, days))):
        raise InputError(f"{where} is by month or by quarter. Save the numbers of whole years.")
    if stated or days - {NEW_YEAR, YEAR_END, MID_YEAR, MEAN}:
        words = stated[0] if stated else "{:02}-{:02}".format(*days.pop())
        notes.append(f"Its years do not end in December ({words}), but are read as calendar years.")


def _is_part_of_a_year(day: Day | None) -> bool:
    return day is not None and day != MEAN and day[1] in (MONTH, QUARTER)


def _has_repeats(rows: pd.DataFrame) -> bool:
    keys = [dim for dim in ("year", "sex", "age") if dim in rows]
    return bool(rows[has_age(rows)].duplicated(keys).any())


def _read_years(rows: pd.DataFrame, first: When | None, margins: Margins) -> pd.DataFrame:
    """`first` is the year of any rows above the first section."""
    written = rows["year"].where(rows["year"].notna(), "")
    meant = {
        x: x if isinstance(x, When) else parse_date(x) if x else first for x in written.unique()
    }
    for label in [label for label, found in meant.items() if found is None]:
        misfits = rows[written.isin([label]) & (rows["age"] != TOTAL)]
        if re.fullmatch(r"\d{4}-", normalise_label(label)):  # HMD counts twice where a border moved
            margins.notes.append(f"The count {label}, within the old borders, is left out.")
        elif len(misfits) and total_or_unknown(label) != TOTAL:
            row = misfits["row"].iloc[0]
            raise InputError(
                f"{margins.where} row {row}, has {label!r} where a calendar year should be."
            )
    if marked := [x for x in meant if isinstance(x, str) and "(" in x]:
        margins.notes.append(f"These years are read like the rest: {some(marked)}.")
    whens = [meant[label] for label in written]
    dated = [each for each in whens if each]
    rows = rows[[each is not None for each in whens]]
    days = pd.Series([each.day for each in dated], rows.index, object)
    return rows.assign(year=[each.year for each in dated], day=days)


def _of_the_data(texts: Iterable[str]) -> list[str]:
    """The texts without what they say of other dates, such as that of the file or of a census."""
    kept, about_the_file = [], False
    for text in map(normalise_label, texts):
        is_its_date = about_the_file and parse_date(text) is not None
        about_the_file = bool(re.search(ABOUT_THE_FILE, text))
        if not about_the_file and not is_its_date:
            kept.append(text)
    return kept


def _apart(glued: re.Match[str]) -> str:
    """A country's code, or a word for a year, leaves the number after it a year."""
    known = glued[1] in ("y", "yr", "fy", "est") or find_place(glued[1])
    return f"{glued[1]} {glued[2]}" if known else glued[0]


def _only_year(texts: Iterable[str]) -> When | None:
    texts = [re.sub(_GLUED, _apart, text) for text in _of_the_data(texts)]
    texts = [re.sub(rf"\b(based on|basis|grundlage).*|{_CODE}", "", text) for text in texts]
    years = {found.year for text in texts if (found := when_within(text)[0])}
    return When(years.pop()) if len(years) == 1 else None


def _stated_day(own: list[str], margins: Margins) -> Day | None:
    """The day in the values' own labels, or else in the titles, the footnotes or the names."""
    lines = list(map(normalise_label, margins.footnotes))
    pairs = [" ".join(lines[n : n + 2]) for n, x in enumerate(lines) if re.match(_REFERENCE, x)]
    for texts in (_of_the_data(own), _of_the_data(margins.titles), pairs, margins.names):
        days = set(map(_day_in, texts)) - {None}
        if MEAN in days:
            return MEAN
        if len(days) > 1:
            margins.notes.append(
                "Its titles name several days of the year, so the years are as written."
            )
            return None
        if days:
            return days.pop()
    return None
