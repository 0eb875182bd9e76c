"""Every public function and class shows an example, and names each of its arguments."""

import importlib
import inspect
import re
from typing import Protocol

import pytest

from lib.data import abs_extracts
from lib.models.age_period_cohort import CohortFit
from lib.models.functional_fit import FunctionalFit
from lib.projection.population_model import PopulationFit, PopulationModel
from lib.projection.simulation import Simulation
from lib.studies.participation.hindsight import paper_against_2022
from lib.studies.participation.sample import make_participation

STUDIES = ["workforce", "pension", "participation", "shelf_life", "world", "assumptions"]
PARTS = ["demography", "data", "models", "projection", "evaluation", "plots", "publish.page"]
PACKAGES = ["lib", *(f"lib.{part}" for part in PARTS), *(f"lib.studies.{s}" for s in STUDIES)]
RETURNED = [PopulationModel, PopulationFit, FunctionalFit, CohortFit, Simulation]
UNLISTED = [paper_against_2022, abs_extracts.components, make_participation]
ALIASES = {"key", "path", "participation", "of"}


def public():
    modules = map(importlib.import_module, PACKAGES)
    listed = [getattr(m, name) for m in modules for name in m.__all__ if name not in ALIASES]
    return list(dict.fromkeys([*filter(callable, listed), *RETURNED, *UNLISTED]))


def unnamed(function, owners):
    """The arguments that no owner's docstring puts in backticks or at the head of an entry."""
    text = "\n".join(inspect.cleandoc(owner.__doc__ or "") for owner in owners)
    named = re.findall(r"`(\w+)`", text)
    for entry in re.findall(r"^    ([\w, *]+):", text, re.MULTILINE):  # "    low, high: The ..."
        named += re.findall(r"\w+", entry)
    arguments = {name for name in inspect.signature(function).parameters if name[0] != "_"}
    return arguments - {"self", *named}


@pytest.mark.parametrize("item", public(), ids=lambda item: item.__name__)
def test_a_public_name_has_an_example_and_names_its_arguments(item):
    assert ">>> " in (item.__doc__ or "")
    if not inspect.isclass(item):
        assert not unnamed(item, [item])
        return
    bases = [base for base in item.__mro__ if base.__module__.startswith("lib.")]
    if not issubclass(item, Exception) and Protocol not in item.__bases__:
        assert not unnamed(item, bases)
    for name in {name for base in bases for name in vars(base)} - ALIASES:
        method = getattr(item, name)
        if (inspect.isfunction(method) or inspect.ismethod(method)) and not name.startswith("_"):
            versions = [getattr(base, name) for base in bases if name in vars(base)]
            assert any(version.__doc__ for version in versions), name
            assert not unnamed(method, versions), name
