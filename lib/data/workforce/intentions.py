"""The ages at which people intend to retire, by industry: table 9.2 of the ABS's survey."""

import re

import pandas as pd
import xarray as xr

from lib.data.tables import rows_to_array
from lib.data.workbooks import Row, Sheet, first_age
from lib.errors import InputError

_NOT_AGES = re.compile(r"^did not know|^total$|^average", re.I)
_COUNTS = re.compile(r"['’]?0+|no\.?|number", re.I)  # "000" may have been saved as the number 0


def read_intentions(sheet: Sheet) -> xr.DataArray:
    """People by `industry` and by the age group in which they intend to retire.

    Those who did not know are left out. The table's total is the industry "All industries".
    """
    columns = _count_columns(sheet)
    start = sheet.find(
        _is_industry_heading, "has no block of rows under the heading 'Industry of main job'"
    )
    records = []
    for number, row in sheet.below(start):
        if not columns.keys() & row.keys():  # the next block's heading, or a footnote
            break
        label = str(next(iter(row.values())))
        industry = "All industries" if label.lower() == "total" else label
        for column, age in columns.items():
            nil = row.get(column) in ("-", "–", "—")
            records.append((industry, age, 0.0 if nil else sheet.count(number, column)))
    if not records:
        raise InputError(f"{sheet} has no counts under the heading in row {start}.")
    return rows_to_array(pd.DataFrame(records, columns=["industry", "age", "value"]), str(sheet))


def _is_industry_heading(row: Row) -> bool:
    return len(row) == 1 and str(*row.values()).lower().startswith("industry")


def _age_groups(row: Row) -> dict[int, int]:
    ages = {column: first_age(cell) for column, cell in row.items() if isinstance(cell, str)}
    return {column: age for column, age in ages.items() if age}


def _count_columns(sheet: Sheet) -> dict[int, int]:
    """The first age of the group that each column of counts is for."""
    number = sheet.find(
        lambda row: len(_age_groups(row)) > 1, "has no row of age groups, such as '60 - 64 years'"
    )
    row, groups = sheet.rows[number], _age_groups(sheet.rows[number])
    for column, heading in row.items():
        if column and column not in groups and not _NOT_AGES.search(str(heading)):
            raise InputError(f"{sheet} row {number}, has the unknown heading {heading!r}.")
    # Each heading spans a count and a percentage. The percentages run down the columns.
    _, units = next(sheet.below(number), (0, {}))
    counts = {}
    for first, age in groups.items():
        end = min((column for column in row if column > first), default=first + 3)
        found = [c for c in range(first, end) if _COUNTS.fullmatch(str(units.get(c)))]
        if not found:
            raise InputError(f"{sheet} has no column of counts, headed 000, under {row[first]!r}.")
        counts[found[0]] = age
    return counts
