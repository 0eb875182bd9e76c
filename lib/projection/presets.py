"""Ready-made models, by name: the papers', ours, and two benchmarks.

One set of recommended settings serves every country. The `track_record` chapter gives the reasons,
and docs/recommended.md its record.
"""

from dataclasses import fields, replace
from typing import Any

from lib.errors import check_choice
from lib.models import (
    Arima,
    BoxCox,
    CoherentModel,
    ConcaveSpline,
    Ets,
    FunctionalModel,
    LeeCarter,
    LocalQuadratic,
    MonotoneSpline,
    NoChange,
    RandomWalk,
    Structural,
)
from lib.models.pooled.curves import SteeredFertility, SteeredMortality
from lib.models.pooled.migrants import SteeredMigration
from lib.models.pooled.scores import Pooled
from lib.projection.inputs import COMPONENTS
from lib.projection.population_model import PopulationModel

# The adjustment would shrink the variance to that of past errors, which is what we mean to avoid.
_RECENT: dict[str, Any] = {"window": 30, "components": 3, "adjust_variance": False}

# The levels come from the pooled models, so the structural ones only shape the ages. Their sizes
# are fixed, and not multiples of a country's own changes, which in a small one are mostly noise.
# A score of 0.1 is about 1% at every age in mortality, and 1.7% in fertility.
RECOMMENDED = PopulationModel(
    mortality=SteeredMortality(
        **_RECENT,
        transform=BoxCox(0),
        smoother=MonotoneSpline(),
        from_last=True,
        scores=Structural(level=0.06, slope=0.08, slope_memory=0.9, swing=0.1),
        difference_scores=Structural(
            level=0.03, slope=0.05, slope_memory=0.9, swing=0.05, pull=0.02
        ),
    ),
    fertility=SteeredFertility(
        **_RECENT,
        transform=BoxCox(0),
        smoother=ConcaveSpline(least_share=1e-4),
        from_last=True,
        total_scores=Pooled("total_fertility"),
        scores=Structural(level=0.05, slope=0.07, slope_memory=0.9, swing=0.1),
    ),
    migration=SteeredMigration(
        **_RECENT,
        smoother=LocalQuadratic(),
        total_scores=Pooled("migration"),
        scores=Structural(level=0.02, swing=0.03, swing_memory=0.5, pull=0.05),
        difference_scores=Structural(level=0.007, swing=0.015, swing_memory=0.5, pull=0.05),
    ),
    migration_as_rate=True,
    uncertain_jump_off=True,
)


# Five years have no more than four components, so these leave nothing out of the last curve.
_HELD = FunctionalModel(window=5, scores=NoChange(), adjust_variance=False)
_WANDERING = FunctionalModel(
    first_year=1950,
    components=1,
    scores=RandomWalk(drift=False),
    from_last=True,
    adjust_variance=False,
)

PRESETS = {
    "hyndman-booth": PopulationModel(
        mortality=FunctionalModel(
            first_year=1950, transform=BoxCox(0), smoother=MonotoneSpline(), scores=Ets()
        ),
        fertility=FunctionalModel(
            first_year=1921, transform=BoxCox(0.2), smoother=ConcaveSpline(), scores=Ets()
        ),
        migration=FunctionalModel(first_year=1972, smoother=LocalQuadratic(), scores=Ets()),
        boys_per_girl=1.0545,
    ),
    "coherent": PopulationModel(
        mortality=CoherentModel(
            first_year=1950, transform=BoxCox(0), smoother=MonotoneSpline(), scores=Arima()
        ),
        fertility=FunctionalModel(
            first_year=1921, transform=BoxCox(0.4), smoother=ConcaveSpline(), scores=Arima()
        ),
        migration=CoherentModel(first_year=1950, smoother=LocalQuadratic(), scores=Arima()),
        boys_per_girl=1.05,
    ),
    "recommended": RECOMMENDED,
    "lee-carter": PopulationModel(
        mortality=LeeCarter(first_year=1950),
        fertility=replace(_WANDERING, transform=BoxCox(0.4)),
        migration=_WANDERING,
    ),
    "constant-rates": PopulationModel(mortality=_HELD, fertility=_HELD, migration=_HELD),
}


def population_model(preset: str, **settings: Any) -> PopulationModel:
    """The `PopulationModel` that a `preset` names, with any `settings` changed.

    - "hyndman-booth" is that of Hyndman and Booth (2008).
    - "coherent" is that of Hyndman, Zeng and Shang (2021).
    - "recommended" is ours. It learns from all countries, and its intervals have held best.
    - "lee-carter" is a benchmark: Lee and Carter's (1992) mortality, and one component that
      follows a random walk for each of fertility and migration.
    - "constant-rates" is a benchmark that holds the last year's rates and migrants.

    Keywords override settings, the more specific winning:

    - `mortality=LeeCarter()` or `boys_per_girl=1.06` replaces a field of the model;
    - `world=lib.load_world(2015)` has "recommended" learn afresh from those estimates;
    - `components=3` sets that setting in every component's model that has it;
    - `fertility_first_year=1975` sets it in one.

    >>> model = population_model("coherent", components=3, fertility_components=2)
    >>> model.mortality.components, model.fertility.components
    (3, 2)
    """
    check_choice("model", preset, PRESETS)
    own = [field.name for field in fields(PopulationModel)]
    given = {name: value for name, value in settings.items() if name in own}
    given.setdefault("own_sex_ratio", "boys_per_girl" not in given)
    model = replace(PRESETS[preset], **given)
    known = dict.fromkeys(own)
    for component in COMPONENTS:
        part = getattr(model, component)
        changes = {}
        for field in fields(part):
            for keyword in (field.name, f"{component}_{field.name}"):
                known[keyword] = None
                if keyword in settings:
                    changes[field.name] = settings[keyword]
        model = replace(model, **{component: replace(part, **changes)})
    for keyword in settings:
        check_choice("setting", keyword, known)
    return model
