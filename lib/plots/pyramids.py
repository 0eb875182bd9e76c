"""Population pyramids."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from lib.demography.summaries import LEVELS
from lib.plots.panels import Named, as_intervals, bands, grid, legend, named, number
from lib.plots.theme import BLUE, DARK, RED, themed

SIDES = {"male": -1e-3, "female": 1e-3}  # the direction, and people to thousands


@themed
def pyramid(
    population: xr.DataArray,
    *,
    history: Named = None,
    compare: Named = None,
    levels: Sequence[float] = LEVELS,
) -> Figure:
    """People by single age, men to the left and women to the right; a panel for each year.

    Paths are drawn as a median with intervals at `levels`. `history` is a dark outline and
    `compare` a red one.
    """
    simulated = "path" in population.dims
    summary = (
        as_intervals(population, levels) if simulated else population.to_dataset(name="median")
    )
    chart, panels = grid(summary["median"], ["sex", "age"], height=5 if simulated else 4)
    ages = population.age.values
    outlines = [(DARK, ":", *item) for item in named(history, "Observed").items()]
    outlines += [(RED, "--", *item) for item in named(compare, "Comparison").items()]
    for panel in panels:
        axes = panel.axes
        for sex, side in SIDES.items():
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
    panels[len(panels) // 2].axes.set_xlabel("Thousands of people at each age")
    legend(chart)
    return chart
