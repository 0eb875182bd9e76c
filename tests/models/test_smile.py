import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.models import Smile

YEAR = xr.DataArray(np.arange(2000, 2020), dims="year").pipe(lambda t: t.assign_coords(year=t))
AGE = xr.DataArray(np.arange(20, 44), dims="age").pipe(lambda x: x.assign_coords(age=x))
BORN = YEAR - AGE
PLANE = 50 + 0.5 * (YEAR - 2000) - 0.3 * AGE
COHORT = 3.0 * (BORN == 1975) - 2.0 * (BORN == 1981)
PERIOD = xr.zeros_like(PLANE) + 4.0 * (YEAR == 2009)
NOISE = PLANE.copy(data=np.random.default_rng(1).normal(0, 0.2, PLANE.shape))


def objective(observed, parts):
    """The sum that the default penalties minimise, written out."""
    z, p, c = (parts[name].values for name in ("smooth", "period", "cohort"))
    terms = [
        (1, observed.values - z - p - c),
        (0.5, np.diff(z, 2, axis=0)),
        (0.5, np.diff(z, 2, axis=1)),
        (0.5, np.diff(np.diff(z, axis=0), axis=1)),
        (5, np.diff(p, 2, axis=1)),
        (5, c[2:, 2:] - 2 * c[1:-1, 1:-1] + c[:-2, :-2]),
        (0.1, p),
        (0.1, c),
    ]
    return sum(weight * abs(term).sum() for weight, term in terms)


@pytest.mark.parametrize("unit", [1, 1e-8])
def test_each_planted_part_is_recovered_exactly_in_any_unit(unit):
    stray = 9.0 * ((YEAR == 2004) & (AGE == 35))
    parts = Smile().decompose(unit * (PLANE + PERIOD + COHORT + stray).T) / unit
    planted = {"smooth": PLANE, "period": PERIOD, "cohort": COHORT, "residual": stray}
    for name, truth in planted.items():
        assert_allclose(parts[name], truth, atol=1e-5)


def test_cohort_effects_are_recovered_from_a_curved_and_noisy_surface():
    observed = PLANE - 0.05 * (AGE - 32) ** 2 + COHORT + NOISE
    effects = Smile().decompose(observed)["cohort"].groupby(BORN.rename("born")).mean()
    assert_allclose(effects, COHORT.groupby(BORN.rename("born")).mean(), atol=0.3)


@pytest.mark.parametrize(("years_seen", "effect"), [(7, 0), (8, 3)])
def test_a_cohort_needs_eight_years_to_have_an_effect(years_seen, effect):
    cohort = BORN.max() - years_seen + 1 == BORN
    assert cohort.sum() == years_seen
    assert_allclose(Smile().decompose(PLANE + 3 * cohort)["cohort"], effect * cohort, atol=1e-5)


def test_missing_cells_are_filled_and_have_no_residual():
    known = (YEAR + 2 * AGE) % 7 > 0
    parts = Smile().decompose((PLANE + COHORT).where(known))
    assert_allclose(parts["smooth"] + parts["cohort"], PLANE + COHORT, atol=1e-5)
    assert (parts["residual"].notnull() == known).all()


def test_held_out_cells_are_not_seen():
    # Fitted with these penalties, the surface passes through every cell that it sees.
    loose = Smile(age=1e-3, year=1e-3, cross=1e-3)
    assert abs(loose.decompose(PLANE + NOISE)["residual"]).max() < 1e-5
    error = Smile().held_out_error(PLANE + NOISE, folds=3)
    assert abs(NOISE).mean() < error < loose.held_out_error(PLANE + NOISE, folds=3)


def test_cross_validation_prefers_penalties_that_allow_real_cohort_effects():
    observed = PLANE + COHORT + NOISE
    errors = [Smile(cohort_size=size).held_out_error(observed, folds=3) for size in (0.1, 100)]
    assert errors[0] < errors[1]


@pytest.mark.real_data
def test_the_minimum_is_at_least_as_low_as_rs(reference):
    theirs = reference("smile_us_women").set_index(["year", "age"]).to_xarray()
    observed = theirs["observed"]
    ours = Smile().decompose(observed)
    assert objective(observed, ours) == pytest.approx(1927.0, abs=0.05)
    assert objective(observed, ours) < objective(observed, theirs)
    assert xr.corr(ours["cohort"], theirs["cohort"]) > 0.9


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (PLANE.expand_dims(sex=["female"]), "dimension 'sex'"),
        (PLANE.sel(age=slice(None, None, 5)), "lacks age 21"),
        (PLANE.where(YEAR < 2002), "3 years or more, and has 2"),
        (PLANE.where(AGE != 30, np.inf), "infinite"),
    ],
)
def test_a_surface_that_cannot_be_split_is_refused(values, message):
    with pytest.raises(lib.InputError, match=message):
        Smile().decompose(values)


def test_a_penalty_of_zero_is_refused():
    with pytest.raises(lib.InputError, match="penalty cohort_size"):
        Smile(cohort_size=0)
