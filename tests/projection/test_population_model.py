from dataclasses import replace

import pytest
import xarray as xr

import lib
from lib.models import LeeCarter, RandomWalk


def test_a_specific_setting_beats_a_general_one():
    model = lib.population_model("coherent", fertility_first_year=1975, first_year=1960)
    years = [part.first_year for part in (model.mortality, model.fertility, model.migration)]
    assert years == [1960, 1975, 1960]


def test_a_whole_component_can_be_replaced():
    model = lib.population_model("hyndman-booth", mortality=LeeCarter(), components=2)
    assert (model.mortality, model.fertility.components) == (LeeCarter(), 2)


@pytest.mark.parametrize(
    ("preset", "settings", "message"),
    [
        ("coherant", {}, "Did you mean 'coherent'"),
        ("coherent", {"componets": 3}, "Did you mean 'components'"),
        ("coherent", {"components": 0}, "nearest valid value is 1"),
        ("coherent", {"scores": "arima"}, r"such as Arima\(\)"),
    ],
)
def test_bad_settings_are_refused(preset, settings, message):
    with pytest.raises(lib.InputError, match=message):
        lib.population_model(preset, **settings)


def test_nothing_after_the_base_year_reaches_the_forecast(sample):
    country, model = sample.country, lib.population_model("hyndman-booth", scores=RandomWalk())
    rewritten = replace(
        country,
        population=country.population.where(country.population.year <= 1990, 5),
        deaths=country.deaths.where(country.deaths.year < 1990, 0),
        fertility=country.fertility.where(country.fertility.year < 1990, 0),
    )
    first, second = (model.fit(each.until(1990)).simulate(3, 5) for each in (country, rewritten))
    xr.testing.assert_equal(first.population, second.population)


def test_too_short_a_series_names_the_component(sample):
    with pytest.raises(lib.InputError, match="The migration of Sampleland cannot be fitted"):
        lib.population_model("hyndman-booth", scores=RandomWalk()).fit(sample.country.until(1975))


def test_forecast_summarises_the_same_paths(sample_fit):
    expected = sample_fit.simulate(2, 30, seed=5).population.median("path")
    xr.testing.assert_allclose(sample_fit.forecast(2, paths=30, seed=5)["median"], expected)
