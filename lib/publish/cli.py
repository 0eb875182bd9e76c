"""Keeps the scripts of earlier installations working. The command is in the package `popbook`."""

from popbook.cli import app

__all__ = ["app"]
