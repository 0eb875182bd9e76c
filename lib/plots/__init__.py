"""The book's charts. Each takes labelled arrays and returns a matplotlib figure,
except `slider`, which the reader can move.

A chart runs along `age` if the array has it, and otherwise along `year`. Any other dimensions,
such as `sex`, become panels. They share a vertical scale, unless `lines`, `fan` or `rainbow` is
given `own_scales`.
"""

from lib.plots.decomposition import components
from lib.plots.diagrams import lexis
from lib.plots.pyramids import pyramid
from lib.plots.series import fan, lines
from lib.plots.sliders import slider
from lib.plots.surfaces import heat_map, rainbow

__all__ = ["components", "fan", "heat_map", "lexis", "lines", "pyramid", "rainbow", "slider"]
