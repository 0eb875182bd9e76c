"""A cached chapter is used only when its data, settings and code are all as they were."""

import shutil

import pytest

from lib.cache import checksum
from lib.resources import LIBRARY, ROOT
from popbook import cache, execute
from popbook.chapters import Book, BuildError, Chapter
from popbook.plan import Job, Planner
from popbook.workspace import workspace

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
    monkeypatch.setattr(cache, "COMMAND", tmp_path / "lib")
    (tmp_path / "lib").mkdir()
    for name, text in {"tiny.py": CHAPTER, "table.txt": "one", "lib/code.py": "a = 1"}.items():
        (tmp_path / name).write_text(text)

    def run(**given):
        shutil.rmtree(tmp_path / "work", ignore_errors=True)
        given = {"table": str(tmp_path / "table.txt")} | given
        job = Planner().job(Chapter(tmp_path / "tiny.py"), given)
        (done,) = execute.execute_all([job], tmp_path / "work")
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


def test_a_result_is_not_kept_if_the_code_changed_while_it_ran(run, tmp_path):
    edit = 'pathlib.Path(table).with_name("lib").joinpath("code.py").write_text("a = 2")'
    (tmp_path / "tiny.py").write_text(CHAPTER + edit)
    run()
    assert not (tmp_path / "cache" / "chapters").exists()


def test_a_chapter_that_others_could_have_written_is_run_again(run, tmp_path):
    run()
    (kept,) = (tmp_path / "cache" / "chapters").iterdir()
    kept.chmod(0o664)
    assert [run(), run()] == [("one", False), ("one", True)]


def test_every_shipped_file_counts_as_code(tmp_path):
    for name in ("data/countries.csv", "data/published.toml", "lib/models/pooled/estimates.csv"):
        assert any((ROOT / name).is_relative_to(folder) for folder in LIBRARY)
    seen = [checksum(tmp_path)]
    for name in ("__pycache__/code.pyc", "models/estimates.json"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("1")
        seen.append(checksum(tmp_path))
    assert seen[0] == seen[1] != seen[2]


def test_a_kernel_is_told_when_there_is_no_cache_and_where_the_data_are(run, tmp_path, monkeypatch):
    monkeypatch.setenv("POPBOOK_DATA", str(tmp_path / "$HOME"))
    told = "repr([os.environ.get(f'POPBOOK_{name}') for name in ('STEPS', 'DATA', 'FRESH')])"
    source = CHAPTER.replace("pathlib.Path(table).read_text()", told)
    (tmp_path / "tiny.py").write_text(source.replace("import pathlib", "import os, pathlib"))
    folders = [str(tmp_path / "cache" / "steps"), str(tmp_path / "$HOME")]
    monkeypatch.setenv("POPBOOK_FRESH", "0")
    assert run() == (repr([*folders, "0"]), False)
    with workspace(fresh=True):
        assert run() == (repr([*folders, "1"]), False)
    assert run() == (repr([*folders, "0"]), True)


@pytest.mark.parametrize("cell", ["# %%\nbytes(10**18)", "# %% [markdown]\n# {{ bytes(10**18) }}"])
def test_a_chapter_that_runs_out_of_memory_says_so(run, tmp_path, cell):
    (tmp_path / "tiny.py").write_text(f"{CHAPTER}\n{cell}")
    with pytest.raises(BuildError, match=r"^Memory ran out in the chapter tiny, .* fewer paths"):
        run()


def test_a_kernel_that_dies_is_reported(run, tmp_path):
    (tmp_path / "tiny.py").write_text(f"{CHAPTER}\nimport os; os._exit(1)")
    with pytest.raises(BuildError, match="Python stopped while it ran the chapter tiny"):
        run()


def test_the_slowest_chapters_start_first():
    jobs = [Job(chapter, {}, sample=True) for chapter in Book().chapters().values()]
    names = [job.chapter.name for job in execute.slowest_first(jobs)]
    assert names[:3] == ["track_record", "participation", "world"]
    assert sorted(names) == sorted(Book().chapters())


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
        list(execute.execute_all(jobs, tmp_path / "work"))
    assert not (tmp_path / "work" / "slow" / "results" / "out.txt").exists()
