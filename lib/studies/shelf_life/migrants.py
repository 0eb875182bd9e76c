"""The ages of future migrants, from what the cohorts gained and lost in the last five years."""

import numpy as np
import xarray as xr

from lib.demography.accounts import Accounts
from lib.demography.arrays import SEXES, Floats
from lib.demography.life_tables import infant_years, survivorship_ratios
from lib.demography.migration import BOYS_PER_GIRL, age_one_year, with_net

PROFILE_YEARS = 5
_TURNOVER = 0.005  # the share taken to arrive and to leave each year, where only the net is known
_MOST_LEAVING = 0.25  # at the oldest ages, residuals are errors in tiny counts


def migration_schedules(known: Accounts) -> tuple[xr.DataArray, xr.DataArray]:
    """Immigrants, and rates of emigration, by sex and age at the end of the year.

    A first guess at both flows is scaled, cohort by cohort, until their difference is the mean
    residual: the change that births and deaths do not explain. The guess is the counted moves if
    all five years have them, and otherwise a model schedule.
    """
    flows = known.flows.isel(year=slice(-PROFILE_YEARS, None))
    years, people = flows.year.values, known.population.values[-flows.year.size - 1 :]
    rates = known.country.mortality.fillna(0).sel(year=years).values
    if known.mid_year:  # a year from July spans two calendar years, and the last is not over
        rates = (rates + np.concatenate([rates[1:], rates[-1:]])) / 2
    shares = np.array([1, BOYS_PER_GIRL]) / (1 + BOYS_PER_GIRL)
    cohorts = age_one_year(people[:-1].astype(float), np.outer(flows["births"], shares))
    surviving = survivorship_ratios(rates, infant_years(rates[..., 0], SEXES))
    residuals = people[1:] - surviving * cohorts
    if not known.mid_year and known.country.border_change is not None:
        residuals -= known.country.border_change.values[-years.size :]
    # Half of the migrants move before the year's deaths, as they will in the projection.
    net, at_risk = (residuals * 2 / (1 + surviving)).mean(axis=0), cohorts.mean(axis=0)

    if known.moves is not None and np.isin(years, known.moves.year).all():
        moves = known.moves.sel(year=years).mean("year").transpose("sex", "age")
        guesses = [moves[name].values for name in ("arrivals", "departures")]
    else:
        shape = _rogers_castro(known.population.age.values) * at_risk
        totals = (
            float(np.mean(flows.get(name, _TURNOVER * at_risk.sum())))
            for name in ("arrivals", "departures")
        )
        guesses = [total * shape / shape.sum() for total in totals]
    arrivals, departures = with_net(guesses[0], guesses[1], net)
    leaving = np.minimum(departures / np.maximum(at_risk, 1), _MOST_LEAVING)
    like = known.population.isel(year=-1, drop=True).drop_attrs()
    return like.copy(data=arrivals), like.copy(data=leaving)


def _rogers_castro(ages: np.ndarray) -> Floats:
    """Rogers and Castro's (1981) standard rates: children with their parents, and young adults."""
    adults = 0.06 * np.exp(-0.1 * (ages - 20) - np.exp(-0.4 * (ages - 20)))
    rates = 0.02 * np.exp(-0.1 * ages) + adults + 0.003
    return rates * np.where(ages == 0, 0.5, 1)  # the newborn have half a year in which to move
