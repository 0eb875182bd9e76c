"""How objects describe themselves, in a terminal and in a notebook."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path

import pandas as pd

PLOTLY = "application/vnd.plotly.v1+json"  # the media type of a chart that can be moved
PROGRESS = "POPBOOK_PROGRESS"  # names a file that `popbook` watches while a chapter runs
GRADES = ("green", "orange", "red", "untested")  # of how far a forecast can be trusted


def number_text(value: float, decimals: int) -> str:
    """A number with thousands separators and a true minus sign, or nothing if it is missing."""
    return "" if pd.isna(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def html_table(table: pd.DataFrame, title: str = "") -> str:
    """A table without its index, with all text escaped."""
    heading = f"<p><strong>{escape(title)}</strong></p>" if title else ""
    return heading + table.to_html(index=False, border=0, na_rep="")


def progress(items: Iterable, count: int, label: str) -> Iterator:
    """The `count` `items`, with a progress bar in the terminal if there is one."""
    from tqdm import tqdm

    if not (file := os.environ.get(PROGRESS)):
        yield from tqdm(items, label, count, leave=False, disable=None, delay=1)
        return
    start = time.perf_counter()
    for done, item in enumerate(items, 1):
        layout = "{desc} |{bar:16}| {n}/{total}, {remaining} left"
        bar = tqdm.format_meter(
            done, count, time.perf_counter() - start, prefix=label, bar_format=layout
        )
        Path(file).write_text(bar * (done < count), encoding="utf-8")
        yield item


class Described(ABC):
    """An object that shows itself as a titled table, and not as a heap of arrays."""

    @abstractmethod
    def describe(self) -> pd.DataFrame:
        """The main facts about this object."""

    @abstractmethod
    def _title(self) -> str: ...

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.describe().to_string(index=False, na_rep='')}"

    def _repr_html_(self) -> str:
        return html_table(self.describe(), self._title())
