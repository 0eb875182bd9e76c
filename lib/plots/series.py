"""Lines and fans, along years or ages."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lib.demography.summaries import LEVELS
from lib.errors import InputError, check_choice
from lib.plots.panels import Named, Panel, along, as_intervals, bands, finish, grid, named
from lib.plots.theme import DARK, GREY, STYLES, Style, deal_styles, themed

Forecast = xr.DataArray | xr.Dataset


@themed
def lines(
    series: Named,
    ylabel: str,
    *,
    history: Named = None,
    log: bool = False,
    order: Sequence[str] = (),
    own_scales: bool = False,
    guides: Mapping[str, float] | None = None,
) -> Figure:
    """A coloured line for each of `series`, a mapping from labels to arrays.

    `history` is drawn dark: as a line along years, and as points along ages. Charts that are given
    the same `order` of labels draw each of those labels in the same colour and dashes. `guides`
    are grey level lines, by label.
    """
    series = named(series, "")
    if not series:
        raise InputError("series is empty: there is nothing to draw.")
    first = next(iter(series.values()))
    dim = along(first)
    chart, panels = grid(first, [dim], own_scales=own_scales)
    for panel in panels:
        draw_history(panel, history, dim)
        _draw_lines(panel, series, dim, deal_styles(series, order))
        _draw_guides(panel, guides)
    finish(chart, dim, ylabel, log)
    return chart


@themed
def fan(
    forecast: Forecast | Mapping[str, Forecast],
    ylabel: str,
    *,
    history: Named = None,
    compare: Named = None,
    centre: str = "median",
    log: bool = False,
    levels: Sequence[float] = LEVELS,
    own_scales: bool = False,
    guides: Mapping[str, float] | None = None,
    order: Sequence[str] = (),
) -> Figure:
    """A forecast's `centre` and intervals, with `history` dark and lines to `compare` it with.

    `forecast` is either paths, whose intervals at `levels` are drawn, or a Dataset of the centre
    and of bounds such as `lower80`; or it maps labels to several of those. Where `history` runs on
    into the forecast's years, it is drawn over the fan as what happened. Along ages, a history of
    several years is a sheaf of grey curves. `guides` and `order` are as for `lines`.
    """
    if isinstance(forecast, xr.Dataset) or not isinstance(forecast, Mapping):
        forecast = {str(centre).capitalize(): forecast}
    if not forecast:
        raise InputError("forecast is empty: there is nothing to draw.")
    summaries = {str(label): as_intervals(each, levels) for label, each in forecast.items()}
    for summary in summaries.values():
        check_choice("centre", centre, [name for name in ("median", "mean") if name in summary])
    first = next(iter(summaries.values()))
    dim = along(first)
    chart, panels = grid(first[centre], [dim], own_scales=own_scales)
    compare = named(compare, "Comparison")
    if dim == "year" and isinstance(history, xr.DataArray):
        history, outcome = _split(history, first)
        compare = ({"What happened": outcome} if outcome.year.size > 1 else {}) | compare
    styles = deal_styles([*summaries, *compare], order)
    for panel in panels:
        draw_history(panel, history, dim)
        for label, summary in summaries.items():
            draw_fan(panel.axes, panel.of(summary), dim, centre, label, styles[label])
        if len(summaries) > 1:  # the bands have several colours, so no one key would be right
            for band in panel.axes.collections:
                band.set_label("")
        _draw_lines(panel, compare, dim, styles)
        _draw_guides(panel, guides)
    finish(chart, dim, ylabel, log)
    return chart


def draw_fan(
    axes: Axes,
    summary: xr.Dataset,
    dim: str,
    centre: str = "median",
    label: str = "Median",
    style: Style = STYLES[0],
) -> None:
    """The centre line and a band for each interval."""
    marker = "o" if summary[dim].size == 1 else None
    colour, dashes = style
    axes.plot(summary[dim], summary[centre], color=colour, ls=dashes, marker=marker, label=label)
    draw_bands(axes, summary, dim, colour)


def draw_bands(axes: Axes, summary: xr.Dataset, dim: str, colour: str) -> None:
    """A band for each interval."""
    for level, lower, upper, opacity in bands(summary):
        band = axes.fill_between(summary[dim], lower, upper, label=f"{level}% interval")
        band.set(color=colour, alpha=opacity, linewidth=6 if summary[dim].size == 1 else 0)


def _split(observed: xr.DataArray, summary: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """The years before and during a forecast. They share one, so that the two lines join."""
    first, last = summary.year.values[[0, -1]]
    jump_off = summary.sel(year=first)
    certain = all((lower == upper).all() for _, lower, upper, _ in bands(jump_off))
    known = first if certain else first - 1
    return observed.sel(year=slice(known)), observed.sel(year=slice(known, last))


def draw_history(panel: Panel, history: Named, dim: str) -> None:
    """What was observed: a dark line along years, and points or grey curves along ages."""
    for (label, array), marker in zip(named(history, "Observed").items(), cycle("ox+")):
        values = panel.of(array)
        if values.ndim > 1:
            curves = panel.axes.plot(values[dim], values.transpose(dim, ...), color=GREY, lw=0.6)
            curves[0].set_label(label)
            continue
        (line,) = panel.axes.plot(values[dim], values, color=DARK, label=label)
        if dim == "age":
            line.set(linestyle="", marker=marker, markersize=3, fillstyle="none", mew=0.7)


def _draw_lines(
    panel: Panel, series: dict[str, xr.DataArray], dim: str, styles: dict[str, Style]
) -> None:
    for label, array in series.items():
        values, (colour, dashes) = panel.of(array), styles[label]
        marker = "o" if values.size == 1 else None
        panel.axes.plot(values[dim], values, color=colour, ls=dashes, marker=marker, label=label)


def _draw_guides(panel: Panel, guides: Mapping[str, float] | None) -> None:
    for label, value in (guides or {}).items():
        panel.axes.axhline(value, color=GREY, linewidth=2.5, zorder=1.5, label=label)
