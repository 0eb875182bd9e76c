"""Files to labelled arrays: the catalogue, one reader per format, and the synthetic sample."""

from lib.data.abs_extracts import read_abs, read_abs_population
from lib.data.catalogue import fetch
from lib.data.files import read_r
from lib.data.hmd import read_hfd, read_hmd
from lib.data.sample import make_sample, templates

__all__ = [
    "fetch",
    "make_sample",
    "read_abs",
    "read_abs_population",
    "read_hfd",
    "read_hmd",
    "read_r",
    "templates",
]
