"""What a chapter hands to its page: numbers for the prose, conditions, and tables."""

import os
import re
import tomllib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from lib.display import html_table, number_text
from lib.errors import InputError, check_choice
from lib.publish.shaded import ShadedTable
from lib.publish.workbook import SHEETS, write_sheet
from lib.resources import ROOT

__all__ = [
    "ShadedTable",
    "attempt",
    "conditions",
    "glue",
    "people",
    "published",
    "reproduction",
    "save",
    "save_simulation",
    "save_workbook",
    "showing_warnings",
    "table",
    "unit",
    "warn",
    "warn_if_doubtful",
]

RECORD = "application/vnd.popbook+json"  # outputs of this type are read when the page is laid out
RESULTS = "POPBOOK_RESULTS"
COMPARED = ("Quantity", "Paper", "Ours", "Difference", "Tolerance", "Within?")
_SPELLINGS = {w.lower(): w for w in ("AICc", "CRPS", "MAPE", "RMSE", "Hyndman-Booth", "Lee-Carter")}
_SYMBOLS = ("ax", "dx", "ex", "lx", "mx", "qx", "e0")  # of the life table, where lx is not Lx


def glue(**texts: object) -> None:
    """Keep `texts` by name as plain text, for the prose to quote with the role `glue:text`.

    >>> total = people(25_671_819)
    >>> glue(total=total)  # only a notebook can keep it  # doctest: +SKIP
    """
    from IPython.display import display

    for name, text in texts.items():
        data, metadata = glue_output(name, str(text))
        display(data, raw=True, metadata=metadata)


def glue_output(name: str, text: str) -> tuple[dict[str, str], dict[str, Any]]:
    """The data and metadata that `myst_nb.glue` would display."""
    prefix = "application/papermill.record/"
    return {f"{prefix}text/plain": repr(text)}, {"scrapbook": {"name": name, "mime_prefix": prefix}}


def people(count: Any) -> str:
    """A `count` of people to three figures, as prose would give it.

    >>> people(25_671_819), people(-54_321), people(999_800)
    ('25.7 million', '−54,300', '1.00 million')
    """
    rounded = float(f"{float(count):.3g}")
    if abs(rounded) < 1e6:
        return _text(rounded, 0)
    decimals = 2 if abs(rounded) < 1e7 else 1 if abs(rounded) < 1e8 else 0
    return f"{_text(rounded / 1e6, decimals)} million"


def unit(count: Any) -> tuple[int, str]:
    """What to divide by, and what to call the axis, for numbers of people near this `count`.

    >>> unit(25_671_819), unit(761_000), unit(9_790)
    ((1000000, 'Millions of people'), (1000, 'Thousands of people'), (1, 'People'))
    """
    if count >= 1e6:
        return 1_000_000, "Millions of people"
    return (1000, "Thousands of people") if count >= 1e4 else (1, "People")


def conditions(**facts: object) -> None:
    """Say which `facts` hold of the results. A notebook hides the record that is printed here.

    A cell tagged `if-NAME` is on the page only where NAME holds, and `unless-NAME` only where not.

    >>> conditions(grows=27.1 > 25.7)
    {'application/vnd.popbook+json': {'conditions': {'grows': True}}}
    """
    _record(conditions={name: bool(fact) for name, fact in facts.items()})


def warn(*texts: str) -> None:
    """Put each of the `texts` in a warning at the top of the page. A notebook shows it in place.

    >>> warn("The record is short.")
    {'application/vnd.popbook+json': {'cautions': {...}}, 'text/plain': 'Warning: The record is...'}
    """
    from IPython.display import display

    for text in texts:
        display({RECORD: {"cautions": {text: True}}, "text/plain": f"Warning: {text}"}, raw=True)


