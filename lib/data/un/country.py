"""One country of a revision, as a `Country` by single year and age."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from lib.data.assembly import OLDEST_MOTHER, YOUNGEST_MOTHER, split_mothers
from lib.data.catalogue import fetch
from lib.data.un.names import Place
from lib.data.un.revisions import PERIOD, Revision, by_calendar_year
from lib.demography.ages import pool_ages
from lib.demography.arrays import SEXES, Floats, check_counts, in_years
from lib.demography.country import Country, sex_shares
from lib.demography.life_tables import age_one_year, infant_years, survivorship_ratios
from lib.demography.schedules import OPEN_AGE, at_life_expectancy, single_age_rates
from lib.errors import InputError

_AGES = np.arange(OPEN_AGE + 1)
_OLD = ((_AGES - 65) / 15).clip(0, 1)  # how far a cohort's losses are taken to be deaths
_NEARLY_NOBODY = 0.01  # person-years in a cell that was rounded to zero, so that it keeps its rate


def un_country(place: Place, revision: Revision) -> Country:
    """The UN's populations, total fertility and life expectancy, with ages derived from groups."""
    try:
        return _assembled(place, revision)
    except InputError as error:
        if isinstance(revision.source, Path):
            raise InputError(
                f"{place.name} cannot be read from {revision.source}: {error}"
            ) from error
        raise


def _assembled(place: Place, revision: Revision) -> Country:
    def yearly(name: str) -> xr.DataArray:
        table = revision.table(name, place.code)
        check_counts(table, name)
        return table if revision.is_yearly else by_calendar_year(table)

    total_fertility = yearly("tfr")
    years = total_fertility.year.values
    life_expectancy, boys_per_girl, shares = (
        in_years(yearly(name), years, name) for name in ("e0", "sexRatio", "percentASFR")
    )
    shares = split_mothers(shares.clip(0), "percentASFR", rates=False)
    shares = pool_ages(shares, OLDEST_MOTHER, YOUNGEST_MOTHER)
    fertility = total_fertility * shares / shares.sum("age")
    rates = _death_rates(revision.table("mx", place.code), years)
    rates = at_life_expectancy(rates, life_expectancy.values)

    if revision.is_yearly:
        exposure = _single_ages(fetch(place.file), years)
        people = _januaries(exposure, 1000 * revision.table("PopChange", place.code).values)
    else:
        counts = in_years(
            revision.table("pop", place.code), [*years[::PERIOD], years[-1] + 1], "pop"
        )
        by_mother = fertility.reindex(age=_AGES, fill_value=0).values
        bearing = sex_shares(boys_per_girl.values)[..., None] * by_mother[:, None]  # by baby's sex
        julys = _between_counts(1000 * counts, rates, bearing)
        first = np.maximum(1.5 * julys[0] - 0.5 * julys[1], 0)
        exposure, people = julys[:-1], np.insert((julys[:-1] + julys[1:]) / 2, 0, first, axis=0)

    def leaning(share: Floats | float) -> Floats:
        return at_life_expectancy(rates * factors**share, life_expectancy.values, 1 - 0.9 * _OLD)

    factors = _fitted_to_old_cohorts(rates, people) / rates
    share = np.ones(years.size)
    if revision.is_yearly:  # where the old do emigrate, the UN's total of deaths shows it
        total = 1000 * revision.table("deaths", place.code).values
        without, fully = ((r * exposure).sum(axis=(1, 2)) / total - 1 for r in (rates, leaning(1)))
        share -= (fully * (fully - without) / ((fully - without) ** 2 + 0.02**2)).clip(0, 1)
    rates = leaning(share[:, None, None])

    cells = {"year": years, "sex": list(SEXES), "age": _AGES}
    exposure = np.maximum(exposure, _NEARLY_NOBODY)
    return Country(
        place.name,
        population=xr.DataArray(people, cells | {"year": np.append(years, years[-1] + 1)}),
        deaths=xr.DataArray(rates * exposure, cells),
        exposure=xr.DataArray(exposure, cells),
        fertility=fertility,
        boys_per_girl=boys_per_girl,
        provisional=True,
        notes=_notes(revision),
    )


def _notes(revision: Revision) -> tuple[str, ...]:
    if revision.is_yearly:
        kept = (
            "Exposure is the UN's population at 1 July. Those of 1 January are derived from it.",
            "Each year's total fertility and life expectancy are the UN's.",
        )
    else:
        kept = (
            "Populations by single year and age are derived from five-yearly ones in age groups.",
            "Each year's total fertility and life expectancy are derived from five-year means.",
        )
    return (
        f"These are the estimates of {revision}, and not counts. Later revisions change them.",
        *kept,
        "Fertility by single age is derived from five-year groups, with mothers of 15 to 49.",
        "Death rates by single year and age are derived from five-year groups and periods. From "
        "age 65 they lean towards what the cohorts lost, and Kannisto's law closes the table.",
    )


