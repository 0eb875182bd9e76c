import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.innovations.arma_innovations import arma_innovations

from lib.models.timeseries.arma import innovations


@pytest.mark.parametrize("ar", [[], [0.9], [0.5, -0.3], [0.3, 0.2, -0.1, 0.25]])
@pytest.mark.parametrize("ma", [[], [-0.8], [0.4, 0.3, -0.2]])
def test_the_errors_are_those_of_statsmodels_for_each_series(ar, ma):
    ar, ma = np.array(ar), np.array(ma)
    rows = np.random.default_rng(0).normal(size=(2, 25))
    theirs = [arma_innovations(row, ar, ma) for row in rows]
    standardised = np.concatenate([errors / np.sqrt(variances) for errors, variances in theirs])
    errors, inflation = innovations(rows, ar, ma)
    assert_allclose(errors, standardised, atol=1e-10)
    assert_allclose(inflation, np.exp(np.log(theirs[0][1]).mean() / 2))
    assert_allclose(innovations(rows[0], ar, ma)[0], standardised[:25], atol=1e-10)
