"""Errors that countries share: how much they did in the past, and sample paths that do so too."""

import zlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lib.demography.arrays import Floats
from lib.models.pooled.indicators import Course


def shared_variance(
    scores: Floats, years: np.ndarray, horizons: np.ndarray, regions: np.ndarray, weights: Floats
) -> Floats:
    """The shares of the errors' variance that are common to the world, and to a region.

    `scores` are the errors on a standard normal scale. For one year and horizon, two countries'
    have a correlation of the first share, and of both together if they are in one region.
    """
    rows = pd.DataFrame({"z": np.sqrt(weights) * scores, "n": np.sqrt(weights)})

    def over_pairs(*keys: np.ndarray) -> Floats:
        return ((rows.groupby(list(keys)).sum() ** 2).sum() - (rows**2).sum()).to_numpy()

    near = over_pairs(years, horizons, regions)
    far = over_pairs(years, horizons) - near
    world, both = (max(products / max(pairs, 1e-9), 0) for products, pairs in (far, near))
    return np.array([world, max(both - world, 0)])


def draw_together(
    name: str, course: Course, shares: Floats, places: Mapping[int, str], paths: int, seed: int
) -> Floats:
    """The paths of the indicator `name` in many countries, by country, year and path.

    `places` gives the region of each country of the `course`, by its code. The `shares` of their
    shocks' variance are common to the world and to a region. A country's paths follow from the
    `seed` and its own place, whichever others are drawn with it.
    """

    def stream(label: object) -> np.random.Generator:
        return np.random.default_rng([seed, zlib.crc32(f"{name} in {label}".encode())])

    size, loadings = (course.median.shape[1], paths), np.sqrt(shares)
    draws = {each: stream(each).standard_normal(size) for each in {"the world", *places.values()}}
    common = [loadings[0] * draws["the world"] + loadings[1] * draws[r] for r in places.values()]
    return course.sample(paths, list(map(stream, places)), np.stack(common, 1), shares.sum())
