"""The book's charts. Each takes labelled arrays and returns a matplotlib figure,
except the sliders, which the reader can move.

A chart runs along `age` or `horizon` if the array has it, and otherwise along `year`. Any other
dimensions, such as `sex`, become panels. They share a vertical scale, unless `lines`, `fan` or
`rainbow` is given `own_scales`.
"""

from lib.plots.decomposition import components
from lib.plots.diagrams import lexis
from lib.plots.graded import bars, traffic_lights
from lib.plots.moving_pyramid import pyramid_slider
from lib.plots.pyramids import pyramid
from lib.plots.series import fan, lines
from lib.plots.sliders import slider, traffic_slider
from lib.plots.surfaces import heat_map, rainbow

__all__ = [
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
