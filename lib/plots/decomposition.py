"""The basis functions and scores of functional models."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from lib.errors import check_number
from lib.models.parts import Part
from lib.plots.panels import label_axis, legend, number
from lib.plots.series import draw_fan
from lib.plots.theme import DARK, Chart, themed


@themed
def components(
    parts: Mapping[str, Part], count: int = 1, *, horizon: int = 0, mean: bool = False
) -> Figure:
    """A row for each of the first `count` components of each part: basis function, then scores.

    The scores are forecast for `horizon` years. With `mean`, each part's mean curve comes first.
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
