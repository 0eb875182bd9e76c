import numpy as np
import pytest
import xarray as xr

from lib.studies import workforce as study

AGES, YEARS = np.arange(15, 101), np.arange(2006, 2022)


@pytest.fixture(scope="session")
def fit(workforce):
    return study.WorkforceModel().fit(workforce)


@pytest.fixture(scope="session")
def made_up():
    """Makes a workforce with a census every year, by sums that use nothing of the library.

    One in a hundred dies each year. Graduates are aged 22, and half of those aged 65 retire then,
    if intentions are read as a hazard, and the rest at 66. `migrants` is by discipline and age.
    """

    def make(migrants, graduates=(1000.0, 300.0)):
        retiring = np.select([AGES == 65, AGES > 65], [0.5, 1], 0)
        people, years = np.zeros((2, AGES.size)), []
        for _ in range(80):
            left = people * 0.99 * (1 - retiring) + np.outer(graduates, AGES == 22) + migrants
            people = np.roll(left, 1, axis=1)
            years.append(people)
        names = {"discipline": ["Weaving", "Pottery"]}
        working = xr.DataArray(years[-16:], {"year": YEARS, **names, "age": AGES})
        exposure = xr.DataArray(np.full((16, AGES.size), 995_000.0), {"year": YEARS, "age": AGES})
        return study.Workforce(
            "Crafts",
            qualified=working,
            working=working,
            graduates=xr.DataArray([graduates] * 16, {"year": YEARS, **names}),
            graduate_ages=xr.DataArray([[0, 1, 0]], {"year": [2006], "age": [15, 22, 23]}),
            intentions=xr.DataArray(
                [[0, 1, 1, 0]], {"industry": ["Crafts"], "age": [45, 65, 66, 67]}
            ),
            deaths=exposure * 10 / 995,
            exposure=exposure,
        )

    return make


@pytest.fixture(scope="session")
def exact_model():
    """The model under which `made_up` has no error."""
    return study.WorkforceModel(industries="crafts", retirement="hazard")


@pytest.fixture(scope="session")
def steady_fit(made_up, exact_model):
    return exact_model.fit(made_up(0))
