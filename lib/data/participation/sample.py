"""Keeps a released import working."""

from lib.studies.participation.sample import make_participation

__all__ = ["make_participation"]
