"""The record of one country's participation in work, and of what may explain it."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import pandas as pd
import xarray as xr

from lib.demography.ages import split_shares, widths
from lib.demography.arrays import (
    as_checked_array,
    check_consecutive,
    check_counts,
    check_finite,
    in_years,
    outline,
    refuse_cells,
    refuse_other_dims,
)
from lib.display import Described
from lib.errors import InputError, check_choice, check_number

FEWEST_YEARS = 15  # enough for a constant, four covariates and an ARMA, with some to spare
_NEAREST_TO_EDGE = 0.005  # a survey can find everyone at work, but 0 and 1 have no logit


@dataclass(frozen=True, eq=False, repr=False)
class Participation(Described):
    """All that a forecast of participation needs to know.

    Attributes:
        name: The country.
        observed: The shares in the labour force by year, sex and age, as published: by single ages
            or by groups. Cells may be missing, except in the first and the last year.
        schooling: The `share` with secondary schooling or more, and the number of `people`, by
            survey year, sex and age group from 25 to 64.
        unemployment: In per cent, by year and sex.
        detrended: Whether a trend through all its years has been taken out of `unemployment`.
        steady_unemployment: Where it is expected to settle. With None, at its past mean.
        reform: The first and the last year of a gradual reform of pensions.
        break_year: The first year after a change in how the rates were measured.
        notes: What was trimmed, filled or split on the way from the files.
        synthetic: Whether the country is made up.

    >>> cells = {"year": range(2000, 2015), "sex": ["male"], "age": [30, 35]}
    >>> groups = xr.DataArray(0.8, cells, list(cells))
    >>> Participation("Flatland", groups).rates.sel(year=2014, age=37).values.round(2)
    array([0.8])
    """

    name: str
    observed: xr.DataArray
    _: KW_ONLY
    schooling: xr.Dataset | None = None
    unemployment: xr.DataArray | None = None
    detrended: bool = False
    steady_unemployment: float | None = None
    reform: tuple[int, int] | None = None
    break_year: int | None = None
    notes: tuple[str, ...] = ()
    synthetic: bool = False

    def __post_init__(self) -> None:
        observed = _laid_out(self.observed, "observed", "year", "sex", "age")
        check_consecutive(observed, "year", "observed")
        if widths(observed).median() == 1:
            check_consecutive(observed, "age", "observed")
        check_number("The number of years in observed", observed.year.size, FEWEST_YEARS)
        refuse_cells((observed < 0) | (observed > 1), "observed is not a share from 0 to 1")
        check_finite(observed[[0, -1]], "observed")
        object.__setattr__(self, "observed", observed)
        if self.unemployment is not None:
            rates = _laid_out(self.unemployment, "unemployment", "year", "sex")
            rates = in_years(rates, observed.year, "unemployment").reindex(sex=observed.sex)
            check_finite(rates, "unemployment")
            object.__setattr__(self, "unemployment", rates)
        if self.schooling is not None:
            for name in ("share", "people"):
                array = _laid_out(self.schooling.get(name), name, "year", "sex", "age")
                check_counts(array, f"{name} in schooling")
            refuse_cells(self.schooling["share"] > 1, "share in schooling is above 1")

    @property
    def split(self) -> bool:
        """Whether the single ages of `rates` are estimates, made from age groups."""
        return bool((widths(self.observed) > 1).any())

    @cached_property
    def filled(self) -> xr.DataArray:
        """`observed` with any gap filled from the years beside it, and kept clear of 0 and 1."""
        return self.observed.interpolate_na("year").clip(_NEAREST_TO_EDGE, 1 - _NEAREST_TO_EDGE)

    @cached_property
    def rates(self) -> xr.DataArray:
        """`filled` by single ages. Where `split` is true, they were not observed."""
        return split_shares(self.filled) if self.split else self.filled

    def select_sex(self, sex: str) -> "Participation":
        """The record of one `sex`, or of "both"."""
        check_choice("sex", sex, ["both", *self.observed.sex.values.tolist()])
        return self if sex == "both" else replace(self, observed=self.observed.sel(sex=[sex]))

    of = select_sex  # its released name

    def until(self, year: int) -> "Participation":
        """What was known in `year`.

        A reform stops there. An expected steady state is dropped, and so is detrended
        unemployment, whose trend knows of later years.
        """
        first, last = self.observed.year.values[[0, -1]].tolist()
        check_number(f"For {self.name}, origin", year, first + FEWEST_YEARS - 1, last, whole=True)
        if year == last:
            return self
        if self.observed.sel(year=year).isnull().any():
            raise InputError(f"{self.name} lacks rates for {year}. Choose another origin.")
        schooling = None if self.schooling is None else self.schooling.sel(year=slice(year))
        reform = self.reform if self.reform and self.reform[0] <= year else None
        return replace(
            self,
            observed=self.observed.sel(year=slice(year)),
            schooling=schooling if schooling and schooling.year.size else None,
            unemployment=None if self.detrended else self.unemployment,
            steady_unemployment=None,
            reform=reform and (reform[0], min(reform[1], year)),
            break_year=self.break_year if self.break_year and self.break_year <= year else None,
        )

    def describe(self) -> pd.DataFrame:
        """The arrays that there are, and their years."""
        schooling = None if self.schooling is None else self.schooling["share"]
        arrays = {
            "observed": self.observed,
            "schooling": schooling,
            "unemployment": self.unemployment,
        }
        return outline({name: array for name, array in arrays.items() if array is not None})

    def _title(self) -> str:
        return f"{self.name}, by {'age group' if self.split else 'single age'}"


def _laid_out(array: object, name: str, *dims: str) -> xr.DataArray:
    checked = as_checked_array(array, name, *dims)
    refuse_other_dims(checked, name, *dims)
    return checked.transpose(*dims).reset_coords(drop=True).astype(float)
