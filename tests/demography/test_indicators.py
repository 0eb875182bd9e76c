import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib

FLAT = xr.DataArray(np.full((2, 101), 10), {"sex": ["female", "male"], "age": range(101)})


def test_five_year_groups_count_five_times():
    rates = xr.DataArray([0.1] * 7, {"age": [f"{x}-{x + 4}" for x in range(15, 50, 5)]})
    assert lib.total_fertility_rate(rates) == pytest.approx(3.5)


def test_fertility_per_thousand_is_converted_with_a_note():
    rates = xr.DataArray([0.1] * 7, {"age": range(15, 50, 5)})
    converted = lib.total_fertility_rate(1000 * rates)
    assert converted == pytest.approx(3.5)
    assert "per 1,000" in converted.note
    assert "note" not in lib.total_fertility_rate(rates).attrs


@pytest.mark.parametrize(("kind", "ages"), [("old", 36), ("young", 15), ("total", 51)])
def test_dependency_ratios_of_a_flat_population(kind, ages):
    assert lib.dependency_ratio(FLAT, kind) == pytest.approx(ages / 50)


def test_a_fractional_pension_age_splits_its_age_group():
    assert lib.dependency_ratio(FLAT, pension_age=65.25) == pytest.approx(35.75 / 50.25)


def test_a_tiny_population_by_hand_at_a_pension_age_for_each_year():
    people = xr.DataArray([[7, 50, 40, 24, 6]] * 3, {"year": [2000, 2001, 2002], "age": range(5)})
    ages = xr.DataArray([2, 3, 3.25, 3 + 11 / 12], {"year": range(1999, 2003)})
    ratios = lib.dependency_ratio(people, youngest=1, pension_age=ages)
    assert_allclose(ratios, [(24 + 6) / (50 + 40), (18 + 6) / (90 + 6), (2 + 6) / (90 + 22)])
    with pytest.raises(lib.InputError, match="pension_age lacks the year 2002"):
        lib.dependency_ratio(people, youngest=1, pension_age=ages[:-1])


@pytest.mark.parametrize(
    ("ages", "message"),
    [(FLAT[:, 0] + 55, "cannot vary by sex"), ([65, 66], "or an xarray DataArray by year")],
)
def test_pension_ages_that_could_be_misread_are_refused(ages, message):
    with pytest.raises(lib.InputError, match=message):
        lib.dependency_ratio(FLAT, pension_age=ages)


def test_median_age_is_interpolated():
    assert lib.median_age([10, 40, 10, 0]) == pytest.approx(1.5)
    assert lib.median_age(FLAT) == pytest.approx(50.5)


def test_median_age_in_the_open_group_is_unknown():
    assert np.isnan(lib.median_age([1, 1, 10]))


def test_indicators_are_taken_on_each_path():
    paths = xr.concat([FLAT, FLAT.where(FLAT.age < 75, 0)], "path")
    assert_allclose(lib.dependency_ratio(paths), [36 / 50, 10 / 50])
    assert_allclose(lib.median_age(paths), [50.5, 37.5])


def test_summaries_keep_each_cell_with_its_labels():
    cells = xr.DataArray([[0, 1000], [2000, 3000]], {"year": [2000, 2001], "sex": FLAT.sex.values})
    table = lib.summarise(cells + xr.DataArray(np.arange(201), dims="path"))
    row = table.set_index(["year", "sex"]).loc[2001, "female"]
    expected = {
        "mean": 100,
        "median": 100,
        "lower80": 20,
        "upper80": 180,
        "lower95": 5,
        "upper95": 195,
    }
    assert (row - 2000).to_dict() == pytest.approx(expected)


def test_a_level_given_as_a_share_is_refused():
    with pytest.raises(lib.InputError, match=r"per cent, so for 0\.8 write 80"):
        lib.summarise(xr.DataArray([1, 2], dims="path"), levels=[0.8])
