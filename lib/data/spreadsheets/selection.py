"""From labels as they were written to one value for each year, sex and age."""

import calendar
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from lib.data.cells import is_missing, is_number
from lib.data.spreadsheets import labels
from lib.data.spreadsheets.columns import BESIDE, BLANK, OVER
from lib.data.spreadsheets.labels import (
    ABOUT_THE_FILE,
    NEW_YEAR,
    RATE_KINDS,
    TOTAL,
    UNKNOWN,
    YEAR_END,
    Day,
    When,
    day_within,
    is_rate,
    is_share,
    kinds_in,
    parse_date,
    when_within,
)
from lib.data.spreadsheets.layout import SECTION, Margins, extras
from lib.data.spreadsheets.totals import has_age, spelt_out
from lib.demography.age_labels import Ages, normalise_label, parse_ages, uncoded
from lib.demography.arrays import SEXES
from lib.errors import InputError, NeedsArgumentError, check_choice, unknown

Sex = str | Mapping[Any, str] | None  # as `read_table` takes it
_ALL_AGES = "999"  # if it means something else, the ages will not add up to it


def with_codes(rows: pd.DataFrame, meanings: Mapping[str, str]) -> pd.DataFrame:
    """The rows with the user's meaning of each number that stands for a year, a sex or an age."""
    codes = {code: ours for code, ours in meanings.items() if is_number(code)}
    for dim in [dim for dim in labels.DIMS if dim in rows and codes]:
        read = {x: codes.get(normalise_label(x), x) for x in rows[dim].dropna().unique()}
        # Where 1 and 2 are the sexes, they may be ages too.
        meant = {x: ours for x, ours in read.items() if dim == "sex" or not labels.sex(ours)}
        rows = rows.assign(**{dim: [meant.get(x, x) for x in rows[dim]]})
    return rows


def with_ages(rows: pd.DataFrame, where: str) -> tuple[pd.DataFrame, list[tuple[int, Any]]]:
    """The rows whose age is a group, a total or unknown; and the others' numbers and labels."""
    written = rows["age"].where(rows["age"].notna(), "")
    meant: dict[Any, Any] = {
        x: TOTAL if normalise_label(x) == _ALL_AGES else parse_ages(x) or labels.total_or_unknown(x)
        for x in written.unique()
    }
    groups = spelt_out({age for age in meant.values() if isinstance(age, Ages)})
    found = pd.Series([groups.get(meant[x], meant[x]) for x in written], rows.index, object)
    stray = found.isna() & ~rows["cell"].map(is_missing)
    strays = list(zip(rows["row"][stray], written[stray], strict=True))
    for row, label in strays:
        if re.match(r"-?\d", str(label)) and len(str(label)) < 20:
            raise InputError(f"{where} row {row}, has {label!r} where an age should be.")
    return rows.assign(age=found)[found.notna()], strays


def with_sexes(rows: pd.DataFrame, given: Sex, titles: list[str], where: str) -> pd.DataFrame:
    """The rows with `sex` as female, male or unknown, or with no such column if none is named."""
    meant = _meanings(rows, given if isinstance(given, Mapping) else {}, where)
    if not set(meant.values()) & set(SEXES):
        if TOTAL in meant.values():
            rows = rows[rows["sex"].map(meant) != UNKNOWN]
        return rows.drop(columns="sex", errors="ignore")
    # Rows above the first section are those of the sex in the title, or else of both together.
    titled = labels.sex_within(" ".join(titles))[0]
    sexes = rows["sex"].map(meant).fillna(TOTAL if titled in (None, *meant.values()) else titled)
    if not isinstance(given, str):
        return rows.assign(sex=sexes)[sexes != TOTAL]
    if not (sexes == _one_sex(given)).any():
        raise InputError(f"{where} has no rows for sex={given!r}.")
    return rows.assign(sex=sexes)[sexes == _one_sex(given)]


def with_titled_sex(
    rows: pd.DataFrame, given: Sex, sources: list[list[str]], notes: list[str]
) -> pd.DataFrame:
    """Rows that name no sex take the one that is given, or else the first that a source names."""
    if "sex" in rows:
        return rows
    if isinstance(given, str):
        return rows.assign(sex=_one_sex(given))
    for texts in sources:
        if titled := labels.sex_within(" ".join(texts))[0]:
            notes.append(f"The title gives the sex: {titled}.")
            return rows.assign(sex=titled)
    notes.append("The sexes are not told apart.")
    return rows


def _one_sex(given: str) -> str:
    named = labels.sex(given) or given
    named = "male" if named == "m" else named
    check_choice("sex", named, SEXES)
    return named


