import pytest
import xarray as xr

import lib

CELLS = {"path": [0, 1], "year": [2020, 2021], "sex": ["female", "male"], "age": range(4)}
PEOPLE = xr.DataArray([1, 2], {"path": [0, 1]}) * xr.DataArray(10, CELLS, list(CELLS))


@pytest.mark.parametrize(
    ("profile", "total"),
    [
        ([0, 1, 2, 3], 120),
        ({0: 0, 1: 1, 3: 0}, 40),
        ({"1-2": 1}, 40),
        ({"2+": 0.5}, 20),
        (xr.DataArray([[1] * 4, [0] * 4], {"sex": ["male", "female"], "age": range(4)}), 40),
    ],
)
def test_each_path_has_its_own_weighted_total(profile, total):
    assert lib.weighted_total(PEOPLE, profile).values.tolist() == [[total] * 2, [2 * total] * 2]


def test_weights_may_change_by_year_but_must_cover_the_years():
    profile = xr.DataArray([[1] * 4, [2] * 4], {"year": [2020, 2021], "age": range(4)})
    assert lib.weighted_total(PEOPLE, profile)[0].values.tolist() == [80, 160]
    with pytest.raises(lib.InputError, match="lacks the year 2021"):
        lib.weighted_total(PEOPLE, profile[:1])


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ({1: 1, 2: 1}, "could count for nothing, or as the nearest"),
        ({0: 1, 1: 1}, "could count for nothing, or as the nearest"),
        ({"0-2": 1, "2+": 1}, "overlap"),
        ({0: 1, "3+": 1}, "lone age among groups"),
        ({"5+": 1}, "inside the open age group"),
        (PEOPLE[0, 0, 0], "one sex alone"),
    ],
)
def test_a_profile_that_could_mean_two_things_is_refused(profile, message):
    with pytest.raises(lib.InputError, match=message):
        lib.weighted_total(PEOPLE, profile)


def test_large_weights_do_not_overflow():
    people = xr.DataArray([2_000_000_000] * 2, {"age": [0, 1]}).astype("int32")
    assert lib.weighted_total(people, people * 0 + 5000) == 2e13


def test_a_profile_that_changes_within_the_open_group_warns():
    with pytest.warns(UserWarning, match="all its people get the weight at 3"):
        lib.weighted_total(PEOPLE, {"0-4": 1, "5+": 2})


def test_a_table_that_was_read_keeps_its_ages_and_holds_in_every_year(tmp_path):
    (tmp_path / "a.csv").write_text("age,2015\n0-1,1\n2+,3")
    assert (
        lib.weighted_total(PEOPLE, lib.read_table(tmp_path / "a.csv"))[0].values.tolist()
        == [160] * 2
    )
