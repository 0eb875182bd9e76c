"""Charts that the reader redraws with a slider. Every position is computed beforehand."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go
import xarray as xr
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from lib.demography.arrays import SEXES, as_checked_array, refuse_other_dims
from lib.demography.summaries import intervals
from lib.display import PLOTLY
from lib.errors import InputError, check_choice, check_type
from lib.plots.by_age import SIDES, check_sides
from lib.plots.series import GRADE_LABELS, GRADE_STYLES, stretches
from lib.plots.theme import (
    AXIS_TITLES,
    BLUE,
    DARK,
    GRID,
    Named,
    Style,
    along,
    bands,
    deal_styles,
    named,
    number,
)

_DASHES = {"-": "solid", "--": "dash", "-.": "dashdot", ":": "dot"}


class Slider:
    """A plotly `figure`, which Jupyter shows as it is and `popbook` lays out for a page."""

    def __init__(self, figure: go.Figure) -> None:
        self.figure = figure

    def __repr__(self) -> str:
        return f"<A chart with {len(self.figure.layout.sliders[0].steps)} slider positions>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {PLOTLY: json.loads(self.figure.to_json())}


def slider(
    forecasts: Mapping[str, xr.Dataset],
    ylabel: str,
    *,
    title: str,
    start: str,
    label: str,
    centre: str = "median",
    compare: Named = None,
    notes: Mapping[str, str] | None = None,
    words: Callable[[float], str] = "{:,.4g}".format,
    order: Sequence[str] = (),
) -> Slider:
    """One fan at a time, on fixed axes, from `forecasts` by the name of each slider position.

    Args:
        forecasts: Each has the `centre` and the same bounds, such as `lower80`, along one axis.
        ylabel: The vertical axis's title.
        title, start: What the slider sets, and its position when the page opens.
        label: The centre line's name in the legend.
        compare, order: As for `fan`.
        notes: By position, a sentence to show beside the slider.
        words: Gives a value as the text that the pointer brings up.

    >>> high = xr.Dataset({"median": ("year", [26, 28])}, {"year": [2030, 2040]})
    >>> slider({"Low": high - 1, "High": high}, "Millions", title="TFR", start="Low", label="All")
    <A chart with 2 slider positions>
    """
    check_choice("start", start, forecasts)
    for name, forecast in forecasts.items():
        check_type(f"The forecast for {name}", forecast, xr.Dataset, "a Dataset of bounds")
        check_choice("centre", centre, map(str, forecast))
        if len(forecast.dims) != 1 or set(forecast) != set(forecasts[start]):
            raise InputError(f"The forecast for {name} needs one dimension, and {start}'s bounds.")
    dim, compare = along(forecasts[start]), named(compare, "Comparison")
    styles = deal_styles([label, *compare], order)

    line = partial(_line, words)

    def fan(forecast: xr.Dataset) -> list[dict[str, Any]]:
        traces = []
        for level, lower, upper, opacity in bands(forecast):
            edge: dict[str, Any] = {"line": {"width": 0}}
            fill = edge | {"fill": "tonexty", "fillcolor": rgba(styles[label][0], opacity)}
            traces.append(line("Lower bound", lower, styles[label], showlegend=False, **edge))
            traces.append(line(f"{level}% interval", upper, styles[label], **fill))
        return [*traces, line(label, forecast[centre], styles[label])]

    fans = {name: fan(forecast) for name, forecast in forecasts.items()}
    fixed = [line(name, values, styles[name]) for name, values in compare.items()]
    return _assembled(fans, fixed, dim, ylabel, title, start, notes)


def traffic_slider(
    forecast: xr.DataArray,
    grades: Mapping[str, xr.DataArray],
    ylabel: str,
    *,
    history: xr.DataArray,
    title: str,
    start: str,
    notes: Mapping[str, str] | None = None,
    words: Callable[[float], str] = "{:,.4g}".format,
) -> Slider:
    """One panel of `traffic_lights`, with `grades` for each position of the slider.

    `forecast`, `ylabel` and `history` are as there. `title`, `start`, `notes` and `words` are as
    for `slider`.

    >>> people = xr.DataArray([10, 11], {"year": [2020, 2021]})
    >>> grades = {"1%": people[1:].copy(data=["red"]), "5%": people[1:].copy(data=["green"])}
    >>> traffic_slider(people[1:], grades, "People", history=people, title="Tolerance", start="5%")
    <A chart with 2 slider positions>
    """
    check_choice("start", start, grades)
    refuse_other_dims(forecast, "forecast", "year")
    moving = {
        position: [
            _line(words, GRADE_LABELS[grade], part, GRADE_STYLES[grade])
            for grade, part in stretches(forecast, graded, history)
        ]
        for position, graded in grades.items()
    }
    past = history.sel(year=slice(forecast.year.values[0] - 1))
    fixed = [_line(words, "Observed", past, (DARK, "-"))]
    return _assembled(moving, fixed, "year", ylabel, title, start, notes)


def rgba(colour: str, opacity: float) -> str:
    """A colour as plotly wants it for a band."""
    return f"rgba({','.join(f'{255 * part:.0f}' for part in to_rgb(colour))},{opacity})"


def _line(
    words: Callable[[float], str], name: str, values: xr.DataArray, style: Style, **options: Any
) -> dict[str, Any]:
    return {
        "x": values[along(values)].values.tolist(),
        "y": values.round(6).values.tolist(),
        "text": [escape(words(value)) for value in values.values.tolist()],
        "name": escape(name),
        "mode": "lines",
        "line": {"color": style[0], "dash": _DASHES.get(style[1], "longdash"), "width": 2.5},
        "hovertemplate": "%{text}",
    } | options


def _assembled(
    moving: dict[str, list[dict[str, Any]]],
    fixed: list[dict[str, Any]],
    dim: str,
    ylabel: str,
    title: str,
    start: str,
    notes: Mapping[str, str] | None,
) -> Slider:
    steps = [step(name, traces, (notes or {}).get(name, "")) for name, traces in moving.items()]
    control = {"steps": steps, "active": list(moving).index(start), "name": escape(title)}
    values = [y for traces in (fixed, *moving.values()) for trace in traces for y in trace["y"]]
    axes = layout(dim, escape(ylabel), np.nanmin(values), np.nanmax(values), control)
    return Slider(go.Figure([*moving[start], *fixed], axes))


def step(
    name: str, traces: list[dict[str, Any]], note: str, keys: Sequence[str] = ("x", "y", "text")
) -> dict[str, Any]:
    """A position of the slider. It restyles the first traces, which are those that move."""
    changes = {key: [trace[key] for trace in traces] for key in keys}
    moved = list(range(len(traces)))
    return {"label": escape(name), "name": note, "method": "restyle", "args": [changes, moved]}


def layout(dim: str, ylabel: str, low: float, high: float, control: dict[str, Any]) -> go.Layout:
    """Fixed axes in the book's style, with the slider that `control` describes."""
    margin = 0.04 * (high - low) or 1
    axis = {"gridcolor": GRID, "showline": True, "fixedrange": True, "automargin": True}
    return go.Layout(
        template="none",
        paper_bgcolor="white",
        plot_bgcolor="white",
        font={"color": DARK, "size": 14},
        margin={"l": 50, "r": 10, "t": 10, "b": 40},
        hovermode="x unified",
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.02, "traceorder": "normal"},
        xaxis=axis | {"title": AXIS_TITLES[dim], "tickformat": "d"},
        yaxis=axis | {"title": ylabel, "range": [low - margin, high + margin]},
        sliders=[control | {"pad": {"t": 50}, "currentvalue": {"prefix": f"{control['name']}: "}}],
    )


def pyramid_slider(history: xr.DataArray, future: xr.DataArray) -> Slider:
    """A pyramid for each year of `history`, and then of the `future` paths with their intervals.

    Both are people by year, sex and age. The first year of `future` is the jump-off, whose outline
    stays in view.

    >>> from lib.projection import simulate_population
    >>> cells = {"year": [2020], "sex": ["female", "male"], "age": [0, 1, 2]}
    >>> people = xr.DataArray(100, cells, list(cells))
    >>> pyramid_slider(people, simulate_population(people, horizon=2, paths=5).population)
    <A chart with 3 slider positions>
    """
    history = as_checked_array(history, "history", "year", "sex", "age")
    summary = intervals(as_checked_array(future, "future", "path", "year", "sex", "age"))
    check_sides(history, summary["median"])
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
    title = "Thousands:<br>males left, females right"  # one line is too long for a phone
    axes.xaxis.update(title=title, range=[-reach, reach], **across)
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
