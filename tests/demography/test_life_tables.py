import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lib
from lib.demography import survivorship


def test_a_constant_rate_gives_its_reciprocal_at_every_age():
    assert_allclose(lib.life_table([0.02] * 101).ex, 50)


def test_the_open_group_lives_one_over_its_rate():
    table = lib.life_table([0.01, 0.02, 0.5])
    assert table.ex[-1] == 2
    assert table.qx[-1] == 1


def test_a_rate_of_three_kills_everyone_and_no_more():
    table = lib.life_table([0.01, 3, 0.1, 0.5])
    assert table.qx[1] == pytest.approx(1)
    assert_allclose(table.lx[2:], 0, atol=1e-15)
    assert table.ex[1] == pytest.approx(1 / 3)


def test_a_zero_rate_in_the_open_group_borrows_the_one_below():
    assert lib.life_table([0.01, 0.25, 0]).ex[-1] == 4


def test_rates_that_are_all_zero_are_refused():
    with pytest.raises(lib.InputError, match="Nobody ever dies"):
        lib.life_table([0, 0, 0])


def test_a_table_from_age_60_gets_no_infant_rule():
    ages = np.arange(111)
    rates = xr.DataArray(1e-4 * np.exp(0.08 * ages), {"age": ages})
    late = lib.life_table(rates.sel(age=slice(60, None)))
    assert late.qx[0] == pytest.approx(rates[60].item() / (1 + rates[60].item() / 2))
    assert late.ex[0] == pytest.approx(lib.life_expectancy(rates, age=60).item())


@pytest.mark.parametrize(
    ("sex", "rate", "lived"),
    [("female", 0.05, 0.193), ("male", 0.05, 0.1792), ("female", 0.2, 0.35), ("male", 0.2, 0.33)],
)
def test_infants_follow_coale_and_demeny(sex, rate, lived):
    rates = xr.DataArray([rate, 0.01, 0.5], {"age": range(3)}).assign_coords(sex=sex)
    assert lib.life_table(rates).qx[0] == pytest.approx(rate / (1 + (1 - lived) * rate))


@given(st.lists(st.floats(0, 5), min_size=2, max_size=30), st.floats(0.01, 5))
def test_any_rates_give_a_table_whose_deaths_add_up(closed, last):
    table = lib.life_table([*closed, last])
    assert ((table.qx >= 0) & (table.qx <= 1) & (table.lx >= 0)).all()
    assert (table.mx * table.Lx).sum() == pytest.approx(1)  # the one newborn dies exactly once
    assert table.ex[0] == pytest.approx(table.Lx.sum().item())


def test_survivorship_is_the_ratio_of_person_years():
    rates = [0.03, 0.01, 0.2, 0.5]
    years = lib.life_table(rates).Lx.values
    expected = [years[0], years[1] / years[0], years[2] / years[1], years[3] / years[2:].sum()]
    assert_allclose(survivorship(rates), expected)


def test_each_cell_of_other_dimensions_gets_its_own_table(sample):
    rates = sample.mortality.isel(year=[0, -1]).expand_dims(path=2) * xr.DataArray(
        [1, 2], dims="path"
    )
    together = lib.life_expectancy(rates.transpose("age", "sex", "path", "year"))
    alone = lib.life_expectancy(2 * sample.mortality.sel(year=2020, sex="male"))
    assert together.sel(path=1, year=2020, sex="male") == pytest.approx(alone.item())


def test_ages_given_as_text_in_any_order_give_the_same_table():
    rates = xr.DataArray(np.linspace(0.01, 0.3, 12), {"age": range(12)})
    as_text = rates.assign_coords(age=[*map(str, range(11)), "11+"]).sortby("age")
    assert as_text.age[2] == "10"
    xr.testing.assert_allclose(lib.life_table(as_text), lib.life_table(rates))


@pytest.mark.parametrize(("bad", "cause"), [(-0.1, "negative"), (np.nan, "missing")])
def test_a_bad_rate_is_located(bad, cause):
    with pytest.raises(lib.InputError, match=f"{cause}.* at age 1"):
        lib.life_table([0.1, bad, 0.5])


@pytest.mark.real_data
def test_agrees_with_r(australia, reference):
    theirs = reference("life_tables").set_index(["year", "sex", "age"]).to_xarray()
    rates = australia.mortality.sel(year=theirs.year)
    ours = lib.life_table(rates).assign(survivorship=survivorship(rates))
    for column in theirs:
        assert_allclose(ours[column], theirs[column], atol=1e-6, rtol=0, err_msg=column)
