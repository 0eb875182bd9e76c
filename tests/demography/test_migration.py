import numpy as np
import pytest
from numpy.testing import assert_allclose

import lib
from lib.data import make_sample


def test_recovers_the_planted_migrants(sample):
    error = lib.net_migration(sample.country) - sample.net_migration
    assert (
        abs(error.sum(["sex", "age"])).mean()
        < 0.01 * sample.net_migration.sum(["sex", "age"]).mean()
    )
    adults = error.sel(age=slice(2, 60))
    assert np.sqrt((adults**2).mean()) < 0.03 * sample.net_migration.sel(age=adults.age).mean()


def test_a_closed_country_has_next_to_none():
    closed = make_sample(migration=0).country
    yearly = lib.net_migration(closed).sum(["sex", "age"])
    assert abs(yearly).max() < 1e-4 * closed.population.sum(["sex", "age"]).min()


def test_a_sex_ratio_per_hundred_girls_is_refused(sample):
    with pytest.raises(lib.InputError, match="boys_per_girl"):
        lib.net_migration(sample.country, 105)


@pytest.mark.real_data
def test_agrees_with_r(australia, reference):
    theirs = reference("net_migration").set_index(["year", "sex", "age"]).net_migration.to_xarray()
    assert_allclose(lib.net_migration(australia, 1.0545).sel(year=theirs.year), theirs, atol=1)
