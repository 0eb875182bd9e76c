"""Checks of a forecast against all that populations have been seen to do."""

from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import SEXES
from lib.demography.country import Country, net_migration
from lib.demography.indicators import RATE_SOURCES, find_indicator
from lib.demography.summaries import intervals
from lib.display import number_text
from lib.errors import InputError, check_number, check_type
from lib.projection.drivers import ComponentFit
from lib.projection.population_model import PopulationFit

Series = Mapping[str, xr.DataArray]  # indicators by name, each by year
Row = tuple[str, str, bool]
_WOMEN, _MEN = (f"{sex} life expectancy" for sex in SEXES)
_OLD = "old-age dependency ratio"
_MEASURES = ("total", _OLD, "total fertility", "net migration", _WOMEN, _MEN)
_PATHS, _RATE_PATHS = 250, 1000  # enough for limits as wide as these. Rates can be very skewed.
_RECENT = 10  # years, of the country's own past and of the forecast's last flows
# The world's record for women has risen by a quarter of a year a year (Oeppen and Vaupel 2002).
_RECORD_YEAR, _RECORD, _RECORD_PACE = 2020, 88, 0.25
_LEEWAY = 3  # years, above that line or below the country's own recent worst
_GAP = (-2, 15)  # years of life by which women have led men. Russia's lead came near 14.
_FERTILITY = (0.7, 9)  # children: about the fewest and the most that a country has had
_REPLACEMENT, _LARGEST_RISE = 2.1, 1  # children. A baby boom can add more, but cannot be expected.
_MIGRATION = (-30, 30)  # per 1,000 a year. More has come only in a war or a boom.
_GROWTH = (-3, 4)  # per cent a year, likewise
_OLDEST = 200  # people of 65 and over per 100 of working age: over twice any country's so far
_WIDEST = 10  # the upper 80% bound over the lower. A wider interval says next to nothing.


def inspect_forecast(fit: PopulationFit, horizon: int) -> pd.DataFrame:
    """A row for each `check` of a forecast, with what was `found`, and whether it is `doubtful`.

    It looks at the last of `horizon` years, in sample paths of its own from the `fit`. The
    limits are wide, so a doubtful forecast is not credible, and one that passes may still be poor.

    >>> import lib
    >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
    >>> bool(inspect_forecast(fit, 30)["doubtful"].any())
    False
    """
    check_type("fit", fit, PopulationFit, "a population model that was fitted to a country")
    check_number("horizon", horizon, 1, whole=True)
    known = _observed(fit.country)
    of_people = [name for name in known if find_indicator(name).source not in RATE_SOURCES]
    try:
        with np.errstate(all="ignore"):  # a path may have nobody left
            paths = dict(fit.simulate_indicators(of_people, horizon, _PATHS))
    except InputError as error:
        return pd.DataFrame([{"check": "The simulation", "found": str(error), "doubtful": True}])
    unseen = paths["total"].year.values[0] - fit.country.population.year.values[-1]
    rates = {name: _last_rates(getattr(fit, name), horizon + unseen) for name in RATE_SOURCES}
    future = {name: paths[name].dropna("year", how="all").fillna(0) for name in of_people}
    future |= {name: find_indicator(name)(rates) for name in known if name not in of_people}
    return inspect_measures(known, {name: intervals(each, [80]) for name, each in future.items()})


def _last_rates(fit: ComponentFit, horizon: int) -> xr.DataArray:
    """The last year of `fit.simulate(horizon)`, so that a page which draws that agrees with us."""
    (last,) = deque(fit.sample_years(horizon, _RATE_PATHS, np.random.default_rng(1)), maxlen=1)
    like = fit.observed[-1:].expand_dims(path=_RATE_PATHS)
    return like.copy(data=last[:, None].clip(0))


def _observed(country: Country) -> dict[str, xr.DataArray]:
    """What the checks look at, by year. A table that stops before 65 has no old-age ratio."""
    arrays = {name: getattr(country, name).fillna(0) for name in ("population", *RATE_SOURCES)}
    arrays["net_migration"] = net_migration(country)
    names = [name for name in _MEASURES if name != _OLD or country.population.age[-1] >= 65]
    return {name: find_indicator(name)(arrays) for name in names}


def inspect_measures(past: Series, future: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """`inspect_forecast` from some indicators' `past` by year, and their `future` 80% intervals."""
    medians = {name: bounds["median"] for name, bounds in future.items()}
    upper_fertility, end = future["total fertility"]["upper80"][-1], future["total"].isel(year=-1)
    width = end["upper80"].clip(1) / end["lower80"].clip(1)
    rows = [
        *_expectancies(past, medians),
        _fertility(past["total fertility"][-_RECENT:], medians["total fertility"][-1]),
        _within("The upper 80% bound of total fertility", upper_fertility, 0, _FERTILITY[1]),
        *_flows(past, medians),
        _within("The total's upper 80% bound over its lower", width, 1, _WIDEST),
    ]
    if _OLD in medians:
        rows.append(_within("The median old-age ratio", 100 * medians[_OLD][-1], 0, _OLDEST))
    return pd.DataFrame(rows, columns=["check", "found", "doubtful"])


def _expectancies(past: Series, medians: Series) -> Iterator[Row]:
    years = medians["total"].year.values
    record = _RECORD + _RECORD_PACE * (years[-1] - _RECORD_YEAR)
    for name in filter(medians.__contains__, (_WOMEN, _MEN)):
        own = past[name].values[-_RECENT:]
        highest = max(record, own.max() + _RECORD_PACE * years.size) + _LEEWAY
        yield _within(f"Median {name}", medians[name][-1], own.min() - _LEEWAY, highest)
    if _MEN in medians:
        before, gap = (each[_WOMEN] - each[_MEN] for each in (past, medians))
        yield _within("Women's median lead over men", gap[-1], *_widened(_GAP, before))


def _fertility(own: xr.DataArray, median: xr.DataArray) -> Row:
    highest = min(max(own.max().item(), _REPLACEMENT) + _LARGEST_RISE, _FERTILITY[1])
    return _within("Median total fertility", median, *_widened((_FERTILITY[0], highest), own))


def _flows(past: Series, medians: Series) -> Iterator[Row]:
    """A country's own war or boom may go on for a while, but not for decades."""
    short = medians["total"].size <= 2 * _RECENT
    own, rates = (1000 * each["net migration"] / each["total"].clip(1) for each in (past, medians))
    limits = _widened(_MIGRATION, own) if short else _MIGRATION
    yield _within("Median net migration per 1,000", rates[-_RECENT:].mean(), *limits)
    own, growth = (100 * xr.ufuncs.log(e["total"].clip(1)).diff("year") for e in (past, medians))
    limits = _widened(_GROWTH, own) if short else _GROWTH
    yield _within("Median growth in per cent a year", growth.mean(), *limits)


def _widened(limits: tuple[float, float], own: xr.DataArray) -> tuple[float, float]:
    """Limits that take in a country's `own` recent values, and a tenth more."""
    recent = np.outer(own[-_RECENT:], [0.9, 1.1])
    return min(limits[0], recent.min()), max(limits[1], recent.max())


def _within(check: str, value: xr.DataArray, low: float, high: float) -> Row:
    doubtful = not low <= float(value) <= high
    found = number_text(float(value), 2 if abs(value) < 10 else 1)
    if doubtful:
        side, limit = ("below", low) if value < low else ("above", high)
        found += f", which is {side} {round(limit, 2 if abs(limit) < 10 else 1):zg}".replace(
            "-", "−"
        )
    return check, found, doubtful
