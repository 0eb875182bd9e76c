"""The executed notebooks that nbval checks. `make baselines` refreshes them.

A baseline is a chapter's code, run on the sample with few paths. It keeps all text output, which
includes each number that the prose quotes, and no pictures.
"""

import sys
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook

from lib.display import PLOTLY
from lib.publish.chapters import Book, Chapter
from lib.publish.execution import execute
from lib.publish.jobs import Planner

_SMALL = {"paths": "200", "backtest_rounds": "1", "step": "15"}


def baseline(chapter: Chapter) -> NotebookNode:
    """Execute a chapter, and keep only what does not change from one run to the next."""
    given = {name: value for name, value in _SMALL.items() if name in chapter.parameters()}
    with tempfile.TemporaryDirectory() as folder:
        executed = execute(Planner("sample").job(chapter, given), Path(folder))
    cells = []
    for number, cell in enumerate(c for c in executed.cells if c.cell_type == "code"):
        for output in cell.outputs:
            for picture in ("image/png", PLOTLY):
                output.get("data", {}).pop(picture, None)
        kept = {"outputs": cell.outputs, "execution_count": cell.execution_count}
        cells.append(new_code_cell(cell.source, id=f"cell-{number}", **kept))
    return new_notebook(
        cells=cells, metadata={"kernelspec": chapter.notebook().metadata.kernelspec}
    )


if __name__ == "__main__":
    for name, chapter in Book().chapters().items():
        nbformat.write(baseline(chapter), Path(sys.argv[1]) / f"{name}.ipynb")
        print(f"Refreshed {name}")
