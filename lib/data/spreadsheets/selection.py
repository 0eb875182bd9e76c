"""From labels as they were written to one value for each year, sex and age."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from lib.data.cells import bare, is_number, parse_number, spelling, spelt_once
from lib.data.sheets import row_numbers
from lib.data.spreadsheets import labels
from lib.data.spreadsheets.columns import BESIDE
from lib.data.spreadsheets.headings import BLANK, OVER
from lib.data.spreadsheets.labels import RATE_KINDS, TOTAL, UNKNOWN, is_rate, is_share, kinds_in
from lib.data.spreadsheets.layout import SECTION, Margins, extras
from lib.data.spreadsheets.totals import has_age, some
from lib.demography.age_labels import ages_by_position, normalise_label, parse_ages, uncoded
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


def with_ages(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The rows with `age` as a group, a total, unknown or else None, and its `label` as written."""
    written = rows["age"].where(rows["age"].notna(), "")
    meant: dict[Any, Any] = {
        x: TOTAL if normalise_label(x) == _ALL_AGES else parse_ages(x) or labels.total_or_unknown(x)
        for x in written.unique()
    }
    if guessed := ages_by_position(x for x, age in meant.items() if not isinstance(age, str)):
        shown = some(f"{label} = {group}" for label, group in guessed.items())
        notes.append(f"Ages in unknown words are read by their numbers: {shown}.")
    meant |= guessed
    return rows.assign(
        age=pd.Series([meant[x] for x in written], rows.index, object), label=written
    )


def with_sexes(rows: pd.DataFrame, given: Sex, margins: Margins) -> pd.DataFrame:
    """The rows with `sex` as female, male or unknown, or with no such column if none is named."""
    meant = _meanings(rows, given if isinstance(given, Mapping) else {}, margins.where)
    if not set(meant.values()) & set(SEXES):
        if TOTAL in meant.values():
            rows = rows[rows["sex"].map(meant) != UNKNOWN]
        return rows.drop(columns="sex", errors="ignore")
    # Rows above the first section are those of the sex in the title, or else of both together.
    titled = labels.sex_within(" ".join(margins.titles))[0]
    sexes = rows["sex"].map(meant).fillna(TOTAL if titled in (None, *meant.values()) else titled)
    if not isinstance(given, str):
        if (sexes == TOTAL).any():
            others = some(rows["sex"][sexes == TOTAL].fillna(TOTAL))
            margins.notes.append(f"What is not of one sex is left out: {others}.")
        return rows.assign(sex=sexes)[sexes != TOTAL]
    if not (sexes == _one_sex(given)).any():
        raise InputError(f"{margins.where} has no rows for sex={given!r}.")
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
    unexplained = set(map(normalise_label, written)) - set(codes)
    if "v" in unexplained:
        cause = f"{where} marks a sex with V, which is male in Spanish and female in Dutch."
        raise NeedsArgumentError(f"{cause} Say which", sex={"V": "male", "M": "female"})
    letters = {"m": "female" if "h" in unexplained else "male"}  # a man, or una mujer
    meant: dict[Any, str] = {}
    for x in written:
        found = codes.get(normalise_label(x)) or labels.sex(x) or labels.sex_within(x)[0]
        found = found or labels.total_or_unknown(x) or ""
        meant[x] = letters.get(found, found)
    uses = rows["sex"].value_counts() if meant else {}
    for label in [label for label, found in meant.items() if not found]:
        # Beside both sexes, a whole series is of their total or of neither. A stray is a slip.
        if not set(SEXES) <= set(meant.values()) or 2 * uses[label] < max(uses):
            row = rows["row"][rows["sex"] == label].iloc[0]
            raise NeedsArgumentError(
                f"{where} row {row}, has {label!r} for a sex. Say what {some(written)} mean",
                sex={1: "male", 2: "female", 0: "total"},
            )
        meant[label] = TOTAL
    return meant


_VALUE = (
    r"(obs )?(value|valeur|wert|valor)|count|number|n|anzahl|nombre|numero|total|persons|people"
)
_ALL = r"total[est]?|totaal|tot|all|alle|insgesamt|zusammen|gesamt|ensemble|todos|todas|i alt|whole"
_OF_EVERYONE = r"na[ct]ional|population|persons|residents|country|both|grand"
_KEYS = ("year", "day", "sex", "age")
# Columns in which a change of label makes the numbers no longer one series.
_ONE_SERIES = r"region|country|geo|(ref )?area|state|location|unit|unit mult|scalar factor"


