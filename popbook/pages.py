"""From an executed notebook to the notebook that Sphinx turns into a page.

`docs/chapters.md` describes the tags and the captions from an author's side.
"""

import ast
import base64
import json
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd
from bs4 import BeautifulSoup, Tag
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output

from lib.data.catalogue import catalogue
from lib.display import PLOTLY
from lib.publish.page import COMPARED, RECORD, is_input, published_row
from popbook.chapters import BuildError, as_notebook, outputs, relinked, tags
from popbook.credits import credit
from popbook.execute import PROVENANCE, recorded, workbook_of
from popbook.parameters import write_cell
from popbook.plan import Job

_CAPTION = re.compile(r"(?P<caption>.+?)\s*<!--\s*Alt:(?P<alt>.+?)-->\s*", re.DOTALL)
_AIDS = "Symbols are on [the notation page](notation.md), and terms in [the glossary](glossary.md)."
_GLUE = re.compile(r"(?:(?<!\n)\n| )?\{glue:text\}`(\w+)`")
_NUMBER = re.compile(r"(<span[^>]*>)?([−+]|&#\d+;)?\d")  # −1.5, which may be escaped or shaded
_MOST_LINKS = 50  # in a row of the credits
_SOLUTION = {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide the solution"}


def lay_out(executed: NotebookNode, job: Job, files: Collection[str]) -> NotebookNode:
    """The page's notebook. `files` are the sources of the pages that it can link to."""
    page = as_notebook(json.dumps(executed))
    facts = recorded(executed, "conditions")
    page.cells = [cell for cell in page.cells if applies(cell, facts, job)]
    fold_parameters(page, job)
    _drop_empty_sentences(page, glued(executed))
    notices = filter(None, [job.notice, *map(as_text, recorded(executed, "cautions"))])
    page.cells[1:1] = [new_markdown_cell(f"```{{warning}}\n{text}\n```") for text in notices]
    _attach_captions(page, job)
    _number_tables(page, job, files)
    _fold_explanations(page, files)
    for cell in page.cells:
        if cell.cell_type == "markdown":
            cell.source = relinked(cell.source, files)
            continue
        cell.outputs = [output for output in cell.outputs if _is_shown(output)]
        if "solution" in tags(cell):
            cell.metadata.tags.append("hide-cell")
            cell.metadata.setdefault("mystnb", {}).update(_SOLUTION)
    page.cells.append(_downloads(job, recorded(executed, "downloads")))
    page.cells[-1].source = relinked(page.cells[-1].source, files)
    return page


def fold_parameters(notebook: NotebookNode, job: Job) -> None:
    """Write the job's values into the parameters cell, in place of papermill's cell after it."""
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in tags(cell)]
    for cell in notebook.cells:
        if "parameters" in tags(cell) and job.values:
            cell.source = write_cell(job.chapter.parameters(), job.values)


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


def applies(cell: NotebookNode, facts: dict[str, bool], job: Job) -> bool:
    """Whether a cell's `if` and `unless`, and then its `if-` and `unless-` tags, are all met."""
    own = [f"{kind}-{cell.metadata[kind]}" for kind in ("if", "unless") if kind in cell.metadata]
    for tag in own + tags(cell):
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
            charts[0]["text/html"] = slider_html(charts[0].pop(PLOTLY), alt)
    page.cells = [cell for cell in page.cells if "figure" not in cell.metadata]


def _tables(cell: NotebookNode) -> list[NotebookNode]:
    """The outputs of a cell that are tables."""
    shown = cell.get("outputs", [])
    return [each for each in shown if "<table" in each.get("data", {}).get("text/html", "")]


def _number_tables(page: NotebookNode, job: Job, files: Collection[str]) -> None:
    """Join each caption to its table, which is written below it or shown by the cell above."""
    for cell, caption in pairwise(page.cells):
        if not (name := caption.metadata.get("table")):
            continue
        words, _, written = caption.source.partition("\n\n|")
        if written:
            caption.source = _captioned(words, f"|{written}", name=caption.metadata.pop("table"))
        elif len(_tables(cell)) == 1:
            _caption_output(cell, relinked(words, files), name)
        else:
            raise BuildError(
                f"In {job.chapter.name}, the cell above the caption {name} must show one table."
            )
    page.cells = [cell for cell in page.cells if "table" not in cell.metadata]


def _caption_output(cell: NotebookNode, caption: str, name: str) -> None:
    """Rewrite a cell's table as Markdown, because Sphinx numbers no table that is raw HTML."""
    (output,) = _tables(cell)
    html = BeautifulSoup(output.data["text/html"], "html.parser")
    (table,) = (each.extract() for each in html.select("table"))
    headings, *rows = ([*map(_entry, row.select("th, td"))] for row in table.select("tr"))
    options = {"name": name, "class": " ".join(table.get_attribute_list("class"))}
    output.data = {"text/markdown": _captioned(caption, _markdown(headings, rows), **options)}
    cell.metadata.setdefault("mystnb", {})["markdown_format"] = "myst"
    if rest := str(html).strip():  # a shaded table's colours and key
        cell.outputs.append(new_output("display_data", {"text/html": rest}))


def _entry(cell: Tag) -> str:
    """A table's cell as Markdown with no markup of its own. A shaded cell is coloured by its id."""
    text = re.sub(r"[^\w ]|_", lambda m: f"&#{ord(m[0])};", " ".join(cell.text.split()))
    return f'<span id="{cell["id"]}">{text}</span>' if cell.has_attr("id") else text


