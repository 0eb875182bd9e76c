from dataclasses import replace

import pytest
import xarray as xr

import lib


def test_until_keeps_that_days_population_and_only_earlier_events(sample):
    known = sample.country.until(2004)
    assert known.population.year[-1] == 2004
    assert known.deaths.year[-1] == known.exposure.year[-1] == known.fertility.year[-1] == 2003
    xr.testing.assert_equal(known.deaths, sample.country.deaths.sel(year=slice(2003)))


def test_a_base_year_beyond_the_data_names_the_last_one(sample):
    with pytest.raises(lib.InputError, match="nearest valid value is 2021"):
        sample.country.until(2030)


def test_fertility_per_thousand_is_converted_and_noted(sample):
    country = replace(sample.country, fertility=1000 * sample.country.fertility)
    xr.testing.assert_allclose(country.fertility, sample.country.fertility)
    assert "per 1,000" in country.notes[-1]


def test_a_gap_in_the_years_is_named(sample):
    with pytest.raises(lib.InputError, match="deaths lacks year 1960"):
        replace(sample.country, deaths=sample.country.deaths.drop_sel(year=1960))


def test_arrays_must_cover_the_same_years(sample):
    with pytest.raises(lib.InputError, match="exposure covers year 1922–2020"):
        replace(sample.country, exposure=sample.country.exposure[1:])


def test_a_name_stays_text_in_a_notebook(sample):
    assert "&lt;b&gt;" in replace(sample.country, name="<b>")._repr_html_()
