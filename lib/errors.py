"""The one error that users can cause, and the checks of arguments that raise it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A file, parameter or array cannot be used. The message names it and says why.

    >>> import lib
    >>> lib.Scenario(years=0)
    Traceback (most recent call last):
    lib.errors.InputError: years must be at least 1, not 0. The nearest valid value is 1.
    """


class NeedsArgumentError(InputError):
    """A table could mean several things. The message ends with an `example` that would settle it.

    >>> print(NeedsArgumentError("It has no year. Give one", year=2020))
    It has no year. Give one, as in year=2020.
    """

    def __init__(self, message: str, /, **example: Any) -> None:
        shown = ", ".join(f"{name}={value!r}" for name, value in example.items())
        super().__init__(f"{message}, as in {shown}." if example else message)
        self.example = example


class SettingError(InputError):
    """An environment variable cannot be used, whichever file is wanted."""


class ConvergenceWarning(UserWarning):
    """A fit did not converge, as its `converged` says too."""


def unknown(kind: str, given: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among the choices, naming the nearest one."""
    names = list(choices)
    lowered = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(str(given).lower(), lowered, n=1, cutoff=0.4)
    hint = f" Did you mean {lowered[nearest[0]]!r}?" if nearest else ""
    listed = f"The choices are: {_listed(names)}." if names else "There is none to choose."
    return InputError(f"Unknown {kind} {given!r}.{hint} {listed}")


def find_name(kind: str, given: str, choices: Iterable[str]) -> str:
    """The choice that `given` is, or else the only one that it is a part of, in any case.

    >>> find_name("discipline", "earth", ["Chemical Sciences", "Earth Sciences"])
    'Earth Sciences'
    """
    names, part = list(choices), " ".join(str(given).lower().split())
    found = [name for name in names if part == name.lower()]
    found = found or [name for name in names if part and part in name.lower()]
    if not found:
        raise unknown(kind, given, names)
    if len(found) > 1:
        raise InputError(f"The {kind} {given!r} could be any of: {_listed(found)}.")
    return found[0]


def check_choice(kind: str, given: object, choices: Iterable[str]) -> None:
    """Refuse a name that is not among the choices."""
    names = list(choices)
    if not isinstance(given, str) or given not in names:
        raise unknown(kind, given, names)


def check_number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, whole: bool = False
) -> None:
    """Refuse anything but a finite number from `low` to `high`, both included."""
    kind, wanted = (Integral, "a whole number") if whole else (Real, "a number")
    right_kind = isinstance(value, kind) and not isinstance(value, bool)
    if not right_kind or not abs(value) < math.inf:
        raise InputError(f"{name} must be {wanted}, not {value!r}.")
    nearest = min(max(value, low), high)
    if nearest != value:
        span = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise InputError(
            f"{name} must be {span}, not {value}. The nearest valid value is {nearest}."
        )


def check_share(name: str, value: Any, low: float, high: float) -> None:
    """`check_number` for a proportion, which people often give in per cent."""
    check_number(name, value)
    if value > high and low <= value / 100 <= high:
        raise InputError(
            f"{name} is a share, not a percentage, so {value:g} would mean {100 * value:,g}%. "
            f"For {value:g}%, write {value / 100:g}."
        )
    check_number(name, value, low, high)


def check_percent(name: str, value: Any, low: float, high: float) -> None:
    """`check_number` for a percentage, which people often give as a share."""
    check_number(name, value)
    if value < low <= 100 * value <= high:
        raise InputError(f"{name} is in per cent, so for {value:g} write {100 * value:g}.")
    check_number(name, value, low, high)


def check_type(name: str, value: object, kind: Any, example: str) -> None:
    """Refuse a setting of the wrong class, giving an example of a right one."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {example}, not {repr(value)[:60]}.")


def _listed(names: list[str]) -> str:
    return ("; " if any("," in name for name in names) else ", ").join(names)