def warn_if_doubtful(report: pd.DataFrame, forecast: str) -> None:
    """`warn` if a `report` from `lib.inspect_forecast` has doubts of the `forecast` so described.

    >>> report = pd.DataFrame({"check": ["Growth"], "found": ["9%"], "doubtful": [True]})
    >>> warn_if_doubtful(report, "The forecast")
    {...'Warning: The forecast is not credible. Growth: 9%.'}
    """
    doubts = report[report["doubtful"]]
    if reasons := [f"{row.check}: {row.found.rstrip('.')}." for row in doubts.itertuples()]:
        warn(" ".join([f"{forecast} is not credible.", *reasons]))


@contextmanager
def showing_warnings(preface: str = "") -> Iterator[None]:
    """`warn` of whatever the code inside warns of, after any `preface`.

    >>> with showing_warnings():
    ...     warnings.warn("The record is short.")
    {...'Warning: The record is short.'}
    """
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        yield
    warn(*dict.fromkeys(f"{preface} {each.message}".strip() for each in caught))


@contextmanager
def attempt(part: str) -> Iterator[None]:
    """Run a `part` that the page can do without. If it warns or is refused, `warn` with the cause.

    >>> import lib
    >>> with attempt("The scenario"):
    ...     lib.Scenario(years=0)
    {...'Warning: The scenario could not be run. years must be at least 1, not 0...'}
    """
    with showing_warnings():
        try:
            yield
        except InputError as error:
            warn(f"{part} could not be run. {error}")


def save(name: str, frame: pd.DataFrame, description: str) -> None:
    """Offer a tidy `frame` for download as `name`.csv, listed with its `description`.

    It is also a sheet of the chapter's workbook. Outside `popbook`, nothing is written.

    >>> save("totals", pd.DataFrame({"year": [2020], "people": [100]}), "people by year")
    {'application/vnd.popbook+json': {'downloads': {'totals.csv': 'people by year'}}}
    """
    if path := _offer(f"{name}.csv", description):
        safe = frame.map(_not_a_formula).rename(columns=_not_a_formula)
        safe.to_csv(path, index=False, float_format="%.10g")
    if folder := os.environ.get(SHEETS):
        Path(folder).mkdir(parents=True, exist_ok=True)
        write_sheet(Path(folder, f"{name}.xml"), frame)


def save_workbook(name: str, cells: ShadedTable, title: str, description: str) -> None:
    """Offer shaded `cells` under a `title` as `name`.xlsx, with a `description` as for `save`.

    >>> cells = ShadedTable(pd.DataFrame([[1200]]), pd.DataFrame([["red"]]), {"red": "Be careful"})
    >>> save_workbook("births", cells, "Births", "graded births")
    {'application/vnd.popbook+json': {'downloads': {'births.xlsx': 'graded births'}}}
    """
    if path := _offer(f"{name}.xlsx", description):
        cells.to_excel(path, title)


def save_simulation(name: str, future: Any, description: str) -> None:
    """Offer a simulated or projected `future` as `name`.nc, with a `description` as for `save`.

    >>> save_simulation("paths", None, "the sample paths")
    {'application/vnd.popbook+json': {'downloads': {'paths.nc': 'the sample paths'}}}
    """
    if path := _offer(f"{name}.nc", description):
        future.save(path)


def _offer(file: str, description: str) -> Path | None:
    """List a download. Returns where to write it, if `popbook` is running the chapter."""
    _record(downloads={file: description})
    if not (folder := os.environ.get(RESULTS)):
        return None
    Path(folder).mkdir(parents=True, exist_ok=True)
    return Path(folder) / file


