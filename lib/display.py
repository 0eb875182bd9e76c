"""How objects describe themselves, in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from html import escape

import pandas as pd

PLOTLY = "application/vnd.plotly.v1+json"  # the media type of a chart that can be moved
GRADES = ("green", "orange", "red", "untested")  # of how far a forecast can be trusted


def number_text(value: float, decimals: int) -> str:
    """A number with thousands separators and a true minus sign, or nothing if it is missing."""
    return "" if pd.isna(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def html_table(table: pd.DataFrame, title: str = "") -> str:
    """A table without its index, with all text escaped."""
    heading = f"<p><strong>{escape(title)}</strong></p>" if title else ""
    return heading + table.to_html(index=False, border=0, na_rep="")


class Described(ABC):
    """An object that shows itself as a titled table, and not as a heap of arrays."""

    @abstractmethod
    def describe(self) -> pd.DataFrame:
        """The main facts about this object."""

    @abstractmethod
    def _title(self) -> str: ...

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.describe().to_string(index=False)}"

    def _repr_html_(self) -> str:
        return html_table(self.describe(), self._title())
