"""Rates to people: the cohort-component engines, and models of a whole population."""

from lib.projection.deterministic import project_population
from lib.projection.drivers import ComponentFit
from lib.projection.stochastic import simulate_population

__all__ = ["ComponentFit", "project_population", "simulate_population"]
