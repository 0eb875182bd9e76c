"""What the benchmark times. Each function prepares its work, and returns it ready to run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import lib
from lib.data.catalogue import DataUnavailableError
from lib.models import AgePeriodCohort, Arima, Smile
from lib.models.smoothers import smooth_curve
from lib.resources import FRESH, set_to
from lib.studies import shelf_life, world
from lib.studies.participation import load_participation
from lib.studies.pension import target_scheme
from lib.studies.workforce import WorkforceModel, load_workforce

Work = tuple[str, Callable[[], object]]  # the name of the data, and what is timed


def population(paths: int | None, workers: int = 1) -> Work:
    """A fit of the coherent model, or with `paths` a simulation of 50 years."""
    country, model = real_or_sample(lib.load_country, "australia"), lib.population_model("coherent")
    if paths is None:
        return country.name, lambda: (smooth_curve.cache_clear(), model.fit(country))
    return country.name, partial(model.fit(country).simulate, 50, paths, 1, workers)


def countries(count: int | None = None) -> Work:
    """500 paths to 2100 of all countries, or of so many spread evenly from small to large."""
    places = real_or_sample(world.choose_countries, "all")
    if count and not places.synthetic:
        ranked = places.table["people"].sort_values().index
        chosen = ranked[((np.arange(count) + 0.5) * len(ranked) / count).astype(int)]
        places = world.choose_countries(",".join(chosen))
    name = f"{len(places.table)} {'sample' if places.synthetic else 'real'} countries"
    return name, partial(world.forecast_countries, places, 2100, 500, 1, 2)


def indicators() -> Work:
    """100,000 paths of 50 years, keeping only the total and the old-age dependency ratio."""
    country = real_or_sample(lib.load_country, "australia")
    kept = {
        "total": lambda future: future.population.sum(["sex", "age"]),
        "ratio": lambda future: lib.dependency_ratio(future.population),
    }
    fit = lib.population_model("coherent").fit(country)
    return country.name, partial(fit.simulate_indicators, kept, 50, 100_000, 1, 2)


def score_series() -> tuple[str, list[xr.DataArray]]:
    """The eighteen series for which the coherent model searches for an ARIMA."""
    country = real_or_sample(lib.load_country, "australia")
    fit = lib.population_model("coherent").fit(country)
    parts = [
        next(iter(each.parts.values())) for each in (fit.mortality, fit.fertility, fit.migration)
    ]
    return country.name, [score.series for part in parts for score in part.score_fits]


def arima() -> Work:
    name, series = score_series()
    return name, lambda: [Arima().fit(each) for each in series]


def workforce(paths: int | None) -> Work:
    """A fit to six disciplines, or with `paths` a simulation of 20 years."""
    record, model = real_or_sample(load_workforce, "science"), WorkforceModel()
    if paths is None:
        return record.name, lambda: (smooth_curve.cache_clear(), model.fit(record))
    return record.name, partial(model.fit(record).simulate, 20, paths)


def pension_searches() -> Work:
    """The three searches for a pension age, over 10,000 paths of 50 years."""
    country = real_or_sample(lib.load_country, "australia-2019")
    future = lib.population_model("coherent").fit(country).simulate(50, 10_000)
    return country.name, partial(target_scheme, future.population, 0.23)


def cohort_models() -> Work:
    """The six Poisson models, fitted to men aged 55 to 89 in 1961 to 2019."""
    country = real_or_sample(lib.load_country, "australia")
    rates = country.mortality.sel(sex="male", age=slice(55, 89), year=slice(1961, 2019))
    models = [AgePeriodCohort(form) for form in ("LC", "CBD", "APC", "RH", "M7", "Plat")]
    exposure = country.exposure.sel(sex="male")
    return country.name, lambda: [model.fit(rates, exposure) for model in models]


def cohort_expectancy() -> Work:
    """The life tables of both sexes from age 65, on 10,000 paths that are already drawn."""
    country = real_or_sample(lib.load_country, "australia")
    fit = AgePeriodCohort(window=50).fit(
        country.mortality.sel(age=slice(65, None)), country.exposure
    )
    paths = fit.simulate(36, 10_000)
    return country.name, partial(lib.cohort_life_table, paths, 65, paths.year[0])


def smile() -> Work:
    """One decomposition of American women's participation."""
    record = real_or_sample(load_participation, "us-single-age")
    afresh = set_to(FRESH, "1")(Smile().decompose)  # or the cache would answer
    return record.name, partial(afresh, 100 * record.rates.sel(sex="female"))


def past_forecasts() -> Work:
    """The thirty forecasts from 1991 on, and their errors in every variable and age group."""
    accounts = real_or_sample(shelf_life.load_accounts, "australia").until(2021)
    wanted = shelf_life.VARIABLES | shelf_life.AGE_GROUPS
    return accounts.name, partial(shelf_life.past_errors, accounts, range(1991, 2021), None, wanted)


def real_or_sample(load: Callable[[str], Any], name: str) -> Any:
    try:
        return load(name)
    except DataUnavailableError:
        return load("sample")
