"""The output folder, which changes only once everything has been built."""

import secrets
import shutil
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from lib.errors import InputError

_MARKER = ".popbook"
_JOURNAL = "renaming"  # lists the parts, for as long as they are changing places
_RENAMING_SECONDS = 3  # a command that takes longer over that has been killed
_STALE_SECONDS = 3600  # another command may still be filling a newer swap folder
_OURS = ("html", "notebooks", "results")


@dataclass(frozen=True)
class Output:
    """A folder for the output of one `command`, "build" or "run"."""

    folder: Path
    command: str

    def check(self) -> None:
        """Refuse a folder that cannot be written, or where something else would be replaced.

        If an earlier command was killed while it replaced the output, that is put back as it was.
        """
        try:
            marker = self.folder / _MARKER
            owner = marker.read_text(errors="replace").strip() if marker.is_file() else None
            existing = next(p for p in (self.folder, *self.folder.absolute().parents) if p.exists())
            tempfile.TemporaryFile(dir=existing).close()
            self._recover()
        except OSError as error:
            raise _unwritable(self.folder, error) from error
        if owner and owner != self.command:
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
        """Copy each built file or folder to its path within the output: all of them, or none."""
        # On Windows, what mkdtemp makes is for its owner alone, and stays so when it is moved.
        swap = self.folder / f".swap-{secrets.token_hex(4)}"
        try:
            swap.mkdir(parents=True)
            if not (marker := self.folder / _MARKER).is_file() or not marker.stat().st_size:
                marker.write_text(f"{self.command}\n")
            for number, (name, source) in enumerate(built.items()):
                copy(source, swap / f"new{number}")
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (swap / _JOURNAL).write_text("\n".join(built), encoding="utf-8")
            for number, name in enumerate(built):
                self._swap_in(self.folder / name, swap, number)
            (swap / _JOURNAL).unlink()
        except OSError as error:
            raise _unwritable(self.folder, error) from error
        finally:  # an interrupt too must leave the old output in place
            with suppress(OSError):  # or else the next command does this
                self._undo(swap)

    def _swap_in(self, target: Path, swap: Path, number: int) -> None:
        try:
            if target.exists():
                target.rename(swap / f"old{number}")
            (swap / f"new{number}").rename(target)
        except PermissionError as error:  # Windows renames no folder that has an open file
            raise InputError(
                f"{target} cannot be replaced: {error.strerror}. If Excel or another program has "
                "a file open there, close the file and run the command again."
            ) from error

    def _undo(self, swap: Path) -> None:
        """Take back the renames of an unfinished swap, and remove its folder."""
        if (journal := swap / _JOURNAL).exists():
            for number, name in enumerate(journal.read_text(encoding="utf-8").splitlines()):
                target, old, new = self.folder / name, swap / f"old{number}", swap / f"new{number}"
                if target.exists() and not new.exists():
                    target.rename(new)
                if old.exists() and not target.exists():
                    old.rename(target)
            journal.unlink()
        shutil.rmtree(swap, ignore_errors=True)

    def _recover(self) -> None:
        for swap in self.folder.glob(".swap-*"):
            with suppress(FileNotFoundError):  # its command was alive, and has finished
                age = time.time() - swap.stat().st_mtime
                if (swap / _JOURNAL).exists():
                    time.sleep(_RENAMING_SECONDS - min(max(age, 0), _RENAMING_SECONDS))
                if (swap / _JOURNAL).exists() or age > _STALE_SECONDS:
                    self._undo(swap)


def copy(source: Path, target: Path) -> None:
    """Copy a file or folder. The copy takes its permissions from its new place, as new files do.

    Unlike `shutil.copytree`, this stops at the first error.
    """
    if source.is_dir():
        target.mkdir()
        for each in source.iterdir():
            copy(each, target / each.name)
    else:
        shutil.copyfile(source, target)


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
