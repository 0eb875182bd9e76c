"""From labels as they were written to the sexes and ages that they mean."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from lib.data.saved import labels
from lib.data.saved.age_groups import Ages, ages
from lib.data.saved.cells import is_missing
from lib.data.saved.labels import TOTAL, UNKNOWN, plain
from lib.data.saved.partitions import spelt_out
from lib.demography.arrays import SEXES
from lib.errors import InputError, check_choice

Sex = str | Mapping[Any, str] | None  # as `read_table` takes it
_ALL_AGES = "999"  # if it means something else, the ages will not add up to it


def with_ages(rows: pd.DataFrame, where: str) -> tuple[pd.DataFrame, list[tuple[int, Any]]]:
    """The rows whose age is a group, a total or unknown; and the others' numbers and labels."""
    written = rows["age"].where(rows["age"].notna(), "")
    meant: dict[Any, Any] = {
        x: TOTAL if plain(x) == _ALL_AGES else ages(x) or labels.special(x)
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
    codes = {plain(code): name for code, name in given.items()}
    for name in codes.values():
        check_choice("sex", name, (*SEXES, TOTAL, UNKNOWN))
    written = rows["sex"].dropna().unique() if "sex" in rows else []
    letters = labels.settle_sexes([x for x in written if plain(x) not in codes], where)
    meant = {}
    for label in written:
        found = codes.get(plain(label)) or labels.sex(label) or labels.special(label)
        if found is None:
            row = rows["row"][rows["sex"] == label].iloc[0]
            raise InputError(
                f"{where} row {row}, has {label!r} for a sex. "
                'Say what each code means, as in sex={1: "male", 2: "female", 0: "total"}.'
            )
        meant[label] = letters.get(found, found)
    return meant
