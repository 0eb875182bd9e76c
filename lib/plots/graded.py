"""Shelf lives as bars, and forecasts whose lines change with their grade."""

from collections.abc import Iterator, Mapping

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from lib.display import GRADES
from lib.errors import check_number
from lib.plots.panels import as_intervals, finish, grid, label_axis
from lib.plots.series import draw_bands, draw_history
from lib.plots.theme import BLUE, DARK, GREY, RED, Chart, Style, themed

# The dashes alone tell the grades apart.
GRADE_STYLES: dict[str, Style] = dict(
    zip(GRADES, [("#009E73", "--"), ("#E69F00", ":"), (RED, "-"), (GREY, "-.")], strict=True)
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
) -> Figure:
    """A forecast by year: dashed green, dotted orange or solid red, as its `grades` say.

    It continues from `history`. With `outcome`, any later years of that are drawn as circles. Each
    panel has its own scale. `intervals` are paths, whose 80% and 95% bands go behind the line.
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
    """A level bar for each value, labelled by its index, with its text or its value at its end."""
    check_number("The number of bars", len(values), 1)
    chart = Chart(0.8 + 0.26 * len(values))
    axes = chart.subplots()
    drawn = axes.barh(list(map(str, values.index)), values, color=GRADE_STYLES["green"][0])
    ends = [f"{v:g}" if texts is None else texts[name] for name, v in values.items()]
    axes.bar_label(drawn, ends, padding=4)
    label_axis(axes.xaxis, "horizon", titled=False)
    axes.set(xlabel=xlabel, xlim=(0, 1.3 * max(values.max(), 1)), ylim=(len(values) - 0.4, -0.6))
    axes.yaxis.grid(False)
    return chart
