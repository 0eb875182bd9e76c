"""Getting curves ready to be modelled: their layout, their years and their gaps."""

import numpy as np
import xarray as xr

from lib.demography.arrays import Floats, check_consecutive, labelled, refuse_cells
from lib.errors import InputError
from lib.models.scores.base import FEWEST_YEARS
from lib.models.transforms import Transform


def select_years(values: xr.DataArray, first_year: int | None) -> xr.DataArray:
    """The curves from `first_year` on, laid out by year, at most one grouping, and age."""
    values = labelled(values, "values", "year", "age").transpose("year", ..., "age")
    if values.ndim > 3:
        raise InputError(f"values may have one dimension besides year and age, not {values.dims}.")
    values = values.sel(year=slice(first_year, None)).astype(float)
    if values.year.size < FEWEST_YEARS:
        since = "" if first_year is None else f" from first_year {first_year} on"
        raise InputError(f"values has {values.year.size} years{since}; {FEWEST_YEARS} are needed.")
    check_consecutive(values, "year", "values")
    refuse_cells(abs(values) == np.inf, "values is infinite")
    return values


def group_names(values: xr.DataArray) -> list[str]:
    """The labels of the grouping dimension, or "all" where there is none."""
    return [str(label) for label in values[values.dims[1]].values] if values.ndim == 3 else ["all"]


def by_group(values: xr.DataArray) -> Floats:
    """A plain array, year by group by age, even where there is no grouping."""
    return values.values.reshape(values.year.size, -1, values.age.size)


def as_surface(curves: Floats, like: xr.DataArray) -> xr.DataArray:
    """Label a year-by-age array."""
    return xr.DataArray(curves, {"year": like.year.values, "age": like.age.values})


def transformed(values: xr.DataArray, transform: Transform) -> xr.DataArray:
    """The curves on the model's scale.

    A cell that is missing there, such as the log of a zero rate, is interpolated from the same
    age in other years.
    """
    scaled = np.array(transform.forward(values.values))
    known = values.copy(data=np.isfinite(scaled))
    refuse_cells(~known.any("year"), "No year has a value that the transform can take")
    years = np.arange(values.year.size)
    for cell in np.argwhere(~known.all("year").values):
        series = scaled[:, *cell]
        usable = np.isfinite(series)
        series[~usable] = np.interp(years[~usable], years[usable], series[usable])
    return values.copy(data=scaled)
