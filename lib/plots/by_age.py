"""Charts of all ages at once: pyramids, rainbows, heat maps and the Lexis diagram."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from lib.demography.summaries import LEVELS
from lib.errors import InputError
from lib.plots.series import draw_history
from lib.plots.theme import (
    BLUE,
    DARK,
    RED,
    Chart,
    Named,
    as_intervals,
    bands,
    check_loggable,
    finish,
    grid,
    label_axis,
    legend,
    log_ticks,
    named,
    number,
    themed,
)

SIDES = {"male": -1e-3, "female": 1e-3}  # the direction, and people to thousands


def check_sides(*counts: xr.DataArray) -> None:
    """Refuse what a pyramid would draw on the other sex's side, as if it were above zero."""
    if any(each.min() < 0 for each in counts):
        raise InputError("A pyramid cannot show negative values. Draw them with lines or fan.")


@themed
def pyramid(
    population: xr.DataArray,
    *,
    history: Named = None,
    compare: Named = None,
    levels: Sequence[float] = LEVELS,
) -> Figure:
    """A `population` by single age, men to the left and women to the right; a panel for each year.

    Paths are drawn as a median with intervals at `levels`. `history` is a dark outline and
    `compare` a red one.

    >>> cells = {"year": [2020, 2040], "sex": ["female", "male"], "age": [0, 1]}
    >>> people = xr.DataArray(1000, cells, list(cells))
    >>> [axes.get_title() for axes in pyramid(people).axes]
    ['2020', '2040']
    """
    simulated = "path" in population.dims
    summary = (
        as_intervals(population, levels) if simulated else population.to_dataset(name="median")
    )
    chart, panels = grid(summary["median"], ["sex", "age"], height=5 if simulated else 4)
    ages = population.age.values
    outlines = [(DARK, ":", *item) for item in named(history, "Observed").items()]
    outlines += [(RED, "--", *item) for item in named(compare, "Comparison").items()]
    check_sides(population, *(array for *_, array in outlines))
    size = int(np.searchsorted([1000, 5e6], summary["median"].max().item(), side="right"))
    sides = {sex: side * (1000, 1, 0.001)[size] for sex, side in SIDES.items()}
    for panel in panels:
        axes = panel.axes
        for sex, side in sides.items():
            people = side * panel.of(summary).sel(sex=sex)
            if simulated:
                axes.plot(people["median"], ages, color=BLUE, label="Median")
            else:
                axes.fill_betweenx(ages, people["median"], step="mid", color=DARK, alpha=0.6, lw=0)
            for level, lower, upper, opacity in bands(people):
                band = axes.fill_betweenx(ages, lower, upper, label=f"{level}% interval")
                band.set(color=BLUE, alpha=opacity, linewidth=0)
            for colour, dashes, label, array in outlines:
                other = side * panel.of(array).sel(sex=sex)
                axes.plot(other, other.age, color=colour, linestyle=dashes, label=label)
            corner, align = (0.02, "left") if side < 0 else (0.98, "right")
            axes.text(corner, 0.98, sex.capitalize(), ha=align, va="top", transform=axes.transAxes)
        axes.axvline(0, color="white" if not simulated else DARK, linewidth=0.8)
        axes.xaxis.set_major_locator(MaxNLocator("auto", symmetric=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(abs(value))))
    reach = max(map(abs, panels[0].axes.get_xlim()))
    panels[0].axes.set(xlim=(-reach, reach), ylim=(ages[0], 1.08 * ages[-1]), ylabel="Age (years)")
    unit = ("People", "Thousands of people", "Millions of people")[size]
    panels[len(panels) // 2].axes.set_xlabel(f"{unit} at each age")
    legend(chart)
    return chart


@themed
def rainbow(
    curves: xr.DataArray,
    ylabel: str,
    *,
    log: bool = False,
    thick: Sequence[int] = (),
    compare: xr.DataArray | None = None,
    own_scales: bool = False,
    history: xr.DataArray | None = None,
) -> Figure:
    """The `curves` over age, one for each year, from dark for the first to light for the last.

    The years in `thick` stand out, and a curve to `compare` them with is drawn in black. The curves
    of `history` are grey. `ylabel`, `log` and `own_scales` are as for `lines`.

    >>> rates = xr.DataArray([[0.2, 0.4], [0.1, 0.3]], {"year": [2000, 2020], "age": [90, 95]})
    >>> rainbow(rates, "Death rate", log=True).axes[0].lines[-1].get_ydata()  # 2020
    array([0.1, 0.3])
    """
    chart, panels = grid(curves, ["year", "age"], own_scales=own_scales)
    years = curves.year.values
    scale = ScalarMappable(Normalize(years.min(), years.max()), "viridis")
    for panel in panels:
        draw_history(panel, history, "age")
        panel.axes.set_prop_cycle(color=scale.to_rgba(years).tolist())
        drawn = panel.axes.plot(curves.age, panel.of(curves).transpose("age", "year"), lw=0.7)
        for line in compress(drawn, np.isin(years, thick)):
            line.set(linewidth=1.9, zorder=3)
        if compare is not None:
            panel.axes.plot(compare.age, panel.of(compare), color=DARK, zorder=4)
    finish(chart, "age", ylabel, log)
    bar = chart.colorbar(scale, ax=chart.axes, aspect=20 if len(panels) <= 4 else 40)
    label_axis(bar.ax.yaxis, "year")
    return chart


@themed
def heat_map(
    values: xr.DataArray, label: str, *, log: bool = False, centred: bool = False
) -> Figure:
    """`values` as colours, with years across and ages up, so that a cohort runs along a diagonal.

    The colour bar has a `label`, and may be on a `log` scale. With `centred`, zero is white, and
    the most extreme 2% of cells share the strongest colours.

    >>> rates = xr.DataArray([[0.2, 0.4], [0.1, 0.3]], {"year": [2000, 2020], "age": [90, 95]})
    >>> heat_map(rates, "Death rate").axes[0].collections[0].get_clim()
    (0.1, 0.4)
    """
    chart, panels = grid(values, ["year", "age"])
    if log:
        check_loggable(float(values.min()))
    values = values.where(np.isfinite(values) & ((values > 0) | (not log)))
    scale: Normalize = (LogNorm if log else Normalize)(float(values.min()), float(values.max()))
    colours: Any = "viridis"
    if centred:
        import seaborn as sns

        colours = sns.color_palette("vlag", as_cmap=True)
        scale = CenteredNorm(halfrange=float(abs(values).quantile(0.98)))
    for panel in panels:
        cells = panel.of(values).transpose("age", "year")
        mesh = panel.axes.pcolormesh(values.year, values.age, cells, norm=scale, cmap=colours)
    finish(chart, "year", "Age (years)")
    bar = chart.colorbar(mesh, ax=chart.axes, label=label, extend="both" if centred else "neither")
    if log:
        log_ticks(bar.ax.yaxis)
    bar.ax.yaxis.set_major_formatter(FuncFormatter(number))
    return chart


@themed
def lexis(year: int, age: int) -> Figure:
    """The Lexis diagram around one `year` and `age`: a count, a square of events, and a cohort.

    >>> lexis(2020, 30).axes[0].patches[0].get_xy()[:4].tolist()  # the square
    [[2020.0, 30.0], [2021.0, 30.0], [2021.0, 31.0], [2020.0, 31.0]]
    """
    chart = Chart(4.0)
    axes = chart.subplots()
    t, x = year, age
    square = "Square: deaths and\nexposure at one age\nin one year"
    axes.fill([t, t + 1, t + 1, t], [x, x, x + 1, x + 1], color=BLUE, alpha=0.35, label=square)
    cohort = "Parallelogram: one\ncohort during one year"
    corners = [t, t + 1, t + 1, t], [x, x + 1, x + 2, x + 1]
    axes.fill(*corners, fill=False, edgecolor=RED, hatch="\\\\", linewidth=1.5, label=cohort)
    count = "The cohort's count on\neach 1 January"
    axes.vlines([t, t + 1], [x, x + 1], [x + 1, x + 2], color=DARK, linewidth=5, label=count)
    life = "One life, ending\nat the dot"
    axes.plot([t - 1, t + 0.8], [x - 0.6, x + 1.2], "--o", c=DARK, markevery=[1], label=life)
    axes.set(xlim=(t - 1, t + 2), ylim=(x - 1, x + 2.2), aspect="equal")
    axes.grid(color="#bbbbbb")
    label_axis(axes.xaxis, "year")
    label_axis(axes.yaxis, "age")
    axes.set(xlabel="1 January of", ylabel="Exact age (years)")
    chart.legend(loc="outside right center", labelspacing=1.2, handleheight=1.6)
    return chart
