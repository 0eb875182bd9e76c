"""Lines, fans and bars, along years or ages."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from lib.demography.summaries import LEVELS
from lib.display import GRADES
from lib.errors import InputError, check_choice, check_number
from lib.models.functional_fit import Part
from lib.plots.theme import (
    BLUE,
    DARK,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SLATE,
    STYLES,
    Chart,
    Named,
    Panel,
    Style,
    along,
    as_intervals,
    bands,
    deal_styles,
    finish,
    grid,
    label_axis,
    legend,
    named,
    number,
    themed,
)

Forecast = xr.DataArray | xr.Dataset
Guides = Mapping[str, float | xr.DataArray] | None


@themed
def lines(
    series: Named,
    ylabel: str,
    *,
    history: Named = None,
    log: bool = False,
    order: Sequence[str] = (),
    own_scales: bool = False,
    guides: Guides = None,
) -> Figure:
    """A coloured line for each of `series`, a mapping from labels to arrays.

    Args:
        ylabel, log, own_scales: The vertical axis's title, whether it is logarithmic, and whether
            each panel has its own.
        history: Drawn dark: as a line along years, and as points along ages.
        order: Charts with the same order of labels draw each in the same colour and dashes.
        guides: Grey level lines, by label. An array gives each panel its level, or none if missing.

    >>> rates = xr.DataArray([1.9, 1.7], {"year": [2010, 2020]})
    >>> chart = lines({"Fertility": rates}, "Children per woman", guides={"Replacement": 2.1})
    >>> [line.get_label() for line in chart.axes[0].lines]
    ['Fertility', 'Replacement']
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
    guides: Guides = None,
    order: Sequence[str] = (),
) -> Figure:
    """A forecast's `centre` and intervals, with `history` dark and lines to `compare` it with.

    `forecast` is either paths, whose intervals at `levels` are drawn, or a Dataset of the centre
    and of bounds such as `lower80`; or it maps labels to several of those. Where `history` runs on
    into the forecast's years, it is drawn over the fan as what happened. Along ages, a history of
    several years is a sheaf of grey curves. `ylabel`, `log`, `own_scales`, `guides` and `order` are
    as for `lines`.

    >>> paths = xr.DataArray([[1, 1], [2, 4], [3, 9]], dims=["path", "year"])
    >>> fan(paths, "People").axes[0].lines[0].get_ydata()  # the median
    array([2., 4.])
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
    # A population's last estimate is the jump-off and no outcome, even if the paths start apart.
    last_known = observed.isel(year=-1)
    middle = jump_off["median" if "median" in jump_off else "mean"]
    latest = last_known.year == first and (abs(middle - last_known) <= 0.005 * abs(middle)).all()
    known = first if certain or latest else first - 1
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


def _draw_guides(panel: Panel, guides: Guides) -> None:
    for label, value in (guides or {}).items():
        if pd.notna(level := float(panel.of(xr.DataArray(value)))):
            panel.axes.axhline(level, color=GREY, linewidth=2.5, zorder=1.5, label=label)


# The dashes alone tell the grades apart.
GRADE_STYLES: dict[str, Style] = dict(
    zip(GRADES, [(GREEN, "--"), (ORANGE, ":"), (RED, "-"), (SLATE, "-.")], strict=True)
)
GRADE_LABELS = dict(
    zip(GRADES, ["Within shelf life", "Past shelf life", "Be careful", "Untested"], strict=True)
)


@themed
def traffic_lights(
    forecast: xr.DataArray,
    grades: xr.DataArray,
    ylabel: str,
    *,
    history: xr.DataArray,
    outcome: bool = False,
    intervals: xr.DataArray | None = None,
    compare: Named = None,
) -> Figure:
    """A `forecast` by year: dashed green, dotted orange or solid red, as its `grades` say.

    It continues from `history`. With `outcome`, any later years of that are drawn as circles. Each
    panel has its own scale, and `ylabel` is the vertical axis's title. `intervals` are paths, whose
    80% and 95% bands go behind the line. Lines to `compare` it with are thin, and marked by shapes.

    >>> people = xr.DataArray([10, 11, 12], {"year": [2020, 2021, 2022]})
    >>> grades = people[1:].copy(data=["green", "red"])
    >>> chart = traffic_lights(people[1:], grades, "People", history=people[:1])
    >>> [line.get_label() for line in chart.axes[0].lines]
    ['Observed', 'Within shelf life', 'Be careful']
    """
    chart, panels = grid(forecast, ["year"], own_scales=True)
    jump_off = forecast.year.values[0] - 1
    for panel in panels:
        past = panel.of(history)
        draw_history(panel, past.sel(year=slice(jump_off)), "year")
        if intervals is not None:
            draw_bands(panel.axes, as_intervals(panel.of(intervals)), "year", BLUE)
        for grade, part in stretches(panel.of(forecast), panel.of(grades), past):
            colour, dashes = GRADE_STYLES[grade]
            label = GRADE_LABELS[grade]
            if part.size:
                panel.axes.plot(part.year, part, color=colour, ls=dashes, lw=2.6, label=label)
        for (label, other), marker in zip(named(compare, "Comparison").items(), cycle("^sD")):
            (line,) = panel.axes.plot(other.year, panel.of(other), color=DARK, lw=0.9, label=label)
            line.set(
                marker=marker, markevery=slice(-1, None, -5), ms=5, fillstyle="none", zorder=1.9
            )
        if outcome:
            later = past.sel(year=slice(jump_off + 1, forecast.year.values[-1]))
            (rings,) = panel.axes.plot(later.year, later, "o", color=DARK, label="What happened")
            rings.set(markersize=4, fillstyle="none")
    finish(chart, "year", ylabel)
    return chart


def stretches(
    forecast: xr.DataArray, grades: xr.DataArray, history: xr.DataArray
) -> Iterator[tuple[str, xr.DataArray]]:
    """Each grade's years of one forecast, and the year before them, so that the lines join."""
    start = history.sel(year=history.year == forecast.year.values[0] - 1)
    line = xr.concat([each.reset_coords(drop=True) for each in (start, forecast)], "year")
    for grade in GRADES:
        years = grades.year.values[grades.values == grade]
        yield grade, line.sel(year=line.year.isin([*years, *(years - 1)]))


