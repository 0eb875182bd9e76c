from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.studies import workforce as study
from lib.studies.workforce.sample import make_workforce


def test_retirement_weighs_each_industrys_shares_and_keeps_each_group(workforce):
    counts = [[10, 20, 60, 10], [500, 200, 200, 100]]
    intentions = xr.DataArray(counts, {"industry": ["Inns", "Mines"], "age": [45, 60, 65, 70]})
    shares = study.retirement_shares(replace(workforce, intentions=intentions), "inns 3, mines 1")
    for curve in (shares["single"], shares["grouped"]):
        groups = np.add.reduceat(curve.values, np.array([15, 45, 60, 65, 70]) - 15)
        assert_allclose(groups, [0, 0.2, 0.2, 0.5, 0.1])
    assert_allclose(shares["single"].loc[44:59], 0.2 * np.arange(16) / 120)


def test_the_hazard_gives_back_the_shares_and_the_shares_leave_a_third(workforce):
    shares = study.retirement_shares(workforce)["single"]
    hazard = study.retirement_hazard(shares)
    at_risk = (1 - hazard).cumprod().shift(age=1, fill_value=1)
    assert_allclose(at_risk * hazard, shares, atol=1e-12)
    assert 0.33 < (1 - shares).prod() < 1 / np.e


def test_graduates_ages_are_averaged_over_the_years_that_give_them(workforce):
    yearly = [[0.5, 0.3, 0.2], [0.3, np.nan, 0.4]]
    ages = xr.DataArray(yearly, {"year": [2006, 2007], "age": [20, 21, 30]})
    single = study.graduate_shares(replace(workforce, graduate_ages=ages))["single"]
    assert_allclose(np.add.reduceat(single.values, [0, 5, 6, 15]), [0, 0.4, 0.3, 0.3])


def test_the_remainder_by_hand():
    working = xr.DataArray([[1000, 0], [0, 800]], {"year": [2000, 2001], "age": [60, 61]})
    dying, retiring, entrants = (xr.DataArray([x], {"age": [60]}) for x in (0.1, 0.2, 30))
    # 100 die and 180 of the other 900 retire. With 30 graduates that leaves 750 of the 800.
    assert study.estimate_remainder(working, dying, retiring, entrants).item() == pytest.approx(50)
    with pytest.raises(lib.InputError, match="retiring is missing or infinite at age 60"):
        study.estimate_remainder(working, dying, retiring.assign_coords(age=[61]), entrants)


def test_from_the_samples_true_flows_the_remainder_is_its_migrants():
    truth = make_workforce().truth.sel(year=slice(2006, 2021))
    dying = truth.deaths / truth.working.clip(1)
    retiring = truth.retirements / (truth.working - truth.deaths).clip(1)
    remainder = study.estimate_remainder(truth.working, dying, retiring, truth.graduates)
    assert abs(truth.migrants).max() > 50
    assert_allclose(remainder, truth.migrants[:-1, :, :-1], atol=1e-9)
