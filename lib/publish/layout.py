"""From an executed notebook to the notebook that Sphinx turns into a page.

`docs/chapters.md` describes the tags and the captions from an author's side.
"""

import ast
import base64
import copy
import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from lib.display import PLOTLY
from lib.publish.chapters import outputs, tags
from lib.publish.execution import PROVENANCE, BuildError
from lib.publish.jobs import Job
from lib.publish.page import RECORD
from lib.publish.parameters import write_cell
from lib.publish.sliders import as_html

_CAPTION = re.compile(r"(?P<caption>.+?)\s*<!--\s*Alt:(?P<alt>.+?)-->\s*", re.DOTALL)
_PAGE_LINK = re.compile(r"\[([^\]]+)\]\((\w+)\.(?:ipynb|md)(?:#[\w-]+)?\)")
_AIDS = "Symbols are on [the notation page](notation.md), and terms in [the glossary](glossary.md)."
_GLUE = re.compile(r"(?:(?<!\n)\n| )?\{glue:text\}`(\w+)`")
_SOLUTION = {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide the solution"}


def lay_out(executed: NotebookNode, job: Job, present: Collection[str]) -> NotebookNode:
    """The page's notebook. Links to chapters that are not `present` become plain text."""
    page = copy.deepcopy(executed)
    facts = recorded(executed, "conditions")
    page.cells = [cell for cell in page.cells if applies(cell, facts, job)]
    fold_parameters(page, job)
    _drop_empty_sentences(page, glued(executed))
    _attach_captions(page, job)
    for cell in page.cells:
        if cell.cell_type == "markdown":
            cell.source = without_dead_links(cell.source, present)
            continue
        cell.outputs = [output for output in cell.outputs if _is_shown(output)]
        if "solution" in tags(cell):
            cell.metadata.tags.append("hide-cell")
            cell.metadata.setdefault("mystnb", {}).update(_SOLUTION)
    page.cells.append(_downloads(job, recorded(executed, "downloads")))
    page.cells[-1].source = without_dead_links(page.cells[-1].source, present)
    return page


def fold_parameters(notebook: NotebookNode, job: Job) -> None:
    """Write the job's values into the parameters cell, in place of papermill's cell after it."""
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in tags(cell)]
    for cell in notebook.cells:
        if "parameters" in tags(cell) and job.values:
            cell.source = write_cell(job.chapter.parameters(), job.values)


def without_dead_links(text: str, present: Collection[str]) -> str:
    """Links to pages that are not `present` become plain text."""
    return _PAGE_LINK.sub(lambda link: link[0 if link[2] in present else 1], text)


def as_text(text: str) -> str:
    """Words that may be a user's, safe to put into Markdown."""
    return re.sub(r"[^\w ,.%:;()–−-]|_|^[-(]|(?<=\d)[.)](?= )", lambda m: f"&#{ord(m[0])};", text)


def figures(page: NotebookNode) -> dict[str, bytes]:
    """The PNG of each captioned figure on a page, by the figure's name."""
    return {
        cell.metadata.mystnb["figure"]["name"]: base64.b64decode(_images(cell)[0])
        for cell in page.cells
        if "figure" in cell.metadata.get("mystnb", {}) and _images(cell)
    }


def glued(notebook: NotebookNode) -> dict[str, str]:
    """The texts that the cells glued, by name."""
    texts = {}
    for output in outputs(notebook):
        if scrap := output.get("metadata", {}).get("scrapbook"):
            texts[scrap.name] = ast.literal_eval(output.data[f"{scrap.mime_prefix}text/plain"])
    return texts


def recorded(notebook: NotebookNode, kind: str) -> dict[str, Any]:
    """All the "conditions" or "downloads" that the cells handed over through `page`."""
    found: dict[str, Any] = {}
    for output in outputs(notebook):
        found |= output.get("data", {}).get(RECORD, {}).get(kind, {})
    return found


def applies(cell: NotebookNode, facts: dict[str, bool], job: Job) -> bool:
    """Whether all of a cell's `if-` and `unless-` tags are met. They are tried in order."""
    for tag in tags(cell):
        kind, _, name = tag.partition("-")
        if kind in ("if", "unless"):
            if name not in facts:
                raise BuildError(f"{job.chapter.name} has a tag {tag}, but no condition {name}.")
            if facts[name] != (kind == "if"):
                return False
    return True


def _drop_empty_sentences(page: NotebookNode, texts: dict[str, str]) -> None:
    """A chapter glues "" for a sentence that does not apply."""
    for cell in page.cells:
        if cell.cell_type == "markdown":
            cell.source = _GLUE.sub(lambda m: m[0] * (texts.get(m[1]) != ""), cell.source)


def _attach_captions(page: NotebookNode, job: Job) -> None:
    """Move each caption cell into the figure above it. Every figure must have one."""
    for cell, following in pairwise([*page.cells, new_markdown_cell()]):
        charts, name = _holding(cell, "image/png", PLOTLY), following.metadata.get("figure")
        if not charts:
            continue
        text = _CAPTION.fullmatch(following.source) if name else None
        if len(charts) > 1 or text is None:
            raise BuildError(
                f"In {job.chapter.name}, code cell {cell.execution_count} must draw one figure, "
                "and the next cell must give its caption and alt text."
            )
        alt = " ".join(text["alt"].split())
        cell.metadata["mystnb"] = {
            "figure": {"name": name, "caption": text["caption"]},
            "image": {"alt": alt},
        }
        if PLOTLY in charts[0]:
            charts[0]["text/html"] = as_html(charts[0].pop(PLOTLY), alt)
    page.cells = [cell for cell in page.cells if "figure" not in cell.metadata]


def _images(cell: NotebookNode) -> list[str]:
    return [bundle["image/png"] for bundle in _holding(cell, "image/png")]


def _holding(cell: NotebookNode, *kinds: str) -> list[dict[str, Any]]:
    """The data of a cell's outputs that have any of these media types."""
    bundles = (output.get("data", {}) for output in cell.get("outputs", []))
    return [bundle for bundle in bundles if any(kind in bundle for kind in kinds)]


def _is_shown(output: NotebookNode) -> bool:
    return output.get("name") != "stderr" and RECORD not in output.get("data", {})


def _downloads(job: Job, tables: dict[str, str]) -> NotebookNode:
    chapter, made = job.chapter.name, job.provenance
    seed = "" if made["seed"] is None else f", with seed {made['seed']}"
    about = f"this page's parameters and data checksums; version {made['version']} made it{seed}"
    tables = tables | {PROVENANCE: about}
    files = {f"results/{chapter}/{name}": description for name, description in tables.items()}
    files[f"notebooks/{chapter}.ipynb"] = "this chapter as a notebook to run"
    items = [
        f"- {{download}}`{path.rpartition('/')[2]} <{path}>`: {description}."
        for path, description in files.items()
    ]
    return new_markdown_cell("\n".join(["## Downloads", "", *items, "", _AIDS]))
