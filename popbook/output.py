"""The output folder, which changes only once everything has been built."""

import shutil
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from lib.errors import InputError

_MARKER = ".popbook"
_STALE_SECONDS = 3600  # another run may be using a newer one
_OURS = ("html", "notebooks", "results")


@dataclass(frozen=True)
class Output:
    """A folder for the output of one `command`, "build" or "run"."""

    folder: Path
    command: str

    def check(self) -> None:
        """Refuse a folder that cannot be written, or where something else would be replaced."""
        try:
            marker = self.folder / _MARKER
            owner = marker.read_text(errors="replace").strip() if marker.is_file() else None
            existing = next(p for p in (self.folder, *self.folder.absolute().parents) if p.exists())
            tempfile.TemporaryFile(dir=existing).close()
        except OSError as error:
            raise _unwritable(self.folder, error) from error
        if owner not in (None, self.command):
            raise InputError(
                f"{self.folder} holds the output of `popbook {owner}`, which `popbook "
                f"{self.command}` would overwrite. Choose another folder with --out."
            )
        if owner is None and (found := [p for n in _OURS if (p := self.folder / n).exists()]):
            raise InputError(
                f"{found[0]} was not made by popbook, and would be overwritten. "
                "Move it away, or choose another folder with --out."
            )

    def adopt(self) -> None:
        """Mark a folder in which Jupyter Book has made `html`, and nobody anything else of ours."""
        if not any((self.folder / name).exists() for name in (_MARKER, *_OURS[1:])):
            self.replace({})

    def replace(self, built: dict[str, Path]) -> None:
        """Put each built file or folder at its path within the output: all of them, or none."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            (self.folder / _MARKER).write_text(f"{self.command}\n")
            with tempfile.TemporaryDirectory(prefix=".swap-", dir=self.folder) as swap:
                _rename_all(self._moves(built, Path(swap)))
            for left in self.folder.glob(".swap-*"):  # by a run that was killed
                if time.time() - left.stat().st_mtime > _STALE_SECONDS:
                    shutil.rmtree(left, ignore_errors=True)
        except OSError as error:
            raise _unwritable(self.folder, error) from error

    def _moves(self, built: dict[str, Path], swap: Path) -> list[tuple[Path, Path]]:
        """Bring the new files onto the output's disk, so that only renaming is left to do."""
        moves = []
        for number, (name, source) in enumerate(built.items()):
            target, new = self.folder / name, swap / f"new{number}"
            shutil.move(source, new)
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                moves.append((target, swap / f"old{number}"))
            moves.append((new, target))
        return moves


def add_files(folder: Path, texts: dict[str, str]) -> None:
    """Write files into a folder, unless one would replace what may be someone's work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            if (folder / name).exists() and (folder / name).read_bytes() != text.encode():
                raise InputError(
                    f"{folder / name} is already there, and differs. It may hold answers, so "
                    "nothing was written. Move it away, or choose another folder with --out."
                )
        for name, text in texts.items():
            (folder / name).write_bytes(text.encode())
    except OSError as error:
        raise _unwritable(folder, error) from error


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"--out {folder} cannot be written: {error.strerror or error}.")


def _rename_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:  # an interrupt too must leave the old output in place
        for source, target in reversed(done):
            target.rename(source)
        raise
