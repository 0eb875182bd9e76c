"""Lines and fans, along years or ages."""

from collections.abc import Sequence
from itertools import cycle

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lib.demography.summaries import LEVELS
from lib.errors import InputError, check_choice
from lib.plots.panels import Named, Panel, along, as_intervals, bands, finish, grid, named
from lib.plots.theme import BLUE, COLOURS, DARK, DASHES, GREY, themed


@themed
def lines(series: Named, ylabel: str, *, history: Named = None, log: bool = False) -> Figure:
    """A coloured line for each of `series`, a mapping from labels to arrays.

    `history` is drawn dark: as a line along years, and as points along ages.
    """
    series = named(series, "")
    if not series:
        raise InputError("series is empty: there is nothing to draw.")
    first = next(iter(series.values()))
    dim = along(first)
    chart, panels = grid(first, [dim])
    for panel in panels:
        _draw_history(panel, history, dim)
        _draw_lines(panel, series, dim, skip=0)
    finish(chart, dim, ylabel, log)
    return chart


@themed
def fan(
    forecast: xr.DataArray | xr.Dataset,
    ylabel: str,
    *,
    history: Named = None,
    compare: Named = None,
    centre: str = "median",
    log: bool = False,
    levels: Sequence[float] = LEVELS,
    own_scales: bool = False,
) -> Figure:
    """A forecast's `centre` and intervals, with `history` dark and lines to `compare` it with.

    `forecast` is either paths, whose intervals at `levels` are drawn, or a Dataset of the centre
    and of bounds such as `lower80`. Where `history` runs on into the forecast's years, it is drawn
    over the fan as what happened. Along ages, a history of several years is a sheaf of grey curves.
    """
    summary = as_intervals(forecast, levels)
    check_choice("centre", centre, [name for name in ("median", "mean") if name in summary])
    dim = along(summary)
    chart, panels = grid(summary[centre], [dim], own_scales=own_scales)
    compare = named(compare, "Comparison")
    if dim == "year" and isinstance(history, xr.DataArray):
        history, outcome = _split(history, summary)
        compare = ({"What happened": outcome} if outcome.year.size > 1 else {}) | compare
    for panel in panels:
        _draw_history(panel, history, dim)
        draw_fan(panel.axes, panel.of(summary), dim, centre)
        _draw_lines(panel, compare, dim, skip=1)
    finish(chart, dim, ylabel, log)
    return chart


def draw_fan(axes: Axes, summary: xr.Dataset, dim: str, centre: str = "median") -> None:
    """The centre line and a band for each interval."""
    marker = "o" if summary[dim].size == 1 else None
    axes.plot(summary[dim], summary[centre], color=BLUE, marker=marker, label=centre.capitalize())
    for level, lower, upper, opacity in bands(summary):
        band = axes.fill_between(summary[dim], lower, upper, label=f"{level}% interval")
        band.set(color=BLUE, alpha=opacity, linewidth=6 if marker else 0)


def _split(observed: xr.DataArray, summary: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """The years before and during a forecast. They share one, so that the two lines join."""
    first, last = summary.year.values[[0, -1]]
    jump_off = summary.sel(year=first)
    certain = all((lower == upper).all() for _, lower, upper, _ in bands(jump_off))
    known = first if certain else first - 1
    return observed.sel(year=slice(known)), observed.sel(year=slice(known, last))


def _draw_history(panel: Panel, history: Named, dim: str) -> None:
    for (label, array), marker in zip(named(history, "Observed").items(), cycle("ox+")):
        values = panel.of(array)
        if values.ndim > 1:
            curves = panel.axes.plot(values[dim], values.transpose(dim, ...), color=GREY, lw=0.6)
            curves[0].set_label(label)
            continue
        (line,) = panel.axes.plot(values[dim], values, color=DARK, label=label)
        if dim == "age":
            line.set(linestyle="", marker=marker, markersize=3, fillstyle="none", mew=0.7)


def _draw_lines(panel: Panel, series: dict[str, xr.DataArray], dim: str, skip: int) -> None:
    styles = cycle(zip(COLOURS[skip:], DASHES[skip:], strict=True))
    for (label, array), (colour, dashes) in zip(series.items(), styles, strict=False):
        values = panel.of(array)
        marker = "o" if values.size == 1 else None
        panel.axes.plot(values[dim], values, color=colour, ls=dashes, marker=marker, label=label)
