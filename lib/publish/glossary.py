"""Linking each chapter's first use of a term to the glossary."""

import re
from pathlib import Path

from nbformat import NotebookNode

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
