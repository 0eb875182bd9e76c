"""What the charts share: one theme, a grid of panels, axes and a legend."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from itertools import cycle, product
from typing import Any, NamedTuple, ParamSpec

import matplotlib
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from lib.demography.summaries import LEVELS, intervals, levels_in
from lib.errors import InputError, check_type

# seaborn's palette for readers who are colour-blind.
BLUE, ORANGE, GREEN = "#0173b2", "#de8f05", "#029e73"
RED, PURPLE, SKY = "#d55e00", "#cc78bc", "#56b4e9"
DARK, SLATE, GREY, GRID = "#222222", "#4a4a4a", "#a0a0a0", "#e8e8e8"
Style = tuple[str, Any]  # a colour and its dashes
STYLES: tuple[Style, ...] = (
    (BLUE, "-"),
    (RED, "--"),
    (GREEN, "-."),
    (PURPLE, ":"),
    (ORANGE, (0, (6, 1, 1, 1, 1, 1))),
    (SKY, (0, (8, 3))),
)
WIDTH = 7.0  # inches; narrow enough for the text to be read on a phone

# seaborn's style "ticks", and its context "paper" with larger text. seaborn is slow to import.
_TICKS = {
    **dict.fromkeys(["axes.edgecolor", "axes.labelcolor", "text.color"], ".15"),
    **dict.fromkeys(["xtick.color", "ytick.color"], ".15"),
    **dict.fromkeys(["axes.facecolor", "figure.facecolor", "patch.edgecolor"], "white"),
    **dict.fromkeys(["axes.axisbelow", "axes.spines.bottom", "axes.spines.left"], True),
    **dict.fromkeys(["patch.force_edgecolor", "xtick.bottom", "ytick.left"], True),
    **dict.fromkeys(["xtick.top", "ytick.right"], False),
    **dict.fromkeys(["xtick.direction", "ytick.direction"], "out"),
    "font.family": ["sans-serif"],
    "grid.linestyle": "-",
    "lines.solid_capstyle": "round",
}
_PAPER = {
    **dict.fromkeys(["font.size", "axes.labelsize", "legend.title_fontsize"], 11.52),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 10.56),
    **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width"], 1.0),
    **dict.fromkeys(["grid.linewidth", "xtick.minor.width", "ytick.minor.width"], 0.8),
    **dict.fromkeys(["lines.markersize", "xtick.major.size", "ytick.major.size"], 4.8),
    **dict.fromkeys(["xtick.minor.size", "ytick.minor.size"], 3.2),
    "patch.linewidth": 0.8,
}
THEME: Any = {
    **_TICKS,
    **_PAPER,
    "axes.grid": True,
    "grid.color": GRID,
    "axes.prop_cycle": cycler(color=[colour for colour, _ in STYLES]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "font.sans-serif": ["DejaVu Sans"],  # it comes with matplotlib, so it is on every computer
    "figure.figsize": (WIDTH, 3.6),
    "figure.dpi": 160,
    "figure.labelsize": 11,
    "lines.linewidth": 1.7,
    "legend.frameon": False,
    "legend.handlelength": 2.4,
    "legend.columnspacing": 1.2,
    "text.parse_math": False,  # a label with dollar signs stays text
}

Arguments = ParamSpec("Arguments")


class Chart(Figure):
    """A figure that a notebook shows once, at the end of a cell, with no need for pyplot."""

    def __init__(self, height: float) -> None:
        super().__init__(figsize=(WIDTH, height), layout="constrained")

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with matplotlib.rc_context(THEME):  # ticks are made only as they are drawn
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with matplotlib.rc_context(THEME):  # savefig would draw it twice, to find its layout
            FigureCanvasAgg(self).print_png(image)
        return image.getvalue()


def deal_styles(labels: Iterable[str], order: Iterable[str] = ()) -> dict[str, Style]:
    """A style for each label. Those in `order` are served first, whether or not they are drawn."""
    return dict(zip(dict.fromkeys([*order, *labels]), cycle(STYLES)))


def themed(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Make a chart in the book's theme."""

    @wraps(draw)
    def in_theme(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(THEME):
            return draw(*args, **kwargs)

    return in_theme


Named = xr.DataArray | Mapping[str, xr.DataArray] | None
AXIS_TITLES = {"age": "Age (years)", "horizon": "Years ahead", "year": "Year"}
_MODELS = {  # a preset's name, as a title or a legend gives it
    "constant-rates": "Constant rates",
    "lee-carter": "Lee-Carter",
    "hyndman-booth": "Hyndman-Booth",
    "coherent": "Coherent",
    "recommended": "Recommended",
}


class Panel(NamedTuple):
    """One set of axes, and the labels of the cells that it shows."""

    axes: Axes
    labels: dict[str, Any]

    def of(self, array: Any) -> Any:
        """This panel's part of an array or Dataset, which need not have all of its dimensions."""
        return array.sel({dim: label for dim, label in self.labels.items() if dim in array.dims})


def grid(
    like: xr.DataArray, within: Iterable[str], height: float = 3.6, *, own_scales: bool = False
) -> tuple[Chart, list[Panel]]:
    """A panel for each cell of the dimensions that are not drawn `within` one."""
    check_type("What is plotted", like, xr.DataArray, "an xarray DataArray")
    within = list(within)
    if absent := [dim for dim in within if dim not in like.dims]:
        raise InputError(f"This chart needs the dimension {absent[0]!r}, not just {like.dims}.")
    dims = [str(dim) for dim in like.dims if dim not in within]
    cells = list(product(*(like[dim].values.tolist() for dim in dims)))
    if len(cells) > 12:
        raise InputError(f"{' and '.join(dims)} would make {len(cells)} panels. Select up to 12.")
    columns = 3 if len(cells) == 3 else min(len(cells), 2)
    rows = -(-len(cells) // columns)
    chart = Chart(height * (0.3 + 0.7 * rows if rows <= 2 else 0.2 + 0.53 * rows))
    axes = chart.subplots(rows, columns, sharex=True, sharey=not own_scales, squeeze=False).ravel()
    for spare in axes[len(cells) :]:
        spare.remove()
        axes[len(cells) - columns].tick_params(labelbottom=True)  # now the foot of its column
    panels = []
    for each, labels in zip(axes, cells, strict=False):
        title = ", ".join(_MODELS.get(label, str(label)) for label in labels)
        each.set_title(textwrap.fill(title[:1].upper() + title[1:], 54 // columns))
        panels.append(Panel(each, dict(zip(dims, labels, strict=True))))
    return chart, panels


def along(array: xr.DataArray | xr.Dataset) -> str:
    """The dimension for the horizontal axis."""
    return next((dim for dim in ("age", "horizon") if dim in array.dims), "year")


def named(arrays: Named, default: str) -> dict[str, xr.DataArray]:
    """Arrays by their labels in the legend."""
    return {default: arrays} if isinstance(arrays, xr.DataArray) else dict(arrays or {})


def as_intervals(
    forecast: xr.DataArray | xr.Dataset, levels: Sequence[float] = LEVELS
) -> xr.Dataset:
    """The centre and bounds of a forecast, which may be given as paths."""
    return forecast if isinstance(forecast, xr.Dataset) else intervals(forecast, levels)


def bands(summary: xr.Dataset) -> list[tuple[str, xr.DataArray, xr.DataArray, float]]:
    """Each interval's level, bounds and opacity, from the narrowest to the widest."""
    return [
        (level, summary[f"lower{level}"], summary[f"upper{level}"], 0.34 / 2**rank)
        for rank, level in enumerate(levels_in(summary))
    ]


def number(value: float, _position: object = None) -> str:
    """A tick label with thousands separators and a true minus sign."""
    return f"{round(value, 9) + 0:,.9f}".rstrip("0").rstrip(".").replace("-", "−")


def label_axis(axis: Axis, dim: str, *, titled: bool = True) -> None:
    """Whole years or ages."""
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))
    if titled:
        axis.set_label_text(AXIS_TITLES[dim])


def log_ticks(axis: Axis) -> None:
    """Powers of ten, with the twos and fives between them where there is room."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 500 * low else (1, 2, 5)))
    axis.set_minor_formatter(NullFormatter())


def check_loggable(lowest: float) -> None:
    """Warn of negative values, which vanish from a log scale. Zero rates are usual, and pass."""
    if lowest < 0:
        warnings.warn("A log scale leaves out the negative values. Use log=False.", stacklevel=1)


def finish(chart: Chart, dim: str, ylabel: str, log: bool = False) -> None:
    """Label the outer axes, and put one legend under all the panels."""
    for axes in chart.axes:
        label_axis(axes.xaxis, dim, titled=axes.xaxis.get_major_ticks(1)[0].label1.get_visible())
        if log:
            check_loggable(axes.dataLim.ymin)
            axes.set_yscale("log", nonpositive="mask")
            log_ticks(axes.yaxis)
        axes.yaxis.set_major_formatter(FuncFormatter(number))
    if len(chart.axes) > 3:
        chart.supylabel(ylabel)
    else:
        chart.axes[0].set_ylabel(ylabel)
    legend(chart)


def legend(chart: Chart) -> None:
    """One entry for each label, where there are at least two."""
    entries: dict[str, Any] = {}
    for axes in chart.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if len(entries) > 1:
        rows = -(-sum(len(label) + 8 for label in entries) // 84)  # characters in a row
        columns = -(-len(entries) // rows)
        labels = [_MODELS.get(label, label) for label in entries]
        chart.legend(entries.values(), labels, loc="outside lower center", ncols=columns)
