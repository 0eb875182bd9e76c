"""Arithmetic with no fitting: life tables, age groups, net migration and indicators."""

from lib.demography.ages import pool_ages, split_ages, split_shares
from lib.demography.indicators import INDICATORS
from lib.demography.life_tables import survivorship

__all__ = ["INDICATORS", "pool_ages", "split_ages", "split_shares", "survivorship"]
