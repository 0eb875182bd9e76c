import tracemalloc

import numpy as np
import pytest
import xarray as xr

import lib
from lib.demography import summaries


@pytest.mark.parametrize("block", [1, 100, 10_000])
def test_blocks_give_the_quantiles_of_the_whole_and_leave_the_paths_alone(monkeypatch, block):
    monkeypatch.setattr(summaries, "_BLOCK", block)
    values = np.random.default_rng(1).normal(size=(5, 21, 1, 7))
    values[2, 3, 0, 4] = np.nan
    paths = xr.DataArray(values.copy(), dims=["year", "path", "region", "age"])
    found = summaries.intervals(paths, [80])[["median", "lower80", "upper80"]].to_dataarray()
    np.testing.assert_allclose(found, np.quantile(values, [0.5, 0.1, 0.9], axis=1), rtol=1e-12)
    np.testing.assert_array_equal(paths, values)


def test_summarising_needs_a_fraction_of_the_memory_of_the_paths():
    paths = xr.DataArray(np.ones((20, 2000, 101), "int32"), dims=["year", "path", "age"])
    lib.summarise(paths[:1, :5])  # its imports
    tracemalloc.start()
    lib.summarise(paths)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < paths.nbytes / 5
