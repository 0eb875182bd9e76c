"""Choosing one value for each year, sex and age, where a table holds more than that."""

import re
from collections.abc import Sequence

import pandas as pd

from lib.data.saved import labels
from lib.data.saved.labels import plain
from lib.data.saved.layout import EXTRA
from lib.errors import InputError, unknown

# What a table counts, by the words in its titles. The first that is found decides.
KINDS = {
    "mortality": r"(death|mortality) rates?|\bmx\b|sterbeziffer|(taux|tasas?) de mortali",
    "fertility": r"fertil|fecondite|fecundidad|asfr|birth rates?|geburtenziffer",
    "deaths": r"death|deces|sterbef|gestorben|todesf|defunci|muertes|\bdode?a?\b",
    "births": r"births|naissances|geburten|geborene|nacimientos|nacidos",
    "exposure": r"exposure",
    "population": r"\bpop|bevo(e)?lkerung|einwohner|poblacion|habitant",
}
_VALUE = (
    r"(obs )?(value|valeur|wert|valor)|count|number|n|anzahl|nombre|numero|total|persons|people"
)
_SHARE = r"%|per ?cent|share|ratio|anteil|prozent|pourcent|porcent|proportion"
_CODE = r"|(.* )?(code|\w*id|index|no|nr|decimals|coordinate|\w*span|mult|flag|status)|unnamed.*"


def kinds_in(text: object) -> list[str]:
    """The kinds of table that a text mentions. A rate hides the events that it is a rate of."""
    found, rest = [], plain(text)
    for kind, words in KINDS.items():
        rest, count = re.subn(words, " ", rest)
        found += [kind] * bool(count)
    return found


def choose(
    rows: pd.DataFrame, wanted: Sequence[str], kind: str | None, where: str, notes: list[str]
) -> pd.DataFrame:
    """The rows with the `wanted` labels, narrowed until no year, sex and age is there twice."""
    extras = [name for name in rows if name.startswith(EXTRA)]
    rows = rows.assign(**{name: rows[name].map(_text) for name in extras})
    for label in wanted:
        hits = [rows[name].map(plain) == plain(label) for name in extras]
        if not any(hit.any() for hit in hits):
            offered = dict.fromkeys(x for name in extras for x in rows[name].unique()[:12] if x)
            raise InputError(f"In {where} {unknown('value', label, offered)}")
        rows = rows[next(hit for hit in hits if hit.any())]
    keys = [dim for dim in ("year", "day", "sex", "age") if dim in rows]
    while True:
        twice = rows[rows.duplicated(keys, keep=False) & (rows["age"] != labels.TOTAL)]
        twice = twice[twice["age"] != labels.UNKNOWN]
        if twice.empty:
            return rows
        groups = twice.groupby(keys, dropna=False, sort=False)
        varying = [name for name in extras if (groups[name].nunique() > 1).any()]
        if not varying:
            raise _repeated(next(iter(groups))[1], where)
        obvious = {name: _obvious(list(rows[name].unique()), name, kind) for name in varying}
        name = next((name for name in varying if obvious[name] is not None), None)
        if name is None:
            raise _several(rows, min(varying, key=lambda name: name != EXTRA), where)
        rows = rows[rows[name] == obvious[name]]
        if obvious[name]:
            notes.append(f"Of its {_called(name)}, only {obvious[name]!r} is read.")


def _text(cell: object) -> str:
    return "" if pd.isna(cell) else str(cell)


def _obvious(options: list[str], name: str, kind: str | None) -> str | None:
    """The one label that is plainly meant: the only count, or the total of the others."""
    counts = [x for x in options if not re.search(_SHARE, plain(x))]
    if name == EXTRA and any(counts):
        shares = len(counts) < len(options)
        counts = [x for x in counts if not re.fullmatch(_CODE, x) or (shares and not x)]
    subjects = {tuple(kinds_in(x)) for x in counts} - {()}
    tests = [lambda x: True, lambda x: kind in kinds_in(x)]
    if name == EXTRA:
        tests += [lambda x: not subjects and bool(re.fullmatch(_VALUE, plain(x)))]
    if len(subjects) < 2:
        tests += [lambda x: labels.special(x) == labels.TOTAL]
    for test in tests:
        if len(found := list(filter(test, counts))) == 1:
            return found[0]
    return None


def _called(name: str) -> str:
    return "columns of numbers" if name == EXTRA else f"column {name.removeprefix(EXTRA)!r}"


def _several(rows: pd.DataFrame, name: str, where: str) -> InputError:
    options = [x for x in rows[name].unique() if x]
    listed = ", ".join(map(repr, options[:8])) + ", ..." * (len(options) > 8)
    return InputError(
        f"{where} has several values for each age, told apart by its {_called(name)}: {listed}. "
        f"Choose one, as in value={options[0]!r}."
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
