"""Arithmetic with no fitting: life tables, age groups, net migration and indicators.

`INDICATORS` holds what backtests and `simulate_indicators` can measure by name: "total" or "total
population", "per cent aged 65+", "old-age dependency ratio", "median age", "births", "deaths", "net
migration", "female life expectancy", "male life expectancy" and "total fertility".
"""

from lib.demography.ages import pool_ages, split_ages, split_shares
from lib.demography.indicators import INDICATORS
from lib.demography.life_tables import survivorship

__all__ = ["INDICATORS", "pool_ages", "split_ages", "split_shares", "survivorship"]