class Table:
    """Text in rows and columns, which a notebook shows as a table."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self._cells = cells

    def __repr__(self) -> str:
        return str(self._cells.to_string(index=False))

    def _repr_html_(self) -> str:
        return html_table(self._cells)


def table(frame: pd.DataFrame, decimals: int = 0, **by_column: int) -> Table:
    """A `frame` for reading: rounded, with thousands separators, and with any named index shown.

    A column has `decimals` places, unless `by_column` gives it others. Headings are shown in
    words: `median_age` as "Median age", and `lower90` as "Lower 90%".

    >>> table(pd.DataFrame({"year": [2020], "people": [25412.6], "rate": [0.125]}), rate=3)
    Year People  Rate
    2020 25,413 0.125
    """
    frame = frame.reset_index(drop=not any(frame.index.names))
    cells = {
        name: [_text(value, by_column.get(str(name), decimals), name) for value in column]
        for name, column in frame.items()
    }
    return Table(pd.DataFrame(cells).set_axis([*map(_heading, cells)], axis=1))


def _heading(name: object) -> str:
    """A column's name in words. A name with capitals of its own is already as it should be.

    >>> [_heading(name) for name in ("upper80", "crps", "lx", "net_migration", "iPhone_users")]
    ['Upper 80%', 'CRPS', 'lx', 'Net migration', 'iPhone_users']
    """
    if isinstance(name, tuple):
        return ", ".join(_heading(part) for part in name if part != "")
    text = str(name)
    first = text.partition(" ")[0]
    if first in _SYMBOLS or not re.fullmatch(r"[a-z][a-z\d_,:-]*", first):
        return text
    text = re.sub(r"\b(lower|upper)(\d\d)\b", r"\1 \2%", text.replace("_", " "))
    text = re.sub(r"[\w-]+", lambda word: _SPELLINGS.get(word[0], word[0]), text)
    return text[0].upper() + text[1:]


def published(name: str) -> float:
    """A paper's figure, whose id in `data/published.toml` is `name`.

    >>> published("hb_e0_female_2023")
    86.2
    """
    return float(_entry(name)["value"])


def reproduction(**figures: Any) -> Table:
    """Our `figures` beside a paper's, by their ids in `data/published.toml`.

    They are saved as `reproduction.csv`. The table shows results first, and marks any inputs.

    >>> reproduction(hb_e0_female_2023=86.5)
    {'application/vnd.popbook+json': {'downloads': {'reproduction.csv': ...}}}
                          Quantity Paper Ours Difference Tolerance Within?
    Life expectancy of women, 2023  86.2 86.5       +0.3       1.0     yes
    """
    rows = []
    for name, figure in figures.items():
        entry, ours = _entry(name), float(figure)
        within = _within(entry, ours)
        rows.append((name, entry["quantity"], entry["value"], ours, entry["tolerance"], within))
    columns = ["id", "quantity", "published", "reproduced", "tolerance", "within_tolerance"]
    save("reproduction", pd.DataFrame(rows, columns=columns), "the paper's figures beside ours")
    shown = [published_row(name, float(figures[name])) for name in sorted(figures, key=is_input)]
    return Table(pd.DataFrame(shown, columns=COMPARED))


def published_row(name: str, ours: float) -> tuple[str, ...]:
    """As text, a figure's entry under each heading in `COMPARED`."""
    entry = _entry(name)
    numbers = entry["value"], ours, ours - entry["value"], entry["tolerance"]
    theirs, own, gap, tolerance = (_text(x, entry["decimals"]) for x in numbers)
    sign = "+" if round(numbers[2], entry["decimals"]) > 0 else ""
    quantity = "Input: " * is_input(name) + entry["quantity"]
    return quantity, theirs, own, sign + gap, tolerance, "yes" if _within(entry, ours) else "no"


def is_input(name: str) -> bool:
    """Whether a published figure is data that its paper started from, and not a result."""
    return bool(_entry(name).get("input"))


def _within(entry: dict[str, Any], ours: float) -> bool:
    return bool(abs(ours - entry["value"]) <= entry["tolerance"])


@lru_cache(1)
def _entries(text: str) -> dict[str, Any]:
    return tomllib.loads(text)


def _entry(name: str) -> dict[str, Any]:
    entries = _entries((ROOT / "data" / "published.toml").read_text(encoding="utf-8"))
    check_choice("published figure", name, entries)
    return dict(entries[name])


def _text(value: Any, decimals: int, column: object = None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, str | bool) or column in ("year", "age"):
        return str(value)
    return number_text(value, decimals if isinstance(value, float) else 0)


def _not_a_formula(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula. An apostrophe keeps it text."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value


def _record(**content: dict[str, Any]) -> None:
    from IPython.display import display

    display({RECORD: content}, raw=True)
