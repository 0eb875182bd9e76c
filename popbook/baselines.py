"""The executed notebooks that nbval checks. `make baselines` refreshes them.

A baseline is a chapter's code, run on the sample with few paths. It keeps all text output, which
includes each number that the prose quotes, and no pictures.
"""

import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook

from lib.display import PLOTLY
from popbook.chapters import Book
from popbook.execute import NOTEBOOK, execute_all
from popbook.parameters import for_chapters
from popbook.plan import Planner
from popbook.workspace import workspace


def baseline(executed: NotebookNode) -> NotebookNode:
    """Only what does not change from one run of a chapter to the next."""
    cells = []
    for number, cell in enumerate(c for c in executed.cells if c.cell_type == "code"):
        for output in cell.outputs:
            for picture in ("image/png", PLOTLY):
                output.get("data", {}).pop(picture, None)
        kept = {"outputs": cell.outputs, "execution_count": cell.execution_count}
        cells.append(new_code_cell(cell.source, id=f"cell-{number}", **kept))
    return new_notebook(cells=cells, metadata={"kernelspec": executed.metadata.kernelspec})


def refresh(folder: Path) -> None:
    """Run every chapter with the `parameters.yml` in `folder`, and write its baseline there."""
    book, planner = Book(), Planner("sample")
    given = for_chapters(folder / "parameters.yml", book)
    jobs = [planner.job(chapter, given[name]) for name, chapter in book.chapters().items()]
    with workspace(fresh=True) as work:
        for done in execute_all(jobs, work.folder, work.kernels):
            name, executed = done.job.chapter.name, nbformat.read(done.folder / NOTEBOOK, 4)
            nbformat.write(baseline(executed), folder / f"{name}.ipynb")
            print(f"Refreshed {name}")


if __name__ == "__main__":
    refresh(Path(sys.argv[1]))
