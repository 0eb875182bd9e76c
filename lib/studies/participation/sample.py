"""The sample's participation: rates that follow known covariates, with known cohort effects."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from lib.demography.arrays import SEXES
from lib.studies.participation.record import Participation

_YEAR, _AGE = (
    xr.DataArray(values, {dim: values})
    for dim, values in (("year", np.arange(1972, 2022)), ("age", np.arange(15, 65)))
)
_REFORM, _BREAK = (1994, 2007), 1985
_STEADY_EDUCATION, _STEADY_UNEMPLOYMENT = 0.9, 6.0
_COHORT_EFFECTS = {1941: -0.02, 1946: 0.025, 1947: -0.015, 1963: 0.02}  # by year of birth
_NOISE = 0.05  # of the survey, in logits


@dataclass(frozen=True, eq=False)
class SampleParticipation:
    """Made-up participation, and the truth behind it.

    Attributes:
        record: What its statistical offices would publish.
        steady: The rates by sex and age when every covariate is at its steady state.
        cohort: The planted cohort effects, by year and age.
    """

    record: Participation
    steady: xr.DataArray
    cohort: xr.DataArray


def make_participation(seed: int = 0) -> SampleParticipation:
    """Generate fifty years in which schooling spreads and a pension reform is phased in.

    The result has the `record`, and the true `steady` rates and `cohort` effects, as shares.
    Another `seed` gives other noise.

    >>> make_participation().cohort.sel(year=2000, age=54).item()  # those born in 1946
    0.025
    """
    from scipy.signal import lfilter  # slow to import, and real data do not need it

    rng = np.random.default_rng(seed)

    def wander(size: float) -> xr.DataArray:
        """An AR(1) of 0.8 for each sex, with shocks of this `size`."""
        series = lfilter([size], [1, -0.8], rng.standard_normal((2, 2 * _YEAR.size)))
        return xr.DataArray(series[:, _YEAR.size :], {"sex": list(SEXES), "year": _YEAR})

    slack = wander(0.5)
    education = _educated(_YEAR - _AGE).mean("age") - _STEADY_EDUCATION
    ramp = _YEAR.clip(_REFORM[0] - 1, _REFORM[1]) - _REFORM[1]
    step = (_YEAR >= _BREAK) - 1
    young, old = expit((21 - _AGE) / 1.5), expit((_AGE - 57) / 2)
    steady = (
        _by_sex(0.87, 0.93) * expit((_AGE - 18) / 2.2) * expit((_by_sex(61, 63) - _AGE) / 2.5)
        - _by_sex(0.08, 0) * np.exp(-(((_AGE - 32) / 5) ** 2))  # mothers of young children
    )
    logits = (
        logit(steady)
        + young * (-2.5 * education - 0.04 * slack + wander(0.03))
        + (1 - young - old) * (_by_sex(4, -1) * education + 0.15 * step + wander(0.02))
        + old * (0.06 * ramp - 0.03 * slack + wander(0.03))
    ).transpose("year", "sex", "age")
    cohort = (_YEAR - _AGE).copy(data=np.zeros((_YEAR.size, _AGE.size)))
    for born, effect in _COHORT_EFFECTS.items():
        cohort += effect * (born == _YEAR - _AGE)
    record = Participation(
        "Sampleland",
        (expit(logits + rng.normal(0, _NOISE, logits.shape)) + cohort).clip(0, 1),
        schooling=_surveys(),
        unemployment=_STEADY_UNEMPLOYMENT + slack,
        steady_unemployment=_STEADY_UNEMPLOYMENT,
        reform=_REFORM,
        break_year=_BREAK,
        notes=("Every rate is generated from simple laws. None was observed.",),
        synthetic=True,
    )
    return SampleParticipation(record, steady, cohort)


def _by_sex(female: float, male: float) -> xr.DataArray:
    return xr.DataArray([female, male], {"sex": list(SEXES)})


def _educated(born: xr.DataArray) -> xr.DataArray:
    """The share of a cohort with secondary schooling. It stops rising with those born in 1975."""
    to_come = ((1975 - born) / 60).clip(0, 1)
    return _STEADY_EDUCATION - _by_sex(0.6, 0.35) * to_come


def _surveys() -> xr.Dataset:
    """Schooling by ten-year group in every fifth year, among cohorts of equal size."""
    shares = _educated(_YEAR.sel(year=_YEAR % 5 == 0) - _AGE.sel(age=slice(25, None)))
    shares = shares.coarsen(age=10, coord_func="min").mean()
    return xr.Dataset({"share": shares, "people": xr.full_like(shares, 1.5e6)})