def select(rows: pd.DataFrame, wanted: Sequence[str], where: str) -> pd.DataFrame:
    """The rows with the `wanted` labels, each as "label" or "heading=label". Labels become text."""
    names = extras(rows)
    rows = rows.assign(**{name: spelt_once(rows[name].fillna(BLANK)) for name in names})
    for label in wanted:
        options = {name: rows[name].unique() for name in names}
        hits = {name: [x for x in options[name] if _is_called(x, name, label)] for name in names}
        varied = [name for name in names if len(options[name]) > 1]
        found = [name for name in varied if hits[name]] or [name for name in names if hits[name]]
        if not found:
            offered = [x for name in varied or names for x in options[name][:12] if x != BLANK]
            raise InputError(f"In {where} {unknown('value', label, dict.fromkeys(offered))}")
        exact = [x for x in hits[found[0]] if spelling(x) == spelling(label)]
        rows = rows[rows[found[0]].isin(exact or hits[found[0]])]
    return rows


def _is_called(option: str, name: str, label: str) -> bool:
    forms = option, uncoded(option), f"{_heading(name)}={option}"
    return spelling(normalise_label(label)) in [spelling(normalise_label(x)) for x in forms]


def narrow(rows: pd.DataFrame, kind: str | None, margins: Margins) -> pd.DataFrame:
    """The rows that are plainly meant, so that no year, sex and age is there twice."""
    where, notes = margins.where, margins.notes
    again = rows.drop(columns="row").duplicated()
    if again.any() and rows["cell"].nunique() > 1:  # a list of events has a 1 in every row
        notes.append(f"What is repeated exactly is read once: {row_numbers(rows['row'][again])}.")
        rows = rows[~again]
    while varying := _varying(rows, where):
        words = " ; ".join([*margins.titles, *margins.names, *shared_labels(rows).values()])
        rates = is_rate(words) or not set(RATE_KINDS).isdisjoint([kind, *kinds_in(words)])
        obvious = {name: _obvious(rows, name, kind, rates) for name in varying}
        if not any(obvious.values()):
            obvious = {name: _sum_of_others(rows, name) for name in varying}
        name = next((name for name in varying if obvious[name] is not None), None)
        if name is None:
            raise _several(rows, varying, where)
        others = some(rows[name][rows[name] != obvious[name]])
        notes.append(f"Of its {_called(name)}, only {obvious[name]!r} is read, and not {others}.")
        rows = rows[rows[name] == obvious[name]]
    return rows


def shared_labels(rows: pd.DataFrame) -> dict[str, str]:
    """The other labels that all the values have, by the name of their column."""
    aged = rows[has_age(rows)]
    constant = [name for name in extras(rows) if name != SECTION and aged[name].nunique() == 1]
    return {name: aged[name].iloc[0] for name in constant if aged[name].iloc[0] != BLANK}


def _varying(rows: pd.DataFrame, where: str) -> list[str]:
    """The columns of labels among which a choice must still be made."""
    keys = [dim for dim in _KEYS if dim in rows]
    if (aged := rows[has_age(rows)]).empty:
        aged = rows.drop_duplicates(["column", "label", *extras(rows)])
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


def _obvious(rows: pd.DataFrame, name: str, kind: str | None, rates: bool) -> str | None:
    """The one label that is plainly meant: the only count, or the total of the others."""
    options = list(rows[name].unique())
    counts = [x for x in options if not is_share(x)]
    if kind is not None and kind not in RATE_KINDS:
        counts = [x for x in counts if not is_rate(x)]
    subjects = {tuple(kinds_in(x)) for x in counts} - {()}
    wholes = [x for x in counts if _is_whole(x, _heading(name))]
    false = {x for x in wholes if not rates and not _holds_the_others(rows, name, x)}
    choices = [counts, [x for x in counts if kind in kinds_in(x)]]
    has_headed_rival = BLANK in options and f"{OVER}2" in rows  # its heading is in another row
    if name.startswith(OVER) and not subjects and not has_headed_rival:
        choices.append([x for x in counts if re.fullmatch(_VALUE, normalise_label(x))])
    if len(subjects) < 2 and BLANK not in options:
        choices.append(wholes)
    choices[2:] = filter(false.isdisjoint, choices[2:])
    return next((found[0] for found in choices if len(found) == 1), None)


