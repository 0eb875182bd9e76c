from functools import partial

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data import make_sample
from lib.projection.presets import PRESETS

RATES = ["mortality", "fertility"]


@pytest.fixture(scope="module")
def fit(sample):
    return lib.population_model("recommended").fit(sample.country)


def run(fit, paths=20, **scenario):
    return fit.simulate(12, paths, by_age=RATES, scenario=lib.Scenario(years=4, **scenario))


def test_fertility_reaches_its_level_in_equal_steps_on_the_same_random_numbers(fit):
    base, low = run(fit), run(fit, total_fertility=1.2)
    median = fit.fertility.forecast(12)["median"].sum("age")
    moved = np.minimum(np.arange(1, 13) / 4, 1)
    factor = (low.by_age["fertility"] / base.by_age["fertility"]).transpose(..., "year")
    assert_allclose(factor * median, np.broadcast_to(median + moved * (1.2 - median), factor.shape))
    xr.testing.assert_equal(low.by_age["mortality"], base.by_age["mortality"])


def test_death_rates_come_to_fall_at_the_pace_given(fit):
    factor = (run(fit, mortality_decline=3).by_age["mortality"] / run(fit).by_age["mortality"])[0]
    median = factor * fit.mortality.forecast(12)["median"]
    assert_allclose(median[4:].values / median[3:-1].values, 0.97)


@pytest.mark.parametrize("level", [-100_000, 600_000])
def test_migration_settles_at_a_number_of_people_and_keeps_its_spread(fit, level):
    base, moved = (
        each.net_migration.sum("sex")[:, 3:]
        for each in (run(fit, 3000), run(fit, 3000, net_migration=level))
    )
    assert_allclose(moved.median("path"), level, atol=8000)
    assert (xr.corr(base, moved, "path") > 0.99).all()


def test_an_empty_scenario_is_the_baseline(fit):
    xr.testing.assert_equal(run(fit).population, fit.simulate(12, 20).population)


def test_an_impossible_level_is_refused():
    with pytest.raises(lib.InputError, match="total_fertility must be from 0 to 15"):
        lib.Scenario(total_fertility=1600)


@pytest.fixture(scope="module", params=PRESETS)
def any_fit(request):
    return lib.population_model(request.param).fit(make_sample(3, size=0.1).country)


def fertility(future):
    return lib.total_fertility_rate(future.by_age["fertility"][:, -1]).values


def migrants(future):
    return future.net_migration[:, -1].sum("sex").values


def decline(future):
    """Over the last twenty years at age 70. Each path's fall is measured from the median."""
    rates = future.by_age["mortality"].sel(age=70, sex="female")
    return 100 * (1 - (rates[:, -1] / rates[:, -21].median()) ** (1 / 20)).values


@pytest.mark.parametrize(
    ("name", "measure", "levels", "tolerance"),
    [
        ("total_fertility", fertility, (1.3, 2.4), 0.01),
        ("net_migration", migrants, (-3000, 40_000), 100),
        ("mortality_decline", decline, (-0.5, 2.5), 0.05),
    ],
)
def test_under_every_preset_the_median_is_as_asked_and_more_gives_more(
    any_fit, name, measure, levels, tolerance
):
    ends, paths = [], 500
    for level in levels:
        future = any_fit.simulate(30, paths, by_age=RATES, scenario=lib.Scenario(**{name: level}))
        values, margin = measure(future), 3 * 0.5 / np.sqrt(paths)  # three standard errors
        low, high = np.quantile(values, [0.5 - margin, 0.5 + margin])
        assert low - tolerance <= level <= high + tolerance
        ends.append((values, future.population[:, -1].sum(["sex", "age"]).values))
    for less, more in zip(*ends, strict=True):
        assert (more > less).all()


def test_the_median_of_skewed_rates_total_is_not_the_total_of_their_medians():
    class Skewed:
        """Each age's rate is lognormal on its own, about a median of 0.05."""

        observed = xr.DataArray(np.zeros((1, 20)), {"year": [2019], "age": range(20, 40)})

        def forecast(self, horizon):
            return xr.Dataset({"median": self.observed[[0] * horizon] + 0.05})

        def sample_years(self, horizon, paths, rng, *, noise=False):
            return iter(0.05 * rng.lognormal(size=(horizon, paths, 20)))

    cells = {"year": [2020], "sex": ["female", "male"], "age": range(50)}
    start = xr.DataArray(100, cells, list(cells))
    settings = {"by_age": "fertility", "scenario": lib.Scenario(total_fertility=1.3, years=1)}
    future = lib.projection.simulate_population(start, 2, 4000, fertility=Skewed(), **settings)
    assert np.median(fertility(future)) == pytest.approx(1.3, abs=0.03)


@pytest.mark.parametrize("kept", [None, ["total"]])
def test_more_emigrants_than_there_are_people_for_give_a_warning(fit, kept):
    run = fit.simulate if kept is None else partial(fit.simulate_indicators, kept)
    with pytest.warns(UserWarning, match=r"-3,000,000 a year is not met from 20\d\d.*too few"):
        run(15, 20, scenario=lib.Scenario(net_migration=-3e6, years=1))


@pytest.mark.real_data
@pytest.mark.filterwarnings("error")
def test_a_country_of_guest_workers_can_lose_a_steady_number():
    fit = lib.population_model("recommended").fit(lib.load_country("Qatar"))
    future = fit.simulate(30, 1000, scenario=lib.Scenario(net_migration=-50_000))
    low, high = np.quantile(migrants(future), [0.45, 0.55])
    assert low < -50_000 < high


def test_under_every_preset_the_medians_follow_yearly_assumptions_and_keep_their_spread(any_fit):
    scenario = lib.Scenario(
        total_fertility={2024: 1.5, 2030: 1.9},
        life_expectancy={"female": {2035: 88}, "male": {2035: 83}},
        net_migration={2023: 30_000, 2030: -2000},
    )
    names = ["total fertility", "net migration", "female life expectancy", "male life expectancy"]
    base, moved = (
        lib.evaluation.measure(any_fit.simulate(15, 500, by_age=RATES, scenario=each), names)
        for each in (None, scenario)
    )
    assumed = lib.evaluation.measure(any_fit.project(15, scenario=scenario, by_age=RATES), names)
    low, high = moved.quantile([0.42, 0.58], "path")  # three and a half standard errors
    rounding = xr.DataArray([1e-6, 30, 1e-3, 1e-3], [moved.group])
    assert ((low - rounding <= assumed) & (assumed <= high + rounding)).all()
    before, after = (x.quantile([0.1, 0.9], "path").diff("quantile")[0] for x in (base, moved))
    assert (abs(after - before) <= 0.25 * before + rounding).all()
