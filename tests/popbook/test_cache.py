"""A cached chapter is used only when its data, settings and code are all as they were."""

import shutil

import pytest

from popbook import execute
from popbook.chapters import BuildError, Chapter
from popbook.plan import Planner

CHAPTER = """\
# %% tags=["parameters"]
country = "sample"  # Where
table = "none"  # Anything (a file)
pause = 0  # Seconds (0 or more)

# %%
import pathlib, time
time.sleep(pause)
pathlib.Path("results/out.txt").write_text(pathlib.Path(table).read_text())
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a tiny chapter, and says what it wrote and whether that came from the cache."""
    monkeypatch.setenv("POPBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(execute, "PACKAGE", tmp_path / "lib")
    (tmp_path / "lib").mkdir()
    for name, text in {"tiny.py": CHAPTER, "table.txt": "one", "lib/code.py": "a = 1"}.items():
        (tmp_path / name).write_text(text)

    def run(**given):
        shutil.rmtree(tmp_path / "work", ignore_errors=True)
        given = {"table": str(tmp_path / "table.txt")} | given
        job = Planner().job(Chapter(tmp_path / "tiny.py"), given)
        (done,) = execute.execute_all([job], tmp_path / "work", execute.Cache())
        return (done.folder / "results" / "out.txt").read_text(), done.cached

    return run


def test_a_change_to_the_data_the_settings_or_the_code_is_noticed(run, tmp_path):
    assert [run(), run()] == [("one", False), ("one", True)]
    (tmp_path / "table.txt").write_text("two")
    assert run() == ("two", False)
    assert run(pause="1") == ("two", False)
    (tmp_path / "lib" / "code.py").write_text("a = 2")
    assert run() == ("two", False)
    (tmp_path / "tiny.py").write_text(CHAPTER.replace("read_text()", "read_text().upper()"))
    assert [run(), run()] == [("TWO", False), ("TWO", True)]


def test_a_result_is_not_kept_if_its_inputs_changed_while_it_ran(run, tmp_path):
    (tmp_path / "tiny.py").write_text(CHAPTER + 'pathlib.Path(table).write_text("two")')
    assert [run(), run()] == [("one", False), ("two", False)]
    (tmp_path / "table.txt").write_text("one")
    assert run() == ("one", False)


def test_a_damaged_deleted_or_unwritable_cache_only_costs_time(run, tmp_path):
    run()
    (kept,) = (tmp_path / "cache" / "chapters").iterdir()
    whole = kept.read_bytes()
    for damaged in (whole[:-200], whole.replace(b"out.txt", b"OUT.txt")):
        kept.write_bytes(damaged)
        assert run() == ("one", False)
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").write_text("a file in its place")
    assert run() == ("one", False)


def test_one_failure_stops_the_other_chapters(run, tmp_path, monkeypatch):
    monkeypatch.setattr(execute, "cpu_count", lambda: 2)
    monkeypatch.setattr(execute, "free_memory", lambda: 1e10)
    shutil.copy(tmp_path / "tiny.py", tmp_path / "slow.py")
    slow = {"pause": "120", "table": str(tmp_path / "table.txt")}
    jobs = [
        Planner().job(Chapter(tmp_path / n), g) for n, g in (("tiny.py", {}), ("slow.py", slow))
    ]
    with pytest.raises(BuildError, match=r"(?s)tiny failed.*FileNotFoundError"):
        list(execute.execute_all(jobs, tmp_path / "work", None))
    assert not (tmp_path / "work" / "slow" / "results" / "out.txt").exists()
