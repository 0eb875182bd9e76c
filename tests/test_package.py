import os
import subprocess
import sys
import zipfile

from lib.resources import ROOT


def python(*words, **options):
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_importing_lib_loads_neither_sphinx_nor_matplotlib():
    loaded = python("-c", "import sys, lib; print(*sys.modules)").split()
    assert "lib.projection" in loaded
    assert not {"sphinx", "matplotlib"} & set(loaded)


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
