"""Slow steps that need not be repeated: the parsing of files, fits and simulations."""

import pickle
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import ParamSpec, TypeVar

from lib.cache import ROOM, UNACCOUNTABLE, Entry

_WORTH_KEEPING = {"library": 0.005, "steps": 0.05}  # seconds
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def remembered(step: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function or method of the library, which does not repeat what an earlier run has done.

    Results are kept only where `POPBOOK_STEPS` names a folder, as `popbook` does for its chapters.
    A result must follow from the arguments alone. A `Path` among them counts by its contents.
    Warnings are repeated. A call that fails, or involves a user's code, is made each time.

    >>> import lib
    >>> remembered(lib.life_expectancy)([0.5]).item()
    2.0
    """
    return _kept("steps", step)


def always_remembered(step: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """As `remembered`, for a small result, which is kept in the user's cache with no setting."""
    return _kept("library", step)


def _kept(kind: str, step: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    if not step.__module__.startswith("lib."):
        return step
    name = step.__module__, step.__qualname__, getattr(step, "__self__", None)

    @wraps(step)
    def recalled(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        entry = Entry(kind, (name, args, kwargs))
        if not entry.path:
            return step(*args, **kwargs)
        if earlier := entry.read():
            return _replayed(*pickle.loads(earlier))
        start = time.perf_counter()
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = step(*args, **kwargs)
        raised = list({(str(w.message), w.category, w.filename, w.lineno): 0 for w in caught})
        slow = time.perf_counter() - start > _WORTH_KEEPING[kind]
        stored = b""
        with suppress(*UNACCOUNTABLE):
            if getattr(result, "nbytes", 0) < ROOM[kind] / 4:
                stored = pickle.dumps((result, raised), 5)
        if slow and 0 < len(stored) < ROOM[kind] / 4:
            entry.write(stored)
        # The layout in memory sways last digits, so the first run gets a copy like a later one's.
        return _replayed(*pickle.loads(stored)) if stored else _replayed(result, raised)

    return recalled


def _replayed(result: Result, raised: list[tuple]) -> Result:
    for warning in raised:
        warnings.warn_explicit(*warning)
    return result
