"""An exercise whose solution fails does not cost the user the page."""

from itertools import takewhile
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_notebook, new_output

from popbook.chapters import tags
from popbook.prose import TAG, evaluating_cell

_GO_ON = "raises-exception"  # the tag of a cell whose error does not stop Jupyter's client


class Solutions:
    """Watches a `notebook` run. A failed solution shows its cause, and loses the text about it."""

    def __init__(self, notebook: NotebookNode) -> None:
        self._cells, self._untrue = list(notebook.cells), set[int]()
        self.hooks = {"on_cell_error": self._failed, "on_cell_start": self._starting}
        for cell in _solutions(notebook):
            cell.metadata.tags.append(_GO_ON)

    def _failed(self, cell_index: int, **_: Any) -> None:
        later = enumerate(self._cells[cell_index + 1 :], cell_index + 1)
        self._untrue |= {i for i, _ in takewhile(lambda each: _explains(each[1]), later)}

    def _starting(self, cell: NotebookNode, **_: Any) -> None:
        if TAG in tags(cell) and self._untrue:  # it must not work out the lost text's numbers
            cell.source = evaluating_cell(new_notebook(cells=self._true(self._cells))).source

    def _true(self, cells: list[NotebookNode]) -> list[NotebookNode]:
        return [cell for number, cell in enumerate(cells) if number not in self._untrue]

    def tidy(self, executed: NotebookNode) -> None:
        """Turn each solution's error into a line for the page, and a warning for the terminal."""
        executed.cells = self._true(executed.cells)
        for number, cell in enumerate(_solutions(executed), 1):
            cell.metadata.tags.remove(_GO_ON)
            for error in [output for output in cell.outputs if output.output_type == "error"]:
                text = f"Exercise {number} has no solution for this run. {error.evalue}\n"
                cell.outputs = [
                    new_output("stream", name=n, text=text) for n in ("stdout", "stderr")
                ]
                cell.metadata.papermill.update(status="completed", exception=False)


def _solutions(notebook: NotebookNode) -> list[NotebookNode]:
    return [c for c in notebook.cells if c.cell_type == "code" and "solution" in tags(c)]


def _explains(cell: NotebookNode) -> bool:
    return cell.cell_type == "markdown" and "solution" in tags(cell)
