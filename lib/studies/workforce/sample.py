"""The sample's workforce: made-up disciplines whose graduates, leavers and migrants are known."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import expit

from lib.data.sample import make_sample
from lib.demography.arrays import Floats
from lib.studies.workforce.record import AGES, Workforce

_YEARS = np.arange(1921, 2024)
_CENSUSES = [2006, 2011, 2016, 2021]
_RETIREMENT_GROUPS, _GRADUATE_GROUPS = [45, 60, 65, 70], [15, *range(17, 31), 40, 50, 60]
_RETIRING = {"Education": 64.5, "Health care": 66.0, "Professional services": 65.0, "Mining": 62.5}
# Graduates in 2020, their yearly growth, and the net migrants who come for each of them.
_DISCIPLINES = {
    "Almanac Making": (2400, 0.025, 0.1),
    "Beekeeping": (1500, 0.045, 0.3),
    "Clockwork": (700, -0.005, 0.2),
    "Dune Studies": (800, 0.015, 0.2),
    "Echo Sounding": (30, 0.02, 0.4),
    "Other Sample Crafts": (3500, 0.03, 0.2),
}
_UNRECORDED = "Dune Studies"  # nobody counts its graduates


@dataclass(frozen=True, eq=False)
class SampleWorkforce:
    """A made-up workforce, and the truth behind it.

    Attributes:
        record: What its statistical offices would publish.
        truth: `working`, `deaths`, `retirements`, `graduates` and `migrants` in every year, by
            discipline and age at the start of the year.
    """

    record: Workforce
    truth: xr.Dataset


def make_workforce() -> SampleWorkforce:
    """Generate a century of six disciplines in the sample country."""
    rng, country = np.random.default_rng(0), make_sample().country
    deaths, exposure = country.deaths.sum("sex"), country.exposure.sum("sex")
    rates = (deaths / exposure).sel(age=AGES).reindex(year=_YEARS, method="ffill").fillna(1)
    truth = _live(1 - np.exp(-rates.values), rng)
    entrants = truth["graduates"].sel(year=slice(_CENSUSES[0], None))
    by_age = entrants.sum("discipline").cumsum("age").shift(age=1, fill_value=0)
    below = (by_age / entrants.sum(["discipline", "age"])).sel(age=_GRADUATE_GROUPS)
    intending = [
        np.diff(_retired_by(np.array([0, *_RETIREMENT_GROUPS[1:], np.inf]), usual))
        for usual in _RETIRING.values()
    ]
    record = Workforce(
        "Sample Crafts",
        qualified=(truth["working"] + truth["retired"]).sel(year=_CENSUSES),
        working=truth["working"].sel(year=_CENSUSES[-2:]),
        graduates=entrants.sum("age").drop_sel(discipline=_UNRECORDED),
        graduate_ages=below.shift(age=-1, fill_value=1) - below,
        intentions=xr.DataArray(
            rng.multinomial(2000, intending),
            {"industry": list(_RETIRING), "age": _RETIREMENT_GROUPS},
        ),
        deaths=deaths,
        exposure=exposure,
        notes=(
            "Every number is generated from simple laws. No real workforce is described.",
            f"No series of graduates is published for “{_UNRECORDED}”.",
        ),
        synthetic=True,
    )
    return SampleWorkforce(record, truth.drop_vars("retired"))


def _retired_by(age: np.ndarray, usual: float = 65.0) -> Floats:
    """The share who have retired by an exact age: a logistic law around the `usual` one."""
    return expit((age - (usual + 1)) / 2.7)


def _live(dying: Floats, rng: np.random.Generator) -> xr.Dataset:
    """Follow everyone year by year. This shares no step with the forecasting engine."""
    from scipy import stats  # slow to import, and real data do not need it

    size, growth, pull = np.transpose(list(_DISCIPLINES.values()))
    fashion = rng.normal(0, 0.035, (_YEARS.size, size.size)).cumsum(axis=0)
    places = size * np.exp(growth * (_YEARS[:, None] - 2020).clip(-45) + fashion - fashion[-4])
    places *= np.exp(0.04 * (_YEARS[:, None] - 1975).clip(max=0))
    graduating = np.diff(stats.lognorm.cdf(np.append(AGES, 101), 0.9, loc=19, scale=5))
    # Some young graduates go abroad, and rather more people arrive in their thirties.
    moving = 1.6 * stats.norm.pdf(AGES, 34, 6) - 0.6 * stats.norm.pdf(AGES, 26, 2)
    openness = 1 + 0.6 * np.sin((_YEARS - 2012) / 3.5) + rng.normal(0, 0.2, _YEARS.size)
    retiring = 1 - (1 - _retired_by(AGES + 1.0)) / (1 - _retired_by(AGES + 0.0))

    working = retired = np.zeros((size.size, AGES.size), int)
    years = []
    for t in range(_YEARS.size):
        deaths = rng.binomial(working, dying[t])
        retirements = rng.binomial(working - deaths, retiring)
        graduates = rng.poisson(np.outer(places[t], graduating))
        staying = working - deaths - retirements + graduates
        flow = np.outer(openness[t] * pull * places[t], moving)
        migrants = np.maximum(np.sign(flow).astype(int) * rng.poisson(np.abs(flow)), -staying)
        years.append((working, retired, deaths, retirements, graduates, migrants))
        working = _aged(staying + migrants)
        retired = _aged(rng.binomial(retired, 1 - dying[t]) + retirements)
    names = ["working", "retired", "deaths", "retirements", "graduates", "migrants"]
    cells = {"year": _YEARS, "kind": names, "discipline": list(_DISCIPLINES), "age": AGES}
    return xr.DataArray(np.array(years), cells).to_dataset("kind")


def _aged(people: np.ndarray) -> np.ndarray:
    return np.pad(people[:, :-1], [(0, 0), (1, 0)])
