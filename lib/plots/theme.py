"""One look for every chart, applied without touching matplotlib's global settings."""

import io
from collections.abc import Callable, Iterable
from functools import wraps
from itertools import cycle
from typing import Any, ParamSpec

import matplotlib
from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
DARK, GREY, GRID, BLUE, RED = "#222222", "#a0a0a0", "#e8e8e8", "#0072B2", "#D55E00"
Style = tuple[str, Any]  # a colour and its dashes
STYLES: tuple[Style, ...] = (
    (BLUE, "-"),
    (RED, "--"),
    ("#009E73", "-."),
    ("#CC79A7", ":"),
    ("#E69F00", (0, (6, 1, 1, 1, 1, 1))),
    ("#56B4E9", (0, (8, 3))),
)
WIDTH = 7.0  # inches; narrow enough for the text to be read on a phone

_SETTINGS: Any = {
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "figure.labelsize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID,
    "lines.linewidth": 1.7,
    "legend.frameon": False,
    "legend.handlelength": 2.4,
    "legend.columnspacing": 1.2,
    "figure.facecolor": "white",  # an opaque chart is legible on a dark page too
    "savefig.dpi": 160,
    "text.parse_math": False,  # a label with dollar signs stays text
}

Arguments = ParamSpec("Arguments")


class Chart(Figure):
    """A figure that a notebook shows once, at the end of a cell, with no need for pyplot."""

    def __init__(self, height: float) -> None:
        super().__init__(figsize=(WIDTH, height), layout="constrained")

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with matplotlib.rc_context(_SETTINGS):  # ticks are made only as they are drawn
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def deal_styles(labels: Iterable[str], order: Iterable[str] = ()) -> dict[str, Style]:
    """A style for each label. Those in `order` are served first, whether or not they are drawn."""
    return dict(zip(dict.fromkeys([*order, *labels]), cycle(STYLES)))


def themed(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Make a chart in the book's theme."""

    @wraps(draw)
    def in_theme(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(_SETTINGS):
            return draw(*args, **kwargs)

    return in_theme
