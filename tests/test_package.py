import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import lib
from lib.resources import ROOT


def python(*words, **options):
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def loaded(program):
    """The modules that a program imports."""
    return set(python("-c", f"{program}; import sys; print(*sys.modules)").split("\n")[-2].split())


def test_the_library_loads_neither_sphinx_nor_matplotlib():
    modules = loaded("import lib; lib.projection.presets.population_model")
    assert "lib.evaluation" in modules
    assert not {"sphinx", "matplotlib"} & modules


def test_lib_lists_its_names_before_it_loads_them():
    assert "numpy" not in loaded("import lib; assert {*lib.__all__} < {*dir(lib)}; lib.InputError")
    assert not hasattr(lib, "load_contry")


@pytest.mark.parametrize("word", ["params", "--help"])
def test_help_and_parameters_wait_for_no_large_package(word):
    modules = loaded(f"from popbook.cli import app; app(['{word}'], standalone_mode=False)")
    assert "typer" in modules
    assert not {"numpy", "nbformat", "jupytext", "jupyter_client", "papermill", "sphinx"} & modules


def test_a_chapters_kernel_loads_no_tool_of_the_build():
    modules = loaded(
        "import lib.plots, popbook.prose; from lib.publish import page; page.glue(a=1)"
    )
    assert not {"seaborn", "matplotlib.pyplot", "myst_nb", "nbformat"} & modules


def test_any_part_of_the_library_may_be_imported_first():
    program = """
import importlib, pathlib, sys
for path in pathlib.Path("lib").rglob("__init__.py"):
    for name in [name for name in sys.modules if name.partition(".")[0] == "lib"]:
        del sys.modules[name]
    print(importlib.import_module(".".join(path.parent.parts)).__name__)
"""
    assert "lib.studies.world" in python("-c", program, cwd=ROOT).split()


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(("minor", "works"), [(10, False), (11, True), (14, True), (15, False)])
def test_make_says_which_pythons_work(tmp_path, minor, works):
    (tmp_path / "other.py").write_text(
        f"import sys\nsys.version_info = (3, {minor}, 0)\n"
        "exec(sys.argv[2]) if sys.argv[1] == '-c' else sys.exit('Installing')"
    )
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    words = ["make", "--silent", f"PYTHON='{sys.executable}' other.py"]
    said = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True).stderr
    assert ("Installing" if works else f"Python 3.11 to 3.14, not 3.{minor}.") in said


def test_the_wheel_carries_the_book(tmp_path):
    python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    bundled = tmp_path / "site" / "lib" / "_bundled"
    for pattern in ("_*.yml", "book/*.*", "book/_static/*", "data/*"):
        names = [[p.name for p in sorted(root.glob(pattern))] for root in (ROOT, bundled)]
        assert names[1] == [name for name in names[0] if not name.endswith(".ipynb")]
    program = "from popbook.chapters import Book; print(Book().chapter('data').path)"
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    assert python("-c", program, **elsewhere).strip() == str(bundled.resolve() / "book" / "data.py")