def _meanings(rows: pd.DataFrame, given: Mapping[Any, str], where: str) -> dict[Any, str]:
    """What each label in the column of sexes means."""
    codes = {normalise_label(code): name for code, name in given.items()}
    for name in codes.values():
        check_choice("sex", name, (*SEXES, TOTAL, UNKNOWN))
    written = rows["sex"].dropna().unique() if "sex" in rows else []
    letters = labels.settle_sexes([x for x in written if normalise_label(x) not in codes], where)
    meant = {}
    for label in written:
        found = (
            codes.get(normalise_label(label)) or labels.sex(label) or labels.total_or_unknown(label)
        )
        if found is None:
            row = rows["row"][rows["sex"] == label].iloc[0]
            raise NeedsArgumentError(
                f"{where} row {row}, has {label!r} for a sex. "
                'Say what each code means, as in sex={1: "male", 2: "female", 0: "total"}.'
            )
        meant[label] = letters.get(found, found)
    return meant


_VALUE = (
    r"(obs )?(value|valeur|wert|valor)|count|number|n|anzahl|nombre|numero|total|persons|people"
)
_ALL = r"total[est]?|totaal|tot|all|alle|insgesamt|zusammen|gesamt|ensemble|todos|todas|i alt"
_OF_EVERYONE = {"national", "nacional", "population", "persons", "country", "both", "grand"}
# Columns in which a change of label makes the numbers no longer one series.
_ONE_SERIES = r"region|country|geo|(ref )?area|state|location|unit|unit mult|scalar factor"


def select(rows: pd.DataFrame, wanted: Sequence[str], where: str) -> pd.DataFrame:
    """The rows with the `wanted` labels. All other labels become text."""
    names = extras(rows)
    rows = rows.assign(**{name: rows[name].fillna(BLANK).map(str) for name in names})
    for label in wanted:
        options = {name: rows[name].unique() for name in names}
        for name in names:
            if hits := [
                x
                for x in options[name]
                if normalise_label(label) in (normalise_label(x), uncoded(x))
            ]:
                rows = rows[rows[name].isin(hits)]
                break
        else:
            varied = [each for each in options.values() if len(each) > 1] or options.values()
            offered = dict.fromkeys(x for each in varied for x in each[:12] if x != BLANK)
            raise InputError(f"In {where} {unknown('value', label, offered)}")
    return rows


def narrow(rows: pd.DataFrame, kind: str | None, where: str, notes: list[str]) -> pd.DataFrame:
    """The rows that are plainly meant, so that no year, sex and age is there twice."""
    while varying := _varying(rows, where):
        obvious = {name: _obvious(list(rows[name].unique()), name, kind) for name in varying}
        name = next((name for name in varying if obvious[name] is not None), None)
        if name is None:
            raise _several(rows, min(varying, key=lambda x: _awkwardness(rows, x)), where)
        rows = rows[rows[name] == obvious[name]]
        if obvious[name] != BLANK:
            notes.append(f"Of its {_called(name)}, only {obvious[name]!r} is read.")
    return rows


def shared_labels(rows: pd.DataFrame) -> dict[str, str]:
    """The other labels that all the values have, by the name of their column."""
    aged = rows[has_age(rows)]
    constant = [name for name in extras(rows) if name != SECTION and aged[name].nunique() == 1]
    return {name: aged[name].iloc[0] for name in constant if aged[name].iloc[0] != BLANK}


def _varying(rows: pd.DataFrame, where: str) -> list[str]:
    """The columns of labels among which a choice must still be made."""
    keys = [dim for dim in ("year", "day", "sex", "age") if dim in rows]
    aged = rows[has_age(rows)]
    twice = aged[aged.duplicated(keys, keep=False)]
    if twice.empty:
        series = [name for name in extras(rows) if re.fullmatch(_ONE_SERIES, _heading(name))]
        return [name for name in series if aged[name].nunique() > 1]
    groups = twice.groupby(keys, dropna=False, sort=False)
    varying = [name for name in extras(rows) if (groups[name].nunique() > 1).any()]
    # A column with a new label in every row, such as the row's number, tells nothing apart.
    varying = [x for x in varying if aged[x].nunique() < len(aged) or len(aged) == len(twice)]
    if not varying:
        raise _repeated(twice[groups.ngroup() == 0], where)
    return varying