@themed
def bars(values: pd.Series, xlabel: str, *, texts: Mapping[str, str] | None = None) -> Figure:
    """A level bar for each of `values`, labelled by its index, on an axis titled `xlabel`.

    A negative one runs to the left. At its end is its value, or its entry in `texts`.

    >>> chart = bars(pd.Series({"Births": 3, "Deaths": 12}), "Shelf life (years)")
    >>> [text.get_text() for text in chart.axes[0].texts]
    ['3', '12']
    """
    check_number("The number of bars", len(values), 1)
    chart = Chart(0.8 + 0.26 * len(values))
    axes = chart.subplots()
    names = list(map(str, values.index))
    axes.barh(range(len(names)), values.values, color=GREEN, tick_label=names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.yaxis.grid(False)
    ends = [f"{v:g}" if texts is None else texts[name] for name, v in values.items()]
    axes.bar_label(axes.containers[0], ends, padding=4)  # type: ignore[arg-type]
    low, high = min(0, values.min()), max(0, values.max())
    room = 0.3 * (high - low) or 1  # for the texts
    if high - low >= 1:
        label_axis(axes.xaxis, "horizon", titled=False)
    if low < 0:
        axes.axvline(0, color=DARK, linewidth=0.8)
    axes.xaxis.set_major_formatter(FuncFormatter(number))
    axes.set(xlabel=xlabel, xlim=(low - room * (low < 0), high + room * (not (values < 0).all())))
    return chart


@themed
def components(
    parts: Mapping[str, Part], count: int = 1, *, horizon: int = 0, mean: bool = False
) -> Figure:
    """A row for each of the first `count` components of each part: basis function, then scores.

    `parts` are those of a `FunctionalFit`. The scores are forecast for `horizon` years. With
    `mean`, each part's mean curve comes first.

    >>> from lib.models import LeeCarter
    >>> rates = xr.DataArray([[0.01 / t, 0.1 / t] for t in range(1, 6)], dims=["year", "age"])
    >>> [axes.get_title() for axes in components(LeeCarter().fit(rates).parts).axes]
    ['All: basis 1', 'Scores (100% of variation)']
    """
    check_number("count", count, 1, whole=True)
    rows = [
        (name, part, k)
        for name, part in parts.items()
        for k in range(0 if mean else 1, min(count, len(part.score_fits)) + 1)
    ]
    check_number("The number of components to draw", len(rows), 1)
    chart = Chart(0.8 + 1.65 * len(rows))
    grid = chart.subplots(len(rows), 2, squeeze=False)
    for (name, part, k), (left, right) in zip(rows, grid, strict=True):
        title = name[:1].upper() + name[1:]
        if k == 0:
            left.plot(part.mean.age, part.mean, color=DARK)
            _label(left, f"{title}: mean", "age", "Model's scale")
            right.remove()
            continue
        left.axhline(0, color="grey", linewidth=0.8)
        left.plot(part.basis.age, part.basis.sel(component=k), color=DARK)
        right.plot(part.scores.year, part.scores.sel(component=k), color=DARK, label="Fitted")
        if horizon:
            draw_fan(right, part.score_fits[k - 1].forecast(horizon), "year")
        share = part.variance_shares.sel(component=k).item()
        _label(left, f"{title}: basis {k}", "age", "Weight")
        _label(right, f"Scores ({share:.0%} of variation)", "year", "Score")
    grid[-1, 0].set_xlabel("Age (years)")
    grid[-1, 1].set_xlabel("Year")
    chart.align_ylabels()
    legend(chart)
    return chart


def _label(axes: Axes, title: str, dim: str, ylabel: str) -> None:
    axes.set(title=title, ylabel=ylabel)
    label_axis(axes.xaxis, dim, titled=False)
    axes.yaxis.set_major_formatter(FuncFormatter(number))
