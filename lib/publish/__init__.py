"""What a chapter calls to show and save its results."""

from lib.publish import page

__all__ = ["page"]
