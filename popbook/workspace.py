"""What one command works with: a temporary folder, and its kernels."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

from lib.errors import InputError
from lib.resources import FRESH, set_to
from popbook.chapters import BuildError
from popbook.kernels import Kernels

# A kernel and Sphinx report these only as text.
_NO_ROOM = [os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]
_NO_ROOM += ["not enough space on the disk", "No usable temporary directory"]


class Workspace(NamedTuple):
    folder: Path
    kernels: Kernels

    def folder_of(self, chapter: str) -> Path:
        """Where a chapter runs."""
        return self.folder / "kernels" / chapter


@contextmanager
def workspace(*, fresh: bool = False) -> Iterator[Workspace]:
    """Within a `fresh` one the cache is bypassed. Nothing of it is left afterwards."""
    place = ""
    try:
        place = f" {tempfile.gettempdir()}"
        with (
            tempfile.TemporaryDirectory(prefix="popbook-", ignore_cleanup_errors=True) as folder,
            set_to(FRESH, "1") if fresh else nullcontext(),
            closing(Kernels()) as kernels,
        ):
            yield Workspace(Path(folder).resolve(), kernels)
    except (OSError, BuildError) as error:
        if cause := no_room(str(error)):
            raise InputError(
                f"The temporary folder{place} cannot take the work: {cause}. Free some space, or "
                "name another folder in TMPDIR. Any earlier output is as it was."
            ) from error
        raise


def no_room(report: str) -> str | None:
    """The words of a `report` which say that a disk is full, if it has any."""
    return next((words for words in _NO_ROOM if words in report), None)
