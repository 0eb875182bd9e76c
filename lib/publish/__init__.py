"""Chapters to HTML. A chapter imports `page`; the rest serves the `popbook` command."""

from lib.publish import page

__all__ = ["page"]
