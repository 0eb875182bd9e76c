import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lib
from lib.studies import pension

YEARS = range(2030, 2034)
# With the same number at each age, the ratio at a pension age of a is (101 - a) / (a - 15).
FLAT = xr.DataArray(np.full((4, 101), 120), {"year": YEARS, "age": range(101)})
STATISTICS = {
    "mean": lambda ratio: ratio.mean("path"),
    "lower80": lambda ratio: ratio.quantile(0.1, "path"),
    "upper80": lambda ratio: ratio.quantile(0.9, "path"),
}


@pytest.fixture(scope="module")
def people(sample_fit):
    return sample_fit.simulate(horizon=30, paths=60).population


@pytest.mark.parametrize(
    ("target", "youngest", "age"),
    [
        (36 / 50, 15, 65),  # met exactly
        (0.5, 15, 72 + 4 / 12),
        (0.499, 15, 72 + 5 / 12),
        (0.5, 20, 74),
        (1, 15, 58),
        (0.01, 15, 100),  # not met, even at the open group
    ],
)
def test_the_age_needed_by_a_flat_population(target, youngest, age):
    assert_allclose(pension.needed_ages(FLAT, target, youngest=youngest).to_dataarray(), age)


def test_the_mean_is_of_the_paths_ratios_and_not_of_their_people():
    young = FLAT.where(FLAT.age < 70, 0) * 1000
    needed = pension.needed_ages(xr.concat([FLAT, young], "path"), (26 / 60 + 0) / 2)
    assert_allclose(needed["mean"], 75)


@pytest.mark.parametrize("name", STATISTICS)
@pytest.mark.parametrize(("target", "largest_rise"), [(0.23, 12), (0.27, 12), (0.23, 2)])
def test_each_age_meets_the_target_and_a_month_less_misses_unless_a_limit_binds(
    people, name, target, largest_rise
):
    schemes = pension.target_scheme(people, target, largest_rise=largest_rise)
    ages = schemes[name]

    def meets(ages):
        return STATISTICS[name](lib.dependency_ratio(people, pension_age=ages)) <= target

    rises = np.rint(12 * (ages - ages.shift(year=1)))
    free = ages.year > 2023
    assert ages.sel(year=[2021, 2022, 2023]).values.tolist() == [66.5, 66.5, 67]
    assert_allclose(12 * ages, np.rint(12 * ages))
    assert 0 <= rises[free].min() <= rises[free].max() <= largest_rise

    at_full_speed = np.rint(12 * (ages - 67)) == largest_rise * (ages.year - 2023)
    assert (meets(ages) | at_full_speed)[free].all()
    cannot_be_lower = (rises == 0) | (rises.shift(year=-1) == largest_rise)
    assert (~meets(ages - 1 / 12) | cannot_be_lower)[free].all()

    listed = pension.shortfalls(people, schemes, target).query("scheme == @name")
    assert listed.year.tolist() == ages.year[1:][~meets(ages)[1:]].values.tolist()


@given(st.floats(0.1, 0.5), st.floats(0, 0.05), st.integers(0, 24))
def test_a_looser_target_never_gives_a_higher_age(people, target, slack, largest_rise):
    tight, loose = (
        pension.target_scheme(people[:20], each, largest_rise=largest_rise)
        for each in (target, target + slack)
    )
    assert (loose <= tight).to_dataarray().all()
    assert (tight["lower80"] <= tight["upper80"]).all()


def test_shortfalls_say_when_by_how_much_and_why():
    law = "2030=65, 2031=66"
    schemes = pension.target_scheme(FLAT, 33 / 53, law=law)[["mean"]]  # needs 68
    table = pension.shortfalls(FLAT, schemes, 33 / 53, law=law)
    assert table[["year", "age", "cause"]].values.tolist() == [
        [2031, 66, "law"],
        [2032, 67, "limit"],
    ]
    assert_allclose(table.excess, [35 / 51 - 33 / 53, 34 / 52 - 33 / 53])
    assert pension.verdict(table).endswith("in 2031–2032, by up to 6.36 percentage points")


def test_a_verdict_is_for_one_scheme():
    table = pension.shortfalls(FLAT, pension.target_scheme(FLAT, 0.23), 0.23)
    with pytest.raises(lib.InputError, match="several schemes"):
        pension.verdict(table)


@pytest.mark.parametrize(
    ("population", "target", "message"),
    [
        (FLAT, 23, "For 23%, write 0.23"),
        (FLAT.sel(age=slice(0, None, 5)), 0.23, "population lacks age 1"),
        (FLAT.drop_sel(year=2031), 0.23, "population lacks year 2031"),
        (FLAT.where(FLAT.age != 70), 0.23, "missing or infinite at year 2030, age 70"),
        (FLAT.where(FLAT.age < 15, 0), 0.23, "nobody aged 15 or over"),
        (FLAT[:1], 0.23, "For one year, use needed_ages"),
        (FLAT.to_dataset(name="people"), 0.23, "must be one array. Select one of .'people'."),
        (FLAT.expand_dims(region=2), 0.23, "has the dimension 'region'"),
    ],
)
def test_what_cannot_be_searched_is_refused(population, target, message):
    with pytest.raises(lib.InputError, match=message):
        pension.target_scheme(population, target)


@pytest.mark.real_data
def test_the_forecast_from_2019_agrees_with_rs(reference):
    fit = lib.population_model("coherent").fit(lib.load_country("australia-2019"))
    people = fit.simulate(horizon=50, paths=10_000, workers=2).population
    ours = {
        "female_population": people.sel(sex="female").sum("age").mean("path"),
        "male_population": people.sel(sex="male").sum("age").mean("path"),
        "oadr_at_65": lib.dependency_ratio(people).mean("path"),
        "pension_age_for_23_percent": pension.target_scheme(people, 0.23)["mean"],
    }
    table = reference("forecast_from_2019")
    assert set(table.quantity) == set(ours)
    for quantity, theirs in table.groupby("quantity"):
        allowed = (theirs.upper80 - theirs.lower80) / 4
        errors = abs(ours[quantity].sel(year=theirs.year.values).values - theirs["mean"])
        assert theirs.year[errors > allowed].tolist() == [], quantity
