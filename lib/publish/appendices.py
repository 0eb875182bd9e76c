"""The tables of the appendices, made from the catalogue and from the chapters' results."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from lib.data.catalogue import catalogue
from lib.publish.page import published_row


def credits() -> str:
    """Each publisher, its terms and its files."""
    files = defaultdict(list)
    for name, source in catalogue().items():
        publisher = f"[{source.publisher}]({source.page})"
        files[publisher, source.terms].append(f"[{name}]({source.url})")
    rows = [(publisher, ", ".join(links), terms) for (publisher, terms), links in files.items()]
    return _markdown(["Publisher", "The copies that we read", "Terms"], rows)


def reproduced(results: Path, chapters: list[str]) -> str:
    """Every figure that a chapter set beside its paper's, and how many are within tolerance."""
    rows = [
        (f"[]({chapter}.ipynb)", *published_row(name, value))
        for chapter in chapters
        if (path := results / chapter / "reproduction.csv").exists()
        for name, value in pd.read_csv(path)[["id", "reproduced"]].itertuples(index=False)
    ]
    if not rows:
        return "No chapter of this build used its paper's data and settings, so none is compared."
    within = sum(row[-1] == "yes" for row in rows)
    headings = ["Chapter", "Quantity", "Paper", "Ours", "Tolerance", "Within?"]
    return f"**{within} of the {len(rows)}** are within it.\n\n{_markdown(headings, rows)}"


def _markdown(headings: list[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))
