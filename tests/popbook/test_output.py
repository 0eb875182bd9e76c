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
