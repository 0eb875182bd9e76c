from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lib import InputError


def test_an_earlier_record_knows_nothing_later(participation):
    then = participation.until(1999)
    assert [a.year.values[-1] for a in (then.rates, then.unemployment, then.schooling)] == [
        1999,
        1999,
        1995,
    ]
    assert (then.reform, then.break_year, then.steady_unemployment) == ((1994, 1999), 1985, None)
    earlier = replace(participation, break_year=1991, detrended=True).until(1990)
    assert (earlier.reform, earlier.break_year, earlier.unemployment) == (None, None, None)


def test_one_sex(participation):
    men = participation.select_sex("male")
    assert men.rates.equals(participation.rates.sel(sex=["male"]))
    assert men.unemployment.equals(participation.unemployment.sel(sex=["male"]))


def test_a_rate_of_one_is_given_a_logit(participation):
    observed = participation.observed.where(participation.observed.age != 40, 1)
    assert_allclose(replace(participation, observed=observed).rates.sel(age=40), 0.995)


def test_refusals(participation):
    observed = participation.observed
    gap = replace(participation, observed=observed.where(observed.year != 2000))
    for attempt, message in [
        (lambda: participation.until(1985), "origin must be from 1986 to 2021"),
        (lambda: gap.until(2000), "lacks rates for 2000"),
        (lambda: participation.select_sex("women"), "Unknown sex 'women'"),
        (lambda: replace(participation, observed=100 * observed), "not a share from 0 to 1"),
        (lambda: replace(participation, observed=observed[:9]), "years .* at least 15"),
        (lambda: replace(participation, observed=observed.drop_sel(age=30)), "lacks age 30"),
        (lambda: replace(participation, observed=observed * np.nan), "missing .* year 1972"),
        (lambda: replace(participation, unemployment=gap.unemployment[1:]), "lacks the year 1972"),
        (lambda: replace(participation, schooling=100 * gap.schooling), "above 1"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()
