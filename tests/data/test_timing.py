"""A population that is a year off is caught by its births."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lib
from lib.data import make_sample
from lib.data.timing import years_off
from lib.demography.ages import in_groups

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def misdated(country, shift, years):
    """Its last `years` but one, with populations that were counted `shift` years later."""
    events = {"year": country.deaths.year.values[-years - 1 : -1]}
    people = country.population.shift(year=-shift).isel(year=slice(-years - 2, -1))
    rest = {
        name: getattr(country, name).sel(events) for name in ("deaths", "exposure", "fertility")
    }
    return lib.Country("Misdated", population=people, **rest)


@pytest.fixture(scope="module")
def town():
    return make_sample(size=66_000 / 25e6).country


@pytest.mark.parametrize("shift", [-1, 0, 1])
@pytest.mark.parametrize(("first_group", "years"), [(1, 20), (1, 95), (5, 50)])
def test_a_planted_shift_is_found(sample, town, shift, first_group, years):
    for country in (sample.country, town):
        assert years_off(misdated(country, shift, years), first_group) == shift


@pytest.mark.parametrize("years", [1, 4, 5])
def test_a_few_years_are_no_evidence(town, years):
    assert years_off(misdated(town, 1, years), 5) == 0


def test_children_who_have_nothing_to_do_with_the_births_raise_no_alarm(town):
    country, rng = misdated(town, 0, 30), np.random.default_rng(1)
    people = country.population
    noisy = [rng.poisson(400, people.shape) for _ in range(30)]
    for counts in (np.full(people.shape, 400), *noisy):
        assert years_off(replace(country, population=people.copy(data=counts))) == 0


@pytest.mark.parametrize(
    ("shift", "title", "day", "width"), [(1, "", "12-31", 5), (-1, "On 31 December\n", "01-01", 1)]
)
def test_a_folder_opens_with_a_warning_whose_line_settles_it(
    tmp_path, town, shift, title, day, width
):
    people = in_groups(town.population[-51:], np.arange(0, 95, width))
    written = people.assign_coords(year=people.year - (shift > 0))
    tables = {"population": written, "deaths": town.deaths[-50:], "births": town.births[-50:]}
    for name, table in tables.items():
        text = table.to_series().rename("value").to_csv(lineterminator="\n")
        (tmp_path / f"{name}.csv").write_text(title * (name == "population") + text)
    line = f"population.csv: {{kind: population, day: {day}}}"
    with pytest.warns(UserWarning, match=f"a year off.*`{line}`") as caught:
        assert lib.load_country(tmp_path).notes[0] == str(caught[0].message)
    (tmp_path / "tables.yml").write_text(line)
    assert_allclose(lib.load_country(tmp_path).population.sum("age"), people.sum("age"))


@pytest.mark.real_data
@pytest.mark.parametrize("first_group", [1, 5])
def test_norway_is_off_only_when_it_is_shifted(first_group):
    norway = lib.load_country("norway")
    assert [years_off(misdated(norway, by, 40), first_group) for by in (-1, 0, 1)] == [-1, 0, 1]
