"""The checksums of the files that a chapter reads."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from lib.data.catalogue import catalogue
from lib.data.folders import files_in
from lib.errors import InputError


def checksums(names: Iterable[str], own: Iterable[Path]) -> dict[str, str]:
    """The SHA-256 of files in the catalogue, and of a user's own files and folders."""
    found = {name: catalogue()[name].sha256 for name in names}
    for path in own:
        for file in files_in(path) if path.is_dir() else [path]:
            try:
                with file.open("rb") as stream:
                    name = f"{file.parent.name}/{file.name}"
                    found[name] = hashlib.file_digest(stream, "sha256").hexdigest()
            except OSError as error:
                raise InputError(f"{file} cannot be read: {error.strerror}.") from error
    return found
