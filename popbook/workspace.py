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

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PROBE = 20_000_000  # bytes; a folder that cannot take them is as good as full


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
            try:
                yield Workspace(Path(folder).resolve(), kernels)
            except BuildError:  # a kernel and Sphinx pass on no errno, so we try the disk ourselves
                Path(folder, "probe").write_bytes(os.urandom(_PROBE))
                raise
    except OSError as error:
        if error.errno in _NO_ROOM or not place:
            raise InputError(
                f"The temporary folder{place} cannot take the work: {error.strerror}. Free some "
                "space, or name another folder in TMPDIR. Any earlier output is as it was."
            ) from error
        raise
