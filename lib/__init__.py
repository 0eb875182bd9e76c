"""The library under *Forecasting Populations*.

The public interface is what `__all__` lists, here and in each subpackage.
"""

# ruff: noqa: F405
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from lib.errors import InputError
from lib.resources import VERSION

if TYPE_CHECKING:
    from lib._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """NumPy, pandas and SciPy take seconds to load, and `popbook --help` needs none of them."""
        if name in __all__:
            globals()[name] = getattr(import_module("lib._public"), name)
        elif name.isidentifier() and name[0] != "_" and (spec := find_spec(f"lib.{name}")):
            if spec.submodule_search_locations:  # so that a part's modules are its attributes too
                import_module("lib._public")
            import_module(spec.name)
        else:
            raise AttributeError(f"module 'lib' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = VERSION

__all__ = [
    "Country",
    "InputError",
    "Scenario",
    "annuity",
    "backtest",
    "cohort_life_table",
    "countries",
    "decompose_growth",
    "dependency_ratio",
    "inspect_country",
    "inspect_forecast",
    "life_expectancy",
    "life_table",
    "load_country",
    "load_simulation",
    "load_world",
    "median_age",
    "net_migration",
    "population_model",
    "read_table",
    "summarise",
    "total_fertility_rate",
    "weighted_total",
]
