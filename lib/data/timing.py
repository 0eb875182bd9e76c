"""Whether a population keeps time with its births, or is a year off."""

import numpy as np
from scipy.special import stdtr

from lib.demography.arrays import Floats
from lib.demography.country import Country

_LEVEL = 0.001  # the chance of a false alarm, in either direction
_FEWEST_COUNTS = 6  # which leave the test one degree of freedom


def years_off(country: Country, first_group: int = 1) -> int:
    """1 if the population was counted a year later than it is dated, -1 if earlier, or else 0.

    The youngest group that was counted, which is `first_group` years wide, is the births of the
    years just past, less a few deaths and migrants. The population is off if that group follows
    the births of a year later, or earlier, significantly better.

    >>> import lib
    >>> years_off(lib.load_country("sample"))
    0
    """
    young = country.population.values[first_group:, :, :first_group].sum(axis=(1, 2))
    if young.size < _FEWEST_COUNTS:
        return 0
    born = country.births.sum("age").rolling(year=first_group).sum().values[first_group - 1 :]
    # Trends look alike in any year, and slow waves of migration would pass for evidence.
    young, born = (np.diff(np.log1p(series), 2) for series in (young, born))
    errors = {  # with the shift, and in the same years without it
        1: (young[:-1] - born[1:], young[:-1] - born[:-1]),
        -1: (young[1:] - born[:-1], young[1:] - born[1:]),
    }
    shift = min(errors, key=lambda shift: errors[shift][0].var())
    return shift * _is_steadier(*errors[shift])


def _is_steadier(errors: Floats, others: Floats) -> bool:
    """Pitman and Morgan's test that `errors` vary less than the `others` that they pair with."""
    sums, gaps, freedom = others + errors, others - errors, errors.size - 2
    if min(sums.std(), gaps.std()) < 1e-9:
        return False
    r = np.corrcoef(sums, gaps)[0, 1]
    return bool(stdtr(freedom, -r * np.sqrt(freedom / max(1 - r**2, 1e-12))) < _LEVEL / 2)