def _death_rates(grouped: xr.DataArray, years: np.ndarray) -> Floats:
    """By year, sex and single age. Between the middles of two periods, log rates follow a line."""
    given = grouped.age.values[(grouped > 0).all(["year", "sex"]) | (grouped.age < 80)]
    starts = grouped.age.values[grouped.age <= min(given.max(initial=0), OPEN_AGE)]
    if starts[0] != 0 or starts[-1] < 75:
        raise InputError("mx must have death rates from age 0 to at least 75.")
    closed = grouped.sel(age=starts[:-1])
    check_counts(closed, "mx")
    logs = np.log(single_age_rates(closed.values, starts))
    weights = [np.interp(years, closed.year + PERIOD / 2, one) for one in np.eye(len(logs))]
    return np.exp(np.tensordot(weights, logs, (0, 0)))


def _single_ages(path: Path, years: np.ndarray) -> Floats:
    """People at 1 July by year, sex and age. In the file, gender 2 is female."""
    rows = pd.read_csv(path).set_index(["year", "gender", "age"])["population"]
    return rows.to_xarray().sel(year=years, gender=[2, 1], age=_AGES).values.astype(float)


def _januaries(julys: Floats, growth: Floats) -> Floats:
    """The UN's July population is the mean of the Januaries around it, and this undoes that.

    Many series have those means, to within their rounding to whole people, so each age gets the
    smoothest. Each year's `growth` then fixes the totals.
    """
    count = len(julys)
    means = (np.eye(count, count + 1) + np.eye(count, count + 1, 1)) / 2
    bends = np.diff(np.eye(count + 1), 2, axis=0)
    usual_bend = np.mean(np.diff(julys, 2, axis=0) ** 2, axis=0) + 1e-3
    penalty = np.multiply.outer(1 / 12 / usual_bend, bends.T @ bends)  # rounding has variance 1/12
    solved = np.linalg.solve(
        means.T @ means + penalty, (np.moveaxis(julys, 0, -1) @ means)[..., None]
    )
    people = np.moveaxis(solved[..., 0], -1, 0).clip(0)
    totals = julys.sum(axis=(1, 2))
    wanted = np.append(totals - growth / 2, 0) + np.append(0, totals + growth / 2)
    wanted[1:-1] /= 2
    return people * (wanted / people.sum(axis=(1, 2)))[:, None, None]


def _between_counts(counts: xr.DataArray, rates: Floats, bearing: Floats) -> Floats:
    """People at each 1 July, from five-yearly `counts` in age groups.

    Each count is projected to the next. What a cohort then has too few or too many is migration,
    which is spread evenly over the five years.
    """
    surviving = survivorship_ratios(rates, infant_years(rates[..., 0], SEXES))
    for each in (surviving, bearing):
        each[:-1] = (each[:-1] + each[1:]) / 2  # from July to July
    stationary = surviving[0].cumprod(axis=-1)
    julys = [_matched(stationary, counts[0])]
    for first, count in zip(range(0, len(rates), PERIOD), counts[1:], strict=True):
        years = [julys[-1]]
        for t in range(first, first + PERIOD):
            cohorts = surviving[t] * age_one_year(years[-1], 0)
            cohorts[:, 0] = surviving[t, :, 0] * (bearing[t] @ (years[-1][0] + cohorts[0]) / 2)
            years.append(cohorts)
        gains = _matched(years[-1], count) / (years[-1] + 1e-9) - 1
        for step, people in enumerate(years[1:], 1):
            last_age = np.minimum(_AGES + PERIOD - step, OPEN_AGE)
            so_far = np.minimum(_AGES + 1, step) / np.minimum(last_age + 1, PERIOD)
            julys.append(people * (1 + so_far * gains[:, last_age]))
    return np.array(julys)


def _matched(people: Floats, count: xr.DataArray) -> Floats:
    """`people` by sex and single age, scaled smoothly to a `count` in groups."""
    starts = count.age.values
    # In some revisions the row for 80 to 84 is open until 1990, and those above it are empty.
    starts = starts[
        starts <= min(starts[np.isfinite(count.values).any(axis=0)].max(initial=0), OPEN_AGE)
    ]
    check_counts(count[:, : starts.size], "pop")
    wanted, people = (
        np.add.reduceat(np.nan_to_num(count.values), np.arange(starts.size), 1),
        people + 1e-9,
    )
    sizes = np.diff(starts, append=OPEN_AGE + 1)

    def factors() -> Floats:
        return wanted / np.add.reduceat(people, starts, axis=-1) + 1e-9

    for _ in range(3):
        people = people * [np.interp(_AGES, starts + (sizes - 1) / 2, each) for each in factors()]
    return people * np.repeat(factors(), sizes, axis=-1)


def _fitted_to_old_cohorts(rates: Floats, people: Floats) -> Floats:
    """Death rates that explain what old cohorts lost, which would otherwise pass for migration."""
    cohorts = age_one_year(people[:-1], 0)
    lost = np.maximum(cohorts - people[1:], 0)
    for _ in range(3):
        dying = cohorts * (1 - survivorship_ratios(rates, infant_years(rates[..., 0], SEXES)))
        # Neighbouring ages and five more deaths steady the ratio in a small population.
        seen, expected = (gaussian_filter1d(x, 1.5, mode="nearest") + 5 for x in (lost, dying))
        rates = rates * (seen / expected).clip(0.7, 1.4) ** _OLD
    return rates
