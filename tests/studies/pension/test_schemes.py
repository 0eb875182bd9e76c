from itertools import accumulate, product

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lib
from lib.studies import pension


def by_year(ages, first=2030):
    return xr.DataArray(ages, {"year": range(first, first + len(ages))})


@pytest.mark.parametrize(
    "steps",
    [
        {2033: 68.25, 2031: 67},
        "2031=67, 2033=68.25",
        " 2033: 68y3m; 2031: 67y;",
        "2031 67 years\n2033 68 Years 3 Months",
    ],
)
def test_each_age_holds_until_the_next(steps):
    assert_allclose(pension.scheme(steps, range(2030, 2035)), [67, 67, 67, 68.25, 68.25])


def test_a_scheme_replaces_the_law_from_its_first_year():
    ages = pension.scheme("2022=66", [2019, 2021, 2022, 2023], before="2019=65, 2021=65.5, 2023=70")
    assert_allclose(ages, [65, 65.5, 66, 66])


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("2030=68, soon=69", "'soon=69' is not one of those"),
        ("2030=68,5", "'5' is not one of those"),
        ("2030=68y12m", "'2030=68y12m' is not one"),
        ("2030=68, 2030=69", "2030 twice"),
        ("2030=68.3", "not a whole number of months"),
        ("2030=680", "age for 2030.*nearest valid value is 100"),
        (" , ", "is empty"),
        ([68, 69], "years with ages"),
    ],
)
def test_a_scheme_that_could_be_misread_is_refused(steps, message):
    with pytest.raises(lib.InputError, match=message):
        pension.scheme(steps, [2030])


def test_the_law_holds_to_its_last_step_whatever_is_needed():
    ages = pension.within_limits(by_year([70, 60, 70, 70, 70]), law="2020=65, 2032=66")
    assert_allclose(ages, [65, 65, 66, 67, 68])


def test_the_base_year_is_fixed_even_after_the_laws_last_step():
    ages = pension.within_limits(by_year([70, 70, 70]), law="2000=65", largest_rise=3)
    assert_allclose(ages, [65, 65.25, 65.5])


@given(st.lists(st.integers(-2, 9), min_size=5, max_size=5), st.integers(0, 3))
def test_no_other_scheme_within_the_limits_is_lower_or_nearer(extra, largest_rise):
    needed = np.array(extra)
    ours = 12 * (pension.within_limits(by_year(65 + needed / 12), "2000=65", largest_rise) - 65)
    rises = product(range(largest_rise + 1), repeat=4)
    every = np.array([[0, *accumulate(each)] for each in rises])
    short = (needed - every).clip(0)
    nearest = every[(short == short.min(axis=0)).all(axis=1)]
    assert_allclose(ours, nearest.min(axis=0), atol=1e-9)
