"""From an executed chapter to a notebook that reads well in Jupyter, which knows no MyST."""

import copy
import json
import re
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pybtex.database import parse_file

from popbook.chapters import BuildError, as_notebook, tags
from popbook.execute import recorded
from popbook.pages import applies, as_text, fold_parameters, glued
from popbook.plan import Job
from popbook.prose import TAG

_ROLE = re.compile(r"\{(glue:text|numref|eq|cite:[tp])\}`([^`]+)`")
_EQUATION = re.compile(r"\$\$ \(([\w-]+)\)")
_NOTE = re.compile(r"```\{(\w+)\}\n(.*?)\n```", re.DOTALL)
_TO_PAGE = re.compile(r"\[([^\]]+)\]\(\w+\.md\)")  # these pages are not among the notebooks


def citations(bibliography: Path) -> dict[str, tuple[str, str]]:
    """By key, the authors as a sentence names them, and the year."""
    found = {}
    for key, entry in parse_file(bibliography).entries.items():
        names = [re.sub(r"[{}]", "", " ".join(p.last_names)) for p in entry.persons["author"]]
        authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        found[key] = authors, entry.fields["year"]
    return found


def readable(executed: NotebookNode, job: Job, cited: dict[str, tuple[str, str]]) -> NotebookNode:
    """All the code and its output, and the text that is on the page, with its numbers filled in."""
    notebook, facts = as_notebook(json.dumps(executed)), recorded(executed, "conditions")
    notebook.cells = [c for c in notebook.cells if c.cell_type == "code" or applies(c, facts, job)]
    notebook.cells = [cell for cell in notebook.cells if TAG not in tags(cell)]
    notebook.metadata["conditions"] = facts
    fold_parameters(notebook, job)
    prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    labels = _labels(prose)
    equations = [name for cell in prose for name in _EQUATION.findall(cell.source)]
    texts = glued(executed)

    def meant(kind: str, name: str) -> str:
        if kind == "glue:text":
            return as_text(texts[name])
        if kind == "numref":
            return labels[name]
        if kind == "eq":
            return f"({equations.index(name) + 1})"
        works = [cited[key.strip()] for key in name.split(",")]
        if kind == "cite:t":
            return ", ".join(f"{authors} ({year})" for authors, year in works)
        return f"({'; '.join(map(' '.join, works))})"

    def role(match: re.Match[str]) -> str:
        try:
            return meant(*match.groups())
        except (KeyError, ValueError) as error:
            raise BuildError(f"{job.chapter.name} has nothing for {match[0]}.") from error

    for cell in prose:
        text = re.sub(r"^\(([\w-]+)\)=$", r'<a id="\1"></a>\n', cell.source, flags=re.M)
        text = _EQUATION.sub(lambda m: rf"\tag{{{equations.index(m[1]) + 1}}} $$", text)
        text = _NOTE.sub(lambda m: f"> **{m[1].title()}.** {m[2]}".replace("\n", "\n> "), text)
        if name := cell.metadata.get("figure") or cell.metadata.get("table"):
            text = f"**{labels[name]}.** {text}"
        cell.source = _ROLE.sub(role, _TO_PAGE.sub(r"\1", text))
    for cell in notebook.cells:
        if {"remove-cell", "remove-input"} & set(tags(cell)):
            cell.metadata["jupyter"] = {"source_hidden": True}
    notebook.cells.insert(0, _notice(job))
    return notebook


def _labels(prose: list[NotebookNode]) -> dict[str, str]:
    """What the text calls each figure and table, such as "Table 2", by its name."""
    return {
        cell.metadata[kind]: f"{kind.title()} {number}"
        for kind in ("figure", "table")
        for number, cell in enumerate((cell for cell in prose if kind in cell.metadata), 1)
    }


def _notice(job: Job) -> NotebookNode:
    """A notebook's text is fixed, so whoever runs it again must be told what it is true of."""
    values = ", ".join(f"{name} = {value}" for name, value in job.provenance["parameters"].items())
    return new_markdown_cell(
        "> **The text is from an earlier run.** Its numbers, and the provenance in this notebook's "
        f"metadata, are for these parameters: {as_text(values)}. If you run the notebook with "
        "others, the tables and figures change, but the text and the provenance do not. "
        f"`popbook run {job.chapter.name} -p NAME VALUE` writes a notebook in which all agree."
    )


def for_students(notebook: NotebookNode) -> NotebookNode:
    """A `readable` notebook with no output, and an empty cell in place of each solution.

    The cells that only serve the page go too. They come last, and may use the solutions.
    """
    notebook = copy.deepcopy(notebook)
    notebook.metadata.pop("papermill", None)
    unwanted = {"code": {"remove-cell"}, "markdown": {"remove-cell", "solution"}}
    notebook.cells = [c for c in notebook.cells if not unwanted[c.cell_type] & set(tags(c))]
    for cell in notebook.cells:
        if "solution" in tags(cell):
            cell.source, cell.metadata.tags = "# Your answer", []
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
    for number, cell in enumerate(notebook.cells):  # so that two editions are the same file
        cell.id = f"cell-{number}"
    return notebook
