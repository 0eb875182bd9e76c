"""The library under *Forecasting Populations*.

The public interface is what `__all__` lists, here and in each subpackage.
"""

from lib.data.countries import load_country
from lib.demography.country import Country
from lib.demography.indicators import dependency_ratio, median_age, total_fertility_rate
from lib.demography.life_tables import life_expectancy, life_table
from lib.demography.migration import net_migration
from lib.demography.summaries import summarise
from lib.errors import InputError
from lib.projection.presets import population_model

__version__ = "0.1.0"

__all__ = [
    "Country",
    "InputError",
    "dependency_ratio",
    "life_expectancy",
    "life_table",
    "load_country",
    "median_age",
    "net_migration",
    "population_model",
    "summarise",
    "total_fertility_rate",
]
