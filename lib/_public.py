"""The names that `lib` offers, which it loads when the first of them is used."""

# ruff: noqa: F401
from lib.data.countries import load_country
from lib.data.spreadsheets.read import read_table
from lib.data.un.names import countries
from lib.data.un.world import load_world
from lib.demography.cohorts import annuity, cohort_life_table
from lib.demography.country import Country, inspect_country, net_migration
from lib.demography.indicators import dependency_ratio, median_age, total_fertility_rate
from lib.demography.life_tables import life_expectancy, life_table
from lib.demography.profiles import weighted_total
from lib.demography.summaries import summarise
from lib.evaluation.backtests import backtest
from lib.projection.causes import decompose_growth
from lib.projection.credibility import inspect_forecast
from lib.projection.presets import population_model
from lib.projection.scenario import Scenario
from lib.projection.simulation import load_simulation
