"""The year of each row, and the day of the year on which people were counted."""

import calendar
import re

import pandas as pd

from lib.data.saved import labels
from lib.data.saved.choices import has_age
from lib.data.saved.dates import (
    ABOUT_THE_FILE,
    NEW_YEAR,
    YEAR_END,
    Day,
    When,
    day_within,
    when,
    when_within,
)
from lib.data.saved.kinds import kinds_in
from lib.data.saved.labels import TOTAL, plain
from lib.data.saved.layout import Margins
from lib.errors import InputError

_REFERENCE = r"referen[cs]e? ?(period|time|date|day|tid)|stichtag|\bas (at|of|on)\b"
_ANOTHER_DAY = r"\b(based on|basis|grundlage|(?<!mean )years? end(ed|ing)|age (on|at)).*"


def with_years(
    rows: pd.DataFrame, given: int | str | None, margins: Margins, where: str, notes: list[str]
) -> pd.DataFrame:
    """The rows with a `year` as it was written, and the `day` if its label names one."""
    titled = _only_year(margins.titles)
    if "year" in rows and rows["year"].notna().any():
        rows = _read_years(rows, titled, where, notes)
        if given is None or isinstance(given, str):
            return rows
        if not (rows["year"] == given).any():
            raise InputError(f"{where} has no rows for year={given}.")
        return rows[rows["year"] == given]
    if isinstance(given, str):
        raise InputError(f"{where} has no column of years headed {given!r}.")
    if given is None:
        if not (titled := titled or _only_year(margins.names)):
            raise InputError(
                f"{where} does not say what calendar year it is for. Write its years in full, "
                "or give the year of a table that has only one, as in year=2020."
            )
        given = titled.year
        notes.append(f"The title gives the year: {given}.")
    return rows.assign(year=int(given), day=None)


def with_dates(
    rows: pd.DataFrame, own: list[str], margins: Margins, where: str, notes: list[str]
) -> tuple[pd.DataFrame, Day | None]:
    """The rows of a count of people, and its day. 31 December is the next year's 1 January."""
    usual = _stated_day(own, margins, notes)
    days = [day or usual for day in rows["day"]]
    if any(title.startswith("Collection Month") for title in margins.titles):
        # The Australian Bureau of Statistics writes the first of a month for its last day.
        days = [day and (day[0], calendar.monthrange(2001, day[0])[1]) for day in days]
    if YEAR_END in days:
        rows = rows.assign(year=rows["year"] + [day == YEAR_END for day in days])
        notes.append("A count on 31 December is taken as that of the next year's 1 January.")
        days = [NEW_YEAR if day == YEAR_END else day for day in days]
    if len(set(days) - {None}) > 1 and NEW_YEAR in days:
        wanted = pd.Series([day == NEW_YEAR for day in days], rows.index)
        if rows["year"][wanted].nunique() >= rows["year"].nunique() - 1 and _has_repeats(rows):
            notes.append("Of the counts in each year, only that of 1 January is read.")
            rows, days = rows[wanted], [NEW_YEAR]
    if len(set(days) - {None}) > 1 or _has_repeats(rows):
        raise InputError(f"{where} has counts for several days of the year. Keep those of one.")
    return rows, next(iter(set(days) - {None, NEW_YEAR}), None)


def check_yearly(rows: pd.DataFrame, where: str) -> None:
    """Events keep their year, whatever day it is labelled with, but must be of whole years."""
    if len(set(rows["day"]) - {None}) > 1 or _has_repeats(rows):
        raise InputError(f"{where} has numbers for several days of the year. Give whole years.")


def may_be_events(margins: Margins) -> bool:
    """Whether the words around a table mention births or deaths."""
    return bool({"births", "deaths"} & set(kinds_in(" ".join(margins.titles + margins.names))))


def _has_repeats(rows: pd.DataFrame) -> bool:
    keys = [dim for dim in ("year", "sex", "age") if dim in rows]
    return bool(rows[has_age(rows)].duplicated(keys).any())


def _read_years(
    rows: pd.DataFrame, first: When | None, where: str, notes: list[str]
) -> pd.DataFrame:
    """`first` is the year of any rows above the first section."""
    written = rows["year"].where(rows["year"].notna(), "")
    meant = {x: x if isinstance(x, When) else when(x) if x else first for x in written.unique()}
    for label in [label for label, found in meant.items() if found is None]:
        misfits = rows[written.isin([label]) & (rows["age"] != TOTAL)]
        if re.fullmatch(r"\d{4}-", plain(label)):  # HMD counts twice where a border moved
            notes.append(f"The count {label}, within the old borders, is left out.")
        elif len(misfits) and labels.special(label) != TOTAL:
            row = misfits["row"].iloc[0]
            raise InputError(f"{where} row {row}, has {label!r} where a calendar year should be.")
    whens = [meant[label] for label in written]
    dated = [each for each in whens if each]
    rows = rows[[each is not None for each in whens]]
    days = pd.Series([each.day for each in dated], rows.index, object)
    return rows.assign(year=[each.year for each in dated], day=days)


def _of_the_data(texts: list[str]) -> list[str]:
    """The texts without what they say of other dates, such as that of the file or of a census."""
    kept, about_the_file = [], False
    for text in map(plain, texts):
        is_its_date = about_the_file and when(text) is not None
        about_the_file = bool(re.search(ABOUT_THE_FILE, text))
        if not about_the_file and not is_its_date:
            kept.append(text)
    return kept


def _only_year(texts: list[str]) -> When | None:
    texts = [re.sub(r"\b(based on|basis|grundlage).*", "", text) for text in _of_the_data(texts)]
    years = {found.year for text in texts if (found := when_within(text)[0])}
    return When(years.pop()) if len(years) == 1 else None


def _stated_day(own: list[str], margins: Margins, notes: list[str]) -> Day | None:
    """The day in the values' own labels, or else in the titles, the footnotes or the names."""
    lines = margins.footnotes
    pairs = [
        " ".join(lines[n : n + 2]) for n, x in enumerate(lines) if re.match(_REFERENCE, plain(x))
    ]
    for texts in (_of_the_data(own), _of_the_data(margins.titles), pairs, margins.names):
        days = {day_within(re.sub(_ANOTHER_DAY, "", plain(text)))[0] for text in texts} - {None}
        if len(days) > 1:
            notes.append("Its titles name several days of the year, so the years are as written.")
            return None
        if days:
            return days.pop()
    return None
