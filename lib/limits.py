"""Limits that lie well above any real use, so that a mistake is refused before it does harm."""

from contextlib import suppress
from pathlib import Path

import psutil

from lib.errors import InputError

MEGABYTE = 1_000_000
LARGEST_FILE = 100 * MEGABYTE
LARGEST_UNPACKED = 250 * MEGABYTE
LONGEST_HORIZON = 1000
_CONTAINER = Path("/sys/fs/cgroup")


def check_size(what: object, size: int, most: int) -> None:
    """Refuse a file of more than `most` bytes."""
    if size > most:
        raise InputError(
            f"{what} is {size / MEGABYTE:,.0f} MB, and the limit is {most / MEGABYTE:,.0f} MB. "
            "Save only the country and the table that you need."
        )


def check_memory(needed: int, paths: int, horizon: int) -> None:
    """Refuse a simulation that needs more bytes than are free."""
    free = free_memory()
    if needed > free:
        raise InputError(
            f"{paths:,} paths over a horizon of {horizon} years need {needed / 1e9:,.1f} GB of "
            f"memory, and {free / 1e9:,.1f} GB is free. Ask for fewer paths, or a shorter horizon."
        )


def free_memory() -> int:
    """The bytes that the computer has free, or that a container or `ulimit -v` leaves if less."""
    free = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):  # there is no container, or its limit is "max"
        limit = int((_CONTAINER / "memory.max").read_text())
        used = int((_CONTAINER / "memory.current").read_text())
        counts = dict(
            line.split() for line in (_CONTAINER / "memory.stat").read_text().splitlines()
        )
        free = min(free, limit - used + int(counts.get("file", 0)))  # cached files give way
    if hasattr(psutil, "RLIMIT_AS"):  # where the system enforces it
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            free = min(free, limit - process.memory_info().vms)
    return max(free, 0)
