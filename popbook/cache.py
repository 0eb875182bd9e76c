"""What lets a command skip work: the entries in `lib.cache` of chapters, and of whole output."""

import pickle
from collections.abc import Mapping, Sequence
from pathlib import Path

from lib.cache import Entry, checksum
from lib.data.folders import files_in
from lib.resources import COMMAND
from popbook.chapters import Book
from popbook.plan import Job


def chapter_entry(job: Job) -> Entry:
    """For all that a job leaves in its folder."""
    return Entry("chapters", job.provenance, _sources(job))


def output_entry(book: Book, jobs: Sequence[Job]) -> Entry:
    """For the checksums of the pages, notebooks and tables of some jobs, and for their warnings."""
    files = [book.root / name for name in ("_config.yml", "_toc.yml", "book")]
    files += [file for job in jobs for file in _sources(job)]
    return Entry("chapters", [(job.provenance, repr(job)) for job in jobs], files)


def restore(entry: Entry, folder: Path) -> bool:
    """Fill `folder` from the cache, if it has a copy."""
    if stored := entry.read():
        for name, content in pickle.loads(stored).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    return bool(stored)


def keep(entry: Entry, folder: Path) -> None:
    """Store a copy of `folder`."""
    files = filter(Path.is_file, folder.rglob("*"))
    entry.write(pickle.dumps({path.relative_to(folder): path.read_bytes() for path in files}))


def record(entry: Entry, output: Mapping[str, Path], warnings: list[str]) -> None:
    """Note that what `entry` stands for gave this `output`, and these `warnings`."""
    entry.write(pickle.dumps((_checksums(output), warnings)))


def recall(entry: Entry, output: Mapping[str, Path]) -> list[str] | None:
    """Those warnings, if `output` is byte for byte what was recorded."""
    recorded, warnings = pickle.loads(stored) if (stored := entry.read()) else (None, None)
    return warnings if stored and recorded == _checksums(output) else None


def _checksums(output: Mapping[str, Path]) -> dict[str, bytes]:
    return {name: checksum(path) for name, path in output.items()}


def _sources(job: Job) -> list[Path]:
    own = (files_in(path) if path.is_dir() else [path] for path in job.own_files)
    return [COMMAND, job.chapter.path, *(file for files in own for file in files)]
