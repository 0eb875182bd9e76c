"""A pension age that holds the old-age dependency ratio steady (Hyndman, Zeng and Shang 2021).

A scheme is a pension age for each year, in years, and always a whole number of months.
"""

from lib.studies.pension.longevity import longevity_scheme, years_left
from lib.studies.pension.schemes import (
    AUSTRALIAN_LAW,
    last_fixed_year,
    milestones,
    scheme,
    verdict,
    within_limits,
    years_and_months,
)
from lib.studies.pension.search import needed_ages, shortfalls, target_scheme

__all__ = [
    "AUSTRALIAN_LAW",
    "last_fixed_year",
    "longevity_scheme",
    "milestones",
    "needed_ages",
    "scheme",
    "shortfalls",
    "target_scheme",
    "verdict",
    "within_limits",
    "years_and_months",
    "years_left",
]
