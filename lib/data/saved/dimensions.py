"""From labels as they were written to the years, sexes and ages that they mean."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from lib.data.saved import labels
from lib.data.saved.labels import TOTAL, When, plain
from lib.data.saved.layout import is_missing
from lib.data.saved.partitions import spelt_out
from lib.demography.arrays import SEXES
from lib.errors import InputError, check_choice

# A line about the file itself, whose date is not that of the data.
_ABOUT = (
    r"updat|modif|publi|releas|extract|download|source|quelle|fuente|stand\b|©|tab(le|el)\w* *\d{4}"
)


def with_ages(rows: pd.DataFrame, where: str) -> tuple[pd.DataFrame, list[tuple[int, Any]]]:
    """The rows whose age is a group, a total or unknown; and the others' numbers and labels."""
    written = rows["age"].where(rows["age"].notna(), "")
    meant = {x: labels.ages(x) or labels.special(x) for x in written.unique()}
    groups = spelt_out({age for age in meant.values() if isinstance(age, labels.Ages)})
    ages = pd.Series([groups.get(meant[x], meant[x]) for x in written], rows.index, object)  # type: ignore[arg-type]
    stray = ages.isna() & ~rows["cell"].map(is_missing)
    strays = list(zip(rows["row"][stray], written[stray], strict=True))
    for row, label in strays:
        if re.match(r"-?\d", str(label)) and len(str(label)) < 20:
            raise InputError(f"{where} row {row}, has {label!r} where an age should be.")
    return rows.assign(age=ages)[ages.notna()], strays


def with_sexes(
    rows: pd.DataFrame,
    given: str | Mapping[Any, str] | None,
    titles: list[list[str]],
    where: str,
    notes: list[str],
) -> pd.DataFrame:
    """The rows with `sex` as female, male or unknown, or with no such column if none is named."""
    codes = (
        {plain(code): name for code, name in given.items()} if isinstance(given, Mapping) else {}
    )
    for name in codes.values():
        check_choice("sex", name, (*SEXES, TOTAL, labels.UNKNOWN))
    only = given if isinstance(given, str) else None
    if only is not None:
        only = {"m": "male"}.get(named := labels.sex(only) or only, named)
        check_choice("sex", only, SEXES)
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
    titled = next(
        (found for texts in titles if (found := labels.sex_within(" ".join(texts))[0])), None
    )
    if not set(meant.values()) & set(SEXES):
        rows = rows.drop(columns="sex", errors="ignore")
        if not only:
            notes.append(
                f"The title gives the sex: {titled}." if titled else "The sexes are not told apart."
            )
        return rows.assign(sex=only or titled) if only or titled else rows
    # Rows above the first section are those of the sex in the title, or else of both together.
    sexes = (
        rows["sex"].map(meant).fillna(titled if titled and titled not in meant.values() else TOTAL)
    )
    if only and not (sexes == only).any():
        raise InputError(f"{where} has no rows for sex={only!r}.")
    return rows.assign(sex=sexes)[(sexes == only) if only else (sexes != TOTAL)]


def with_years(
    rows: pd.DataFrame,
    given: int | str | None,
    titles: list[str],
    names: list[str],
    where: str,
    notes: list[str],
) -> pd.DataFrame:
    """The rows with a `year` as it was written, and the `day` of the count if one is named."""
    titles = [
        text
        for n, text in enumerate(titles)
        if not re.search(
            _ABOUT, plain(text) + plain(titles[n - 1]) * (n > 0 and labels.when(text) is not None)
        )
    ]
    days = {day for text in titles if (day := labels.day_within(text)[0])}
    day = days.pop() if len(days) == 1 else None
    if "year" not in rows or rows["year"].isna().all():
        found = _only_year(titles) or _only_year(names)
        if isinstance(given, str):
            raise InputError(f"{where} has no column of years headed {given!r}.")
        if given is None and found is None:
            raise InputError(f"{where} does not say what year it is for. Give it, as in year=2020.")
        if given is None and found:
            notes.append(f"The title gives the year: {found.year}.")
        whens = [When(int(given), day) if given is not None else found] * len(rows)
    else:
        # HMD counts twice where a border moved, and 1959- is the old territory. Nor is a sum of
        # all the years a year.
        written = rows["year"].map(plain)
        rows = rows[~written.str.fullmatch(r"\d{4}-") & (written.map(labels.special) != TOTAL)]
        first = _only_year(titles)  # the rows above the first section
        whens = [
            x if isinstance(x, When) else first if pd.isna(x) else labels.when(x)
            for x in rows["year"]
        ]
    for found, row, label, age in zip(
        whens, rows["row"], rows.get("year", whens), rows["age"], strict=True
    ):
        if found is None and age != TOTAL:
            raise InputError(f"{where} row {row}, has {label!r} where a calendar year should be.")
    dated = [each for each in whens if each]
    rows = rows[[each is not None for each in whens]]
    rows = rows.assign(year=[each.year for each in dated], day=[each.day or day for each in dated])
    if given is not None and not isinstance(given, str):
        if not (rows["year"] == given).any():
            raise InputError(f"{where} has no rows for year={given}.")
        return rows[rows["year"] == given]
    return rows


def _only_year(texts: list[str]) -> When | None:
    found = {year for text in texts if (year := labels.when_within(text)[0])}
    dated = {each for each in found if each.day} or found
    return dated.pop() if len({each.year for each in found}) == len(dated) == 1 else None
