"""A whole surface of years and ages at once."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from lib.plots.panels import finish, grid, label_axis, log_ticks, number
from lib.plots.series import draw_history
from lib.plots.theme import DARK, themed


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
    """One curve over age for each year, from dark for the first to light for the last.

    The years in `thick` stand out, and a curve to `compare` them with is drawn in black. The
    curves of `history` are grey.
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
    """Values as colours, with years across and ages up, so that a cohort runs along a diagonal.

    With `centred`, zero is white, and the most extreme 2% of cells share the strongest colours.
    """
    chart, panels = grid(values, ["year", "age"])
    values = values.where(np.isfinite(values) & ((values > 0) | (not log)))
    scale: Normalize = (LogNorm if log else Normalize)(float(values.min()), float(values.max()))
    if centred:
        scale = CenteredNorm(halfrange=float(abs(values).quantile(0.98)))
    colours = "RdBu_r" if centred else "viridis"
    for panel in panels:
        cells = panel.of(values).transpose("age", "year")
        mesh = panel.axes.pcolormesh(values.year, values.age, cells, norm=scale, cmap=colours)
    finish(chart, "year", "Age (years)")
    bar = chart.colorbar(mesh, ax=chart.axes, label=label, extend="both" if centred else "neither")
    if log:
        log_ticks(bar.ax.yaxis)
    bar.ax.yaxis.set_major_formatter(FuncFormatter(number))
    return chart
