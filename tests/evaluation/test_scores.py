import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import norm

import lib
from lib.evaluation import crps, interval_score, score


def test_crps_matches_its_closed_form_for_a_normal_distribution():
    paths = xr.DataArray(norm(10, 3).ppf((np.arange(20_000) + 0.5) / 20_000)[::-1], dims="path")
    z = np.array([-4, -0.5, 0, 1.3])
    exact = 3 * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert_allclose(crps(paths, xr.DataArray(10 + 3 * z, dims="case")), exact, rtol=1e-5)


def test_crps_of_large_counts_does_not_overflow():
    paths = xr.DataArray(np.full(1000, 2_000_000_000, np.int32), dims="path")
    assert crps(paths, 1_999_999_990) == pytest.approx(10)


def test_the_interval_score_is_least_at_the_true_quantiles():
    outcomes, bounds = norm.ppf((np.arange(4000) + 0.5) / 4000), np.arange(0.5, 3, 0.01)
    for level in (80, 95):
        means = [interval_score(-b, b, outcomes, level).mean() for b in bounds]
        assert bounds[np.argmin(means)] == pytest.approx(norm.ppf(0.5 + level / 200), abs=0.01)


TRIALS = pd.DataFrame(
    [["a", 100, 90, 105, 110, 4], ["b", 200, 160, 170, 190, 20]],
    columns=["group", "observed", "lower80", "median", "upper80", "crps"],
    index=[0, 0],
)


def test_scores_are_means_in_per_cent_of_the_outcome():
    expected = {"error": 10, "bias": -5, "crps": 7, "width": 17.5, "interval_score": 42.5}
    assert score(TRIALS).iloc[0].to_dict() == pytest.approx(expected | {"coverage": 50, "count": 2})
    assert score(TRIALS, "group")["coverage"].to_dict() == {"a": 100, "b": 0}


def test_a_column_that_is_not_there_is_named():
    with pytest.raises(lib.InputError, match="Did you mean 'group'"):
        score(TRIALS, "groups")
