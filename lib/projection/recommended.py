"""The model that we recommend. One set of settings serves every country.

The `track_record` chapter gives the reasons, and docs/recommended.md the evidence for each number.
"""

import math
from typing import Any

from lib.models import (
    BoxCox,
    CoherentModel,
    ConcaveSpline,
    FunctionalModel,
    LocalQuadratic,
    MonotoneSpline,
    Structural,
)
from lib.projection.population_model import PopulationModel

# The adjustment would shrink the variance to that of past errors, which is what we mean to avoid.
_RECENT: dict[str, Any] = {"window": 30, "components": 3, "adjust_variance": False}

# Sizes are fixed, and not multiples of a country's own changes, which in a small one are mostly
# noise. A score of 0.1 is about 1% at every age in mortality, and 1.7% in fertility.
RECOMMENDED = PopulationModel(
    mortality=CoherentModel(
        **_RECENT,
        transform=BoxCox(0),
        smoother=MonotoneSpline(),
        from_last=True,
        scores=Structural(level=0.06, slope=0.08, slope_memory=0.95, swing=0.1, drift=True),
        difference_scores=Structural(
            level=0.03, slope=0.05, slope_memory=0.95, swing=0.05, pull=0.02
        ),
    ),
    fertility=FunctionalModel(
        **_RECENT,
        transform=BoxCox(0),
        smoother=ConcaveSpline(),
        from_last=True,
        total_scores=Structural(  # the log of total fertility
            level=0.02, slope=0.02, slope_memory=0.65, swing=0.005, towards=math.log(1.6), pull=0.03
        ),
        scores=Structural(level=0.05, slope=0.07, slope_memory=0.9, swing=0.1),
    ),
    migration=CoherentModel(
        **_RECENT,
        smoother=LocalQuadratic(),
        # Net migrants of one sex per 1,000 people, so half the sizes for both together.
        total_scores=Structural(level=0.35, swing=1.25, swing_memory=0.5),
        scores=Structural(level=0.02, swing=0.03, swing_memory=0.5),
        difference_scores=Structural(level=0.007, swing=0.015, swing_memory=0.5, pull=0.05),
    ),
    migration_as_rate=True,
)
