"""Choosing one value for each year, sex and age, where a table holds more than that."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from lib.data.saved import labels
from lib.data.saved.blocks import SECTION
from lib.data.saved.headings import BLANK, OVER
from lib.data.saved.kinds import RATE_KINDS, is_rate, is_share, kinds_in
from lib.data.saved.labels import TOTAL, UNKNOWN, plain, uncoded
from lib.data.saved.layout import extras
from lib.data.saved.stubs import BESIDE
from lib.errors import InputError, unknown

_VALUE = (
    r"(obs )?(value|valeur|wert|valor)|count|number|n|anzahl|nombre|numero|total|persons|people"
)
_ALL = r"total[est]?|totaal|tot|all|alle|insgesamt|zusammen|gesamt|ensemble|todos|todas|i alt"
_OF_EVERYONE = {"national", "nacional", "population", "persons", "country", "both", "grand"}
# Columns in which a change of label makes the numbers no longer one series.
_ONE_SERIES = r"region|country|geo|(ref )?area|state|location|unit|unit mult|scalar factor"


def has_age(rows: pd.DataFrame) -> pd.Series:
    """Which rows are of an age group, and not of all ages or of none that is known."""
    return ~rows["age"].isin([TOTAL, UNKNOWN])


def select(rows: pd.DataFrame, wanted: Sequence[str], where: str) -> pd.DataFrame:
    """The rows with the `wanted` labels. All other labels become text."""
    names = extras(rows)
    rows = rows.assign(**{name: rows[name].fillna(BLANK).map(str) for name in names})
    for label in wanted:
        options = {name: rows[name].unique() for name in names}
        for name in names:
            if hits := [x for x in options[name] if plain(label) in (plain(x), uncoded(x))]:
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
        tests.append(lambda x: re.fullmatch(_VALUE, plain(x)))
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
    return plain(name.removeprefix(BESIDE)) if name.startswith(BESIDE) else ""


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
    return InputError(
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
