"""The book's charts. Each takes labelled arrays and returns a matplotlib figure,
except the sliders, which the reader can move.

A chart runs along `age` or `horizon` if the array has it, and otherwise along `year`. Any other
dimensions, such as `sex`, become panels. They share a vertical scale, unless `lines`, `fan` or
`rainbow` is given `own_scales`.

`THEME` holds the charts' matplotlib settings. To draw with seaborn in the same look, first call
`sns.set_theme(rc=plots.THEME)`.
"""

from lib.plots.by_age import heat_map, lexis, pyramid, rainbow
from lib.plots.series import bars, components, fan, lines, traffic_lights
from lib.plots.sliders import pyramid_slider, slider, traffic_slider
from lib.plots.theme import THEME

__all__ = [
    "THEME",
    "bars",
    "components",
    "fan",
    "heat_map",
    "lexis",
    "lines",
    "pyramid",
    "pyramid_slider",
    "rainbow",
    "slider",
    "traffic_lights",
    "traffic_slider",
]