def _sums(rows: pd.DataFrame, name: str) -> Iterator[pd.DataFrame]:
    """The numbers by year, sex and age, with a column for each label, under each decimal mark."""
    aged = rows[has_age(rows)]
    keys = [aged[key] for key in (*labels.DIMS, name) if key in rows]
    for mark in ".,":
        values = aged["cell"].map({x: parse_number(bare(x), mark) for x in aged["cell"].unique()})
        yield values.astype(float).groupby(keys).sum(min_count=1).unstack()


def _holds_the_others(rows: pd.DataFrame, name: str, label: str) -> bool:
    """Whether the others fit in a label's numbers or, if they overlap, some add up to them."""
    for sums in _sums(rows, name):
        whole = sums.get(label, pd.Series(index=sums.index, dtype=float))
        parts = sums.loc[whole.notna(), [x != label and not labels.is_summary(x) for x in sums]]
        per_mille = (1000 * parts.sum() / parts.notna().mul(whole, axis=0).sum()).dropna().round()
        reached = {0.0}
        for part in per_mille:
            reached |= {x + part for x in reached if x + part <= 1010}  # 1% is for rounding
        if whole.any() and all(per_mille <= 1010) and max(reached) >= min(990, per_mille.sum()):
            return True
    return False


def _sum_of_others(rows: pd.DataFrame, name: str) -> str | None:
    """The label, in any language, whose numbers are the sum of the others', as a country's are."""
    options = rows[name][has_age(rows)].unique()
    for sums in _sums(rows, name) if len(options) > 2 and not any(map(kinds_in, options)) else ():
        by_age, largest = sums.groupby(level="age").sum(), sums.sum().idxmax()
        whole, parts = by_age[largest], by_age.drop(columns=largest)
        if (parts.sum() > 0).sum() > 1 and (abs(parts.sum(axis=1) - whole) <= whole / 1000).all():
            return str(largest)
    return None


def _is_whole(label: str, heading: str) -> bool:
    """Whether a label names the total of its column, and not of a part, as "North total" does."""
    text = re.sub(r"( (of|in|de|du|la))+ ", " ", uncoded(label))  # the DE of DE_TOT stays
    rest, count = re.subn(rf"\b({_ALL})\b", " ", text)
    stems = tuple(word[:4] for word in re.findall(r"[^\W\d]{3,}", heading))
    words = re.findall(r"[^\W\d]{2,}", re.sub(_OF_EVERYONE, " ", rest))
    return label in ("_T", "総数", "계") or (
        count > 0 and all(word.startswith(stems) for word in words)
    )


def _heading(name: str) -> str:
    return normalise_label(name.removeprefix(BESIDE)) if name.startswith(BESIDE) else ""


def _called(name: str) -> str:
    if name.startswith(BESIDE):
        return f"column {name.removeprefix(BESIDE)!r}"
    return "sections" if name == SECTION else "columns of numbers"


def _several(rows: pd.DataFrame, varying: list[str], where: str) -> InputError:
    """Asks about the labels that tell most series apart, and not a flag or a code beside them."""
    groups = rows.groupby([dim for dim in _KEYS if dim in rows], dropna=False, sort=False)

    def worth(name: str) -> tuple[int, ...]:
        series, heading = groups[name].nunique().max(), _heading(name)
        is_code = labels.is_code(name.removeprefix(BESIDE)) or rows[name].nunique() > 2 * series
        return name.startswith(OVER), not is_code, series, bool(re.fullmatch(_ONE_SERIES, heading))

    name = max(varying, key=worth)
    options = list(rows[name].unique())
    is_shared = sum(options[0] in set(rows[other]) for other in extras(rows)) > 1
    example = f"{_heading(name)}=" * (is_shared and name.startswith(BESIDE)) + options[0]
    cause = f"{where} has several series, told apart by its {_called(name)}: {some(options)}."
    advice = " (choices in several columns go in a list)" * (len(varying) > 1)
    return NeedsArgumentError(f"{cause} Choose one{advice}", value=example)


def _repeated(twice: pd.DataFrame, where: str) -> InputError:
    first, second = twice.iloc[0], twice.iloc[1]
    place = ", ".join(f"{dim} {first[dim]}" for dim in ("year", "sex", "age") if dim in first)
    if first["row"] == second["row"]:
        columns = f"columns {first['column'] + 1} and {second['column'] + 1}"
        return InputError(f"{where} has two values for {place}, in {columns}.")
    return InputError(
        f"{where} has more than one row for {place}: rows {first['row']} and {second['row']}. "
        "No label was found that tells them apart."
    )
