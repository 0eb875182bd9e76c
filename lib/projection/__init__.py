"""Rates to people: the cohort-component engine, and models of a whole population."""

from lib.projection.stochastic import simulate_population

__all__ = ["simulate_population"]