def _fold_explanations(page: NotebookNode, files: Collection[str]) -> None:
    """Text tagged `solution` joins the output of the code above it, so that both fold together."""
    cells: list[NotebookNode] = []
    for cell in page.cells:
        if cell.cell_type == "markdown" and "solution" in tags(cell):
            code = next(each for each in reversed(cells) if each.cell_type == "code")
            text = {"text/markdown": relinked(cell.source, files)}
            code.outputs.append(new_output("display_data", text))
            code.metadata.setdefault("mystnb", {})["markdown_format"] = "myst"
        else:
            cells.append(cell)
    page.cells = cells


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
    if any(name.endswith(".csv") for name in tables):
        tables = tables | {workbook_of(chapter): "all those CSV files, as one workbook for Excel"}
    tables = tables | {PROVENANCE: about}
    files = {f"results/{chapter}/{name}": description for name, description in tables.items()}
    files[f"notebooks/{chapter}.ipynb"] = "this chapter as a notebook to run"
    items = [
        f"- {{download}}`{path.rpartition('/')[2]} <{path}>`: {description}."
        for path, description in files.items()
    ]
    return new_markdown_cell("\n".join(["## Downloads", "", *items, "", credit(job), "", _AIDS]))


# Headings, equations, code and roles, links, comments and targets.
_NOT_PROSE = (
    r"^#.*$|\$\$[\s\S]*?\$\$.*$|\$[^$]*\$|(?:\{[\w:]+\})?`[^`]*`|\[[^\]]*\]\([^)]*\)|^\(.*\)=$"
)


def terms_in(glossary: Path) -> list[str]:
    """The terms that a page defines. Each is a line of its own, above an indented definition."""
    if not glossary.is_file():
        return []
    return re.findall(r"^(\w.*)\n  \S", glossary.read_text(encoding="utf-8"), re.M)


def link_terms(page: NotebookNode, terms: list[str]) -> None:
    """Rewrite the page's text in place."""
    unlinked = {term.lower(): term for term in terms}
    choices = "|".join(re.escape(t).replace(r"\ ", r"\s") for t in sorted(terms, key=len)[::-1])
    pattern = re.compile(rf"{_NOT_PROSE}|(?<![\w-])({choices})s?(?![\w-])", re.I | re.M)

    def link(match: re.Match[str]) -> str:
        term = unlinked.pop(" ".join((match[1] or "").lower().split()), None)
        return f"{{term}}`{' '.join(match[0].split())} <{term}>`" if term else match[0]

    for cell in page.cells:
        if cell.cell_type == "markdown" and terms:
            cell.source = pattern.sub(link, cell.source)


def slider_html(figure: dict[str, Any], alt: str) -> str:
    """A figure from `lib.plots.slider`, as JSON that `book/_static/sliders.js` draws."""
    data = json.dumps(figure, separators=(",", ":")).replace("<", "\\u003c")  # no early </script>
    return (
        f'<div class="slider-chart" role="group" aria-label="{escape(alt)}">'
        f'<script type="application/json">{data}</script>'
        "<noscript>This chart needs JavaScript.</noscript></div>"
    )


def appendices(results: Path, chapters: list[str]) -> dict[str, str]:
    """The appendices' tables, made from the catalogue and from the chapters' results."""
    return {"credits": _credits(), "reproduced": _reproduced(results, chapters)}


def _credits() -> str:
    """Each publisher, its terms and its files. Of very many files, the first stands for all."""
    files = defaultdict(list)
    for name, source in catalogue().items():
        publisher = f"[{source.publisher}]({source.page})"
        files[publisher, source.terms].append(f"[{name}]({source.url})")
    rows = []
    for (publisher, terms), links in files.items():
        if len(links) > _MOST_LINKS:
            links = [links[0], f"and {len(links) - 1} more that `data/catalogue.toml` lists"]
        rows.append((publisher, ", ".join(links), terms))
    return _markdown(["Publisher", "The copies that we read", "Terms"], rows)


def _reproduced(results: Path, chapters: list[str]) -> str:
    """Every figure that a chapter set beside its paper's: the misses, the rest, and the inputs."""
    found: dict[bool, list[tuple[str, ...]]] = {False: [], True: []}
    for chapter in chapters:
        if (path := results / chapter / "reproduction.csv").exists():
            for name, value in pd.read_csv(path)[["id", "reproduced"]].itertuples(index=False):
                found[is_input(name)].append((f"[]({chapter}.py)", *published_row(name, value)))
    figures, inputs = found.values()
    if not figures and not inputs:
        return "No chapter of this build used its paper's data and settings, so none is compared."
    hits, misses = ([row for row in figures if row[-1] == verdict] for verdict in ("yes", "no"))
    parts = [f"**{len(hits)} of the {len(figures)} results** are within their tolerance."]
    if inputs:
        parts[0] += (
            f" So are {sum(row[-1] == 'yes' for row in inputs)} of the {len(inputs)} inputs, which "
            "we count apart: they show that we read the same data, and test no method."
        )
    for caption, rows in {
        "Results that differ by more than their tolerance.": misses,
        "Results within their tolerance.": hits,
        "Inputs: data that the papers started from.": inputs,
    }.items():
        if rows:
            parts.append(_captioned(caption, _markdown(["Chapter", *COMPARED], rows)))
    return "\n\n".join(parts)


def _captioned(caption: str, table: str, **options: str) -> str:
    """A Markdown table in the directive that has Sphinx number it."""
    lines = [f":{option}: {value}" for option, value in options.items()]
    return "\n".join([f"~~~{{table}} {' '.join(caption.split())}", *lines, "", table, "~~~"])


def _markdown(headings: list[str], rows: Sequence[Sequence[str]]) -> str:
    """A table, with its columns of numbers to the right and those of words to the left."""
    rules = [
        "--:" if any(_NUMBER.match(row[column]) for row in rows) else ":--"
        for column in range(len(headings))
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, rules, *rows))