def _obvious(options: list[str], name: str, kind: str | None) -> str | None:
    """The one label that is plainly meant: the only count, or the total of the others."""
    counts = [x for x in options if not is_share(x)]
    if kind is not None and kind not in RATE_KINDS:
        counts = [x for x in counts if not is_rate(x)]
    subjects = {tuple(kinds_in(x)) for x in counts} - {()}
    tests: list[Callable[[str], object]] = [lambda x: True, lambda x: kind in kinds_in(x)]
    if name.startswith(OVER) and not subjects:
        tests.append(lambda x: re.fullmatch(_VALUE, normalise_label(x)))
    if len(subjects) < 2 and BLANK not in options:
        tests.append(lambda x: _is_whole(x, _heading(name)))
    for test in tests:
        if len(found := list(filter(test, counts))) == 1:
            return found[0]
    return None


def _is_whole(label: str, heading: str) -> bool:
    """Whether a label is the total of its whole column, and not of a part, as "North total" is."""
    rest, count = re.subn(rf"\b({_ALL})\b", " ", uncoded(label))
    stems = tuple(word[:4] for word in re.findall(r"[a-z]{3,}", heading))
    words = set(re.findall(r"[a-z]{3,}", rest)) - _OF_EVERYONE
    return label == "_T" or (count > 0 and all(word.startswith(stems) for word in words))


def _heading(name: str) -> str:
    return normalise_label(name.removeprefix(BESIDE)) if name.startswith(BESIDE) else ""


def _called(name: str) -> str:
    if name.startswith(BESIDE):
        return f"column {name.removeprefix(BESIDE)!r}"
    return "sections" if name == SECTION else "columns of numbers"


def _awkwardness(rows: pd.DataFrame, name: str) -> tuple[bool, int, bool]:
    """The choice that is put to the user is that with the fewest options, and names over codes."""
    return not name.startswith(OVER), rows[name].nunique(), labels.is_code(_heading(name))


def _several(rows: pd.DataFrame, name: str, where: str) -> InputError:
    options = list(rows[name].unique())
    listed = ", ".join(map(repr, options[:8])) + ", ..." * (len(options) > 8)
    return NeedsArgumentError(
        f"{where} has several series, told apart by its {_called(name)}: {listed}. "
        f"Choose one, as in value={options[0]!r}. Several choices go in a list."
    )


def _repeated(twice: pd.DataFrame, where: str) -> InputError:
    first, second = twice.iloc[0], twice.iloc[1]
    place = ", ".join(f"{dim} {first[dim]}" for dim in ("year", "sex", "age") if first.get(dim))
    if first["row"] == second["row"]:
        columns = f"columns {first['column'] + 1} and {second['column'] + 1}"
        return InputError(f"{where} has two values for {place}, in {columns}. Give each a heading.")
    return InputError(
        f"{where} has more than one row for {place}: rows {first['row']} and {second['row']}. "
        "Remove one, or add a column that tells them apart."
    )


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
            raise NeedsArgumentError(
                f"{where} does not say what calendar year it is for. Write its years in full, "
                "or give the year of a table that has only one, as in year=2020."
            )
        given = titled.year
        notes.append(f"The title gives the year: {given}.")
    return rows.assign(year=int(given), day=None)


def with_dates(
    rows: pd.DataFrame,
    given: Day | None,
    own: list[str],
    margins: Margins,
    where: str,
    notes: list[str],
) -> tuple[pd.DataFrame, Day | None]:
    """The rows of a count of people, and its day. 31 December is the next year's 1 January."""
    if given and given in set(rows["day"]):
        rows = rows[[day in (given, None) for day in rows["day"]]]
    usual = given or _stated_day(own, margins, notes)
    days = [given or day or usual for day in rows["day"]]
    if not given and any(title.startswith("Collection Month") for title in margins.titles):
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
    meant = {
        x: x if isinstance(x, When) else parse_date(x) if x else first for x in written.unique()
    }
    for label in [label for label, found in meant.items() if found is None]:
        misfits = rows[written.isin([label]) & (rows["age"] != TOTAL)]
        if re.fullmatch(r"\d{4}-", normalise_label(label)):  # HMD counts twice where a border moved
            notes.append(f"The count {label}, within the old borders, is left out.")
        elif len(misfits) and labels.total_or_unknown(label) != TOTAL:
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
    for text in map(normalise_label, texts):
        is_its_date = about_the_file and parse_date(text) is not None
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
        " ".join(lines[n : n + 2])
        for n, x in enumerate(lines)
        if re.match(_REFERENCE, normalise_label(x))
    ]
    for texts in (_of_the_data(own), _of_the_data(margins.titles), pairs, margins.names):
        days = {
            day_within(re.sub(_ANOTHER_DAY, "", normalise_label(text)))[0] for text in texts
        } - {None}
        if len(days) > 1:
            notes.append("Its titles name several days of the year, so the years are as written.")
            return None
        if days:
            return days.pop()
    return None
