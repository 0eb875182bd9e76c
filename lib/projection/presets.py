"""The papers' models, by name."""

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
    LocalQuadratic,
    MonotoneSpline,
)
from lib.projection.population_model import COMPONENTS, PopulationModel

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
}


def population_model(preset: str, **settings: Any) -> PopulationModel:
    """The model of Hyndman and Booth (2008), "hyndman-booth", or of Hyndman, Zeng and Shang
    (2021), "coherent".

    Keywords override settings, the more specific winning:

    - `mortality=LeeCarter()` or `boys_per_girl=1.06` replaces a field of the model;
    - `components=3` sets that setting in every component's model that has it;
    - `fertility_first_year=1975` sets it in one.

    >>> model = population_model("coherent", components=3, fertility_components=2)
    >>> model.mortality.components, model.fertility.components
    (3, 2)
    """
    check_choice("model", preset, PRESETS)
    own = [field.name for field in fields(PopulationModel)]
    model = replace(PRESETS[preset], **{k: v for k, v in settings.items() if k in own})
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
