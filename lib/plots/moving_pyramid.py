"""A population pyramid that the reader drags through the years."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
import xarray as xr
from matplotlib.ticker import MaxNLocator

from lib.demography.arrays import SEXES, labelled
from lib.demography.summaries import intervals
from lib.errors import InputError
from lib.plots.panels import bands, number
from lib.plots.pyramids import SIDES
from lib.plots.sliders import Slider, layout, rgba, step
from lib.plots.theme import BLUE, DARK


def pyramid_slider(history: xr.DataArray, future: xr.DataArray) -> Slider:
    """A pyramid for each year of `history`, and then of the `future` paths with their intervals.

    The first year of `future` is the jump-off, whose outline stays in view.
    """
    history = labelled(history, "history", "year", "sex", "age")
    summary = intervals(labelled(future, "future", "path", "year", "sex", "age"))
    jump_off = summary["median"].isel(year=0)
    past = history.sel(year=slice(jump_off.year.item()))
    alike = history.age.equals(summary.age) and history.sex.size == summary.sex.size == len(SEXES)
    if not alike or jump_off.year.item() not in history.year:
        raise InputError(
            "history must reach the first year of future, with both sexes and its ages."
        )
    certain = xr.Dataset(dict.fromkeys(summary, past.reset_coords(drop=True)))
    years = xr.concat([certain, summary.isel(year=slice(1, None))], "year")
    moving, notes = {}, {}
    for year in years.year.values.tolist():
        observed = year <= jump_off.year
        moving[str(year)] = _pyramid(years.sel(year=year))
        total = "observed" if observed else "the median forecast"
        count = (
            past.sel(year=year).sum()
            if observed
            else future.sel(year=year).sum(["sex", "age"]).median()
        )
        notes[str(year)] = f"About {float(f'{count.item():.3g}'):,.0f} people: {total}."
    outline = {"color": DARK, "dash": "dot", "width": 1.2}
    fixed = [_side(jump_off, sex, f"In {jump_off.year.item()}", line=outline) for sex in SEXES]
    start = str(jump_off.year.item())
    steps = [step(name, traces, notes[name], keys=["x"]) for name, traces in moving.items()]
    control = {"steps": steps, "active": list(moving).index(start), "name": "Year"}
    axes = layout("age", "Age (years)", 0, int(history.age[-1]), control)
    reach = 1.05 * years.to_dataarray().max().item() / 1000
    ticks = MaxNLocator(6, symmetric=True).tick_values(-reach, reach)
    across = {
        "tickvals": list(map(float, ticks)),
        "ticktext": [number(abs(tick)) for tick in ticks],
    }
    axes.xaxis.update(title="Thousands: males left, females right", range=[-reach, reach], **across)
    return Slider(go.Figure([*moving[start], *fixed], axes.update(hovermode=False)))


def _pyramid(summary: xr.Dataset) -> list[dict[str, Any]]:
    traces = []
    for sex in SEXES:
        for level, lower, upper, opacity in bands(summary):
            fill = {"fill": "tonextx", "fillcolor": rgba(BLUE, opacity)}
            traces.append(_side(lower, sex, "", line={"width": 0}, showlegend=False))
            traces.append(_side(upper, sex, f"{level}% interval", line={"width": 0}, **fill))
        traces.append(_side(summary["median"], sex, "People", line={"color": BLUE, "width": 2}))
    return traces


def _side(people: xr.DataArray, sex: str, name: str, **options: Any) -> dict[str, Any]:
    thousands = people.sel(sex=sex).values * SIDES[sex]
    places = max(3 - int(np.log10(abs(thousands).max() + 1e-3)), 0)  # a page holds every year
    trace = {"x": thousands.round(places).tolist(), "y": people.age.values.tolist(), "name": name}
    return trace | {"mode": "lines", "showlegend": sex == SEXES[0]} | options
