import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import lib
from lib.models import GlobalArima


def counts(changes, start):
    values = start + np.cumsum(changes, axis=0)
    return xr.DataArray(values, {"year": range(len(values)), "field": list("abcdefgh")})


@pytest.fixture(scope="module")
def planted():
    """Eight series whose changes share an AR coefficient of 0.6, at sizes from 1 to 10 million."""
    sizes = 10.0 ** np.arange(8)
    shocks = np.random.default_rng(0).normal(0, 1, (120, 8))
    return counts(sizes * (np.arange(8) + lfilter([1], [1, -0.6], shocks, axis=0)), 2000 * sizes)


def test_the_shared_coefficient_and_each_drift_and_sigma_are_recovered(planted):
    fits = list(GlobalArima(most_ma=0).fit(planted).fits.values())
    sizes = 10.0 ** np.arange(8)
    assert_allclose([fit.arma.ar[0] for fit in fits], 0.6, atol=0.06)
    assert len({fit.arma.ar[0] for fit in fits}) == 1
    assert_allclose([fit.constant for fit in fits] / sizes, np.arange(8), atol=0.7)
    assert_allclose([fit.sigma for fit in fits] / sizes, 1, atol=0.2)


def test_a_forecast_is_the_drift_plus_the_fading_last_change(planted):
    fit = GlobalArima(most_ma=0).fit(planted)
    series, own = planted.sel(field="c").values, fit.fits["c"]
    drift = (series[-1] - series[0]) / (series.size - 1)
    fading = (series[-1] - series[-2] - drift) * own.arma.ar[0] ** np.arange(1, 4)
    expected = series[-1] + np.cumsum(drift + fading)
    assert_allclose(own.forecast(3)["median"], expected)
    paths = fit.simulate(3, 4000).sel(field="c")
    assert_allclose(paths.mean("path"), expected, atol=own.sigma / 5)
    assert paths[:, 0].std() == pytest.approx(own.sigma, rel=0.05)


def test_borrowed_coefficients_leave_the_drift_to_the_new_data(planted):
    whole = GlobalArima().fit(planted)
    early = GlobalArima().fit(planted[:10], like=whole).fits["h"]
    assert early.arma.ar == whole.fits["h"].arma.ar
    assert early.constant == pytest.approx(np.diff(planted[:10, -1]).mean())


def test_empty_and_dwindling_series_stay_at_zero_or_above():
    steps = np.zeros((6, 8))
    steps[:, 0] = -10
    paths = GlobalArima().fit(counts(steps, np.array([75, 40, *[0] * 6]))).simulate(3, 2)
    assert_allclose(paths[0, :, :3], [[5, 40, 0], [0, 40, 0], [0, 40, 0]], atol=1e-9)


def test_too_few_years_are_refused(planted):
    with pytest.raises(lib.InputError, match="years in counts must be at least 5"):
        GlobalArima().fit(planted[:4])
