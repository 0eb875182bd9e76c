import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lib
from popbook.output import Output, add_files


def built(folder, text):
    for name in ("html", "results"):
        (folder / name).mkdir(parents=True)
        (folder / name / f"{text}.txt").write_text(text)
    return {name: folder / name for name in ("html", "results")}


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.txt"))


@pytest.fixture
def output(tmp_path):
    output = Output(tmp_path / "out", "build")
    output.replace(built(tmp_path / "first", "old"))
    return output


def test_old_output_goes_and_the_users_other_files_stay(output, tmp_path):
    (output.folder / "notes.txt").write_text("mine")
    output.check()
    output.replace(built(tmp_path / "second", "new"))
    assert files(output.folder) == ["html/new.txt", "notes.txt", "results/new.txt"]


def test_an_interrupt_half_way_leaves_all_the_old_output(output, tmp_path, monkeypatch):
    rename = Path.rename

    def interrupted(source, target):
        if source.name == "new1":
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        output.replace(built(tmp_path / "second", "new"))
    assert files(output.folder) == ["html/old.txt", "results/old.txt"]


KILLED = """
import os, sys
from pathlib import Path
from popbook.output import Output

out, new, renames = Path(sys.argv[1]), Path(sys.argv[2]), iter(range(int(sys.argv[3]) - 1))
def rename(source, target):
    os.rename(source, target)
    if next(renames, None) is None:
        os._exit(9)
Path.rename = rename
Output(out, "build").replace({path.name: path for path in sorted(new.iterdir())})
"""


@pytest.mark.parametrize("renames", range(1, 6))
def test_the_next_command_undoes_a_swap_that_was_killed(output, tmp_path, monkeypatch, renames):
    built(new := tmp_path / "second", "new")
    (new / "notebooks").mkdir()  # which has nothing to replace
    killed = subprocess.run([sys.executable, "-c", KILLED, output.folder, new, str(renames)])
    assert killed.returncode == 9
    monkeypatch.setattr("popbook.output._RENAMING_SECONDS", 0)
    output.check()
    assert files(output.folder) == ["html/old.txt", "results/old.txt"]
    assert sorted(path.name for path in output.folder.iterdir()) == [".popbook", "html", "results"]


def test_a_result_that_is_open_in_excel_must_be_closed(output, tmp_path, monkeypatch):
    def as_on_windows(source, target):
        if source.name == "results":
            raise PermissionError(errno.EACCES, "Access is denied")
        os.rename(source, target)  # noqa: PTH104

    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(lib.InputError, match=r"results cannot be replaced: .* close the file"):
        output.replace(built(tmp_path / "second", "new"))
    assert files(output.folder) == ["html/old.txt", "results/old.txt"]


def test_a_full_disk_gets_one_line_and_keeps_the_old_output(output, tmp_path, monkeypatch):
    def full(source, target):
        raise OSError(errno.ENOSPC, "No space left on device", source, None, target)

    monkeypatch.setattr(shutil, "copyfile", full)
    with pytest.raises(lib.InputError) as error:
        output.replace(built(tmp_path / "second", "new"))
    assert str(error.value) == f"--out {output.folder} cannot be written: No space left on device."
    assert files(output.folder) == ["html/old.txt", "results/old.txt"]
    assert list(output.folder.glob(".swap*")) == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs a folder to pass on its setgid bit")
def test_output_takes_its_permissions_from_its_folder_and_not_from_where_it_was_built(tmp_path):
    private = built(tmp_path / "private", "new")
    (private["html"] / "new.txt").chmod(0o600)
    private["html"].chmod(0o700)
    (out := tmp_path / "out").mkdir()
    out.chmod(0o2775)
    Output(out, "build").replace(private)
    built(out / "ordinary", "new")
    for name in ("html", "html/new.txt"):
        assert (out / name).stat().st_mode == (out / "ordinary" / name).stat().st_mode


def test_a_run_may_not_write_into_a_built_book(output):
    with pytest.raises(lib.InputError, match="holds the output of `popbook build`"):
        Output(output.folder, "run").check()


def test_somebody_elses_results_are_not_overwritten(tmp_path):
    (tmp_path / "results").mkdir()
    with pytest.raises(lib.InputError, match="results was not made by popbook"):
        Output(tmp_path, "build").check()


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(lib.InputError, match="cannot be written"):
        Output(tmp_path / "file" / "out", "build").check()


def test_added_files_never_replace_someones_work(tmp_path):
    add_files(tmp_path, {"a.ipynb": "question"})
    add_files(tmp_path, {"a.ipynb": "question"})
    (tmp_path / "a.ipynb").write_text("answer")
    with pytest.raises(lib.InputError, match=r"a\.ipynb is already there"):
        add_files(tmp_path, {"b.ipynb": "new", "a.ipynb": "question"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.ipynb": "answer"}
