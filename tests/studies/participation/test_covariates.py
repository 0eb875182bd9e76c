from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from lib import InputError
from lib.studies.participation import Covariates


def level(record, name, **settings):
    return Covariates(**settings).project(record)["level"].sel(covariate=name)


def test_unemployment_closes_a_fifth_of_its_gap_each_year(participation):
    rates = level(participation, "unemployment", steady_unemployment=3)
    assert_allclose(rates.sel(year=slice(2021)), participation.unemployment)
    gap = participation.unemployment[-1] - 3
    assert_allclose(rates.sel(year=[2022, 2023]), [3 + 0.8 * gap, 3 + 0.64 * gap])
    then = participation.until(2000)
    assert_allclose(level(then, "unemployment")[-1], then.unemployment.mean())


def test_the_ramp_and_the_step_are_those_of_the_papers_table_1(participation):
    ramp = level(participation, "ramp", reform_from=2000, reform_until=2013).sel(sex="male")
    assert ramp.sel(year=[1972, 1999, 2000, 2012, 2013, 2060]).values.tolist() == [
        -14,
        -14,
        -13,
        -1,
        0,
        0,
    ]
    step = level(participation, "step").sel(sex="male", year=[1984, 1985, 2060])
    assert step.values.tolist() == [-1, 0, 0]


def test_a_further_reform_starts_after_the_data(participation):
    more = level(participation, "ramp", further_reform=3) - level(participation, "ramp")
    assert more.sel(sex="male", year=[1972, 2021, 2022, 2024, 2060]).values.tolist() == [
        -3,
        -3,
        -2,
        0,
        0,
    ]


def test_education_follows_cohorts_by_hand(participation):
    # One survey in 2020: all women have 0.8 and all men 0.5, in cohorts of equal size.
    cells = {"year": [2020], "sex": ["female", "male"], "age": [25, 35, 45, 55]}
    share = xr.DataArray([[[0.8] * 4, [0.5] * 4]], cells)
    survey = xr.Dataset({"share": share, "people": xr.ones_like(share)})
    record = replace(participation, schooling=survey).select_sex("male")
    # Those born after 1995 were too young for it, and get the women's level.
    men = level(record, "education").sel(year=[2000, 2020, 2045, 2060]).squeeze()
    assert_allclose(men, 0.5 + 0.3 * np.array([0, 10, 35, 50]) / 50)
    # Those born after 2006 turn 15 after the data, and get the level that is assumed.
    raised = level(record, "education", steady_education=1).sel(year=[2021, 2031, 2071]).squeeze()
    assert_allclose(raised, [(39 * 0.5 + 11 * 0.8) / 50, (29 * 0.5 + 11 * 0.8 + 10) / 50, 1])


def test_larger_cohorts_count_for_more(participation):
    survey = participation.schooling.sel(year=[2000])
    old = survey.assign(people=survey["people"] * survey.age)
    equal, older = (
        level(replace(participation, schooling=each), "education").sel(year=2000)
        for each in (survey, old)
    )
    assert (older < equal - 0.005).all()


def test_what_a_record_lacks_is_left_out_with_a_reason(participation):
    bare = replace(participation, schooling=None, break_year=None, reform=(1950, 1960))
    assert Covariates().project(bare).covariate.values.tolist() == ["unemployment"]
    assert Covariates().left_out(bare) == {
        "education": "no survey of schooling is at hand",
        "ramp": "it does not change in 1972–2021",
        "step": "no break in the series is on record",
    }
    sudden = Covariates(reform_from=1985, reform_until=1985, further_reform=2)
    assert sudden.left_out(participation) == {"step": "it cannot be told from the ramp"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"use": "educaton, ramp"}, "Did you mean 'education'"),
        ({"use": "step", "steady_unemployment": 5}, "about unemployment .* not among"),
        ({"steady_education": 90}, "write 0.9"),
        ({"reform_from": 2024, "reform_until": 2033}, "after the data.* further_reform"),
        ({"further_reform": 2}, "No pension reform .* reform_from"),
        ({"reform_from": 2000, "reform_until": 1990}, "end in 1990, before it starts in 2000"),
    ],
)
def test_refusals(participation, settings, message):
    with pytest.raises(InputError, match=message):
        Covariates(**settings).project(replace(participation, reform=None))
