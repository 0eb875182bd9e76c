"""Drawings that explain an idea and show no data."""

from matplotlib.figure import Figure

from lib.plots.panels import label_axis
from lib.plots.theme import BLUE, DARK, RED, Chart, themed


@themed
def lexis(year: int, age: int) -> Figure:
    """The Lexis diagram around one year and age: a count, a square of events, and a cohort."""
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
