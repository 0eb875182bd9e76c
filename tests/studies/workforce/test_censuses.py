from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.testing import assert_allclose

from lib.studies import workforce as study
from lib.studies.workforce.sample import make_workforce


def test_a_cohort_moves_along_its_diagonal_whatever_the_gap():
    censuses = xr.DataArray(np.zeros((3, 12)), {"year": [2000, 2005, 2007], "age": range(30, 42)})
    for year, people in {2000: 100, 2005: 200, 2007: 100}.items():
        censuses.loc[year, year - 1969] = people
    filled = study.interpolate_cohorts(censuses)
    expected = np.zeros((8, 12))
    expected[np.arange(8), np.arange(1, 9)] = [100, 120, 140, 160, 180, 200, 150, 100]
    assert_allclose(filled, expected)


def test_participation_is_carried_back_and_counts_are_kept(workforce):
    shares = xr.DataArray([0.4, 0.6], {"year": [2016, 2021]})
    qualified = xr.full_like(workforce.qualified, 100)
    record = replace(workforce, qualified=qualified, working=shares * qualified)
    working = study.working_at_censuses(record, study.participation_rates(record))
    assert_allclose(working.transpose(..., "year"), np.broadcast_to([50, 50, 40, 60], (6, 86, 4)))


def test_the_samples_uncounted_workers_are_recovered(workforce):
    rates = study.participation_rates(workforce)
    assert 0 <= rates.min() <= rates.max() <= 1
    ours = study.working_at_censuses(workforce, rates).sum("age")
    truth = make_workforce().truth.working.sel(year=ours.year).sum("age")
    assert_allclose(ours, truth, rtol=0.01)
