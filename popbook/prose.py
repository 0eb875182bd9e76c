"""Numbers and conditions in a chapter's text.

The text quotes an expression as `{{ total[-1] }}`, or with a format as `{{ share:.0% }}`. A cell
with `if="EXPRESSION"` is shown only where that holds, and with `unless` only where it does not. One
cell, added after the last, evaluates them all, so that the opening can quote a result.
"""

import re
from numbers import Real
from typing import TYPE_CHECKING, Any

from lib.publish.page import RECORD, glue_output

if TYPE_CHECKING:  # a kernel has no need of nbformat, nor the command of IPython
    from nbformat import NotebookNode

TAG = "quotations"  # of the added cell
QUOTATION = re.compile(r"\{\{\s(.+?)\s\}\}", re.DOTALL)  # TeX's double braces have no spaces
_FORMATTED = re.compile(r"(.+):([+z]*,?(?:\.\d+)?[dfg%]?)")  # share:.0%

Guard = tuple[str | None, str | None]  # a cell's `if` and `unless`


def quotations(text: str) -> list[str]:
    """The expressions that a text quotes, each on one line and with its format."""
    return [" ".join(found.split()) for found in QUOTATION.findall(text)]


def split_format(quotation: str) -> tuple[str, str]:
    """A quotation's expression and its format, which may be empty."""
    match = _FORMATTED.fullmatch(quotation)
    return (match[1], match[2]) if match else (quotation, "")


def evaluating_cell(notebook: "NotebookNode") -> "NotebookNode":
    """The cell that calls `evaluate` on all that a chapter's text asks for."""
    from nbformat.v4 import new_code_cell

    wanted: dict[Guard, dict[str, None]] = {}
    for cell in notebook.cells:
        quoted = quotations(cell.source) if cell.cell_type == "markdown" else []
        guard = cell.metadata.get("if"), cell.metadata.get("unless")
        wanted.setdefault(guard, {}).update(dict.fromkeys(quoted))
    lines = ["import popbook.prose", "", "popbook.prose.evaluate(globals(), {"]
    for guard, expressions in wanted.items():
        lines += [f"    {guard!r}: [", *(f"        {each!r}," for each in expressions), "    ],"]
    return new_code_cell("\n".join([*lines, "})"]), metadata={"tags": [TAG, "remove-cell"]})


def evaluate(names: dict[str, Any], wanted: dict[Guard, list[str]]) -> None:
    """In the chapter's kernel, record the conditions, and the quotations of the cells shown."""
    from IPython.display import display

    conditions: dict[str, bool] = {}
    texts: dict[str, str] = {}
    try:
        for (needed, barred), quoted in wanted.items():
            for asked, outcome in ((needed, True), (barred, False)):
                if asked is not None:
                    conditions[asked] = bool(eval(asked, names))
                    if conditions[asked] != outcome:
                        break
            else:
                for asked in quoted:
                    expression, spec = split_format(asked)
                    texts[asked] = _text(eval(expression, names), spec)
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"{asked} gives {type(error).__name__}: {error}") from error
    display({RECORD: {"conditions": conditions, "quotations": texts}}, raw=True)


def _text(value: Any, spec: str) -> str:
    """One value, or a list of them with commas and "and".

    >>> _text(-0.5, ".0%"), _text(-0.01, ".1f"), _text([1984, 1999, 2014], "")
    ('−50%', '0.0', '1984, 1999 and 2014')
    """
    if isinstance(value, list | tuple):
        items = [_text(item, spec) for item in value]
        return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
    value = value.item() if hasattr(value, "item") else value
    text = format(value, spec)
    if isinstance(value, Real):
        return re.sub(r"^-", "−" if re.search("[1-9]", text) else "", text)
    return text


def glue_quotations(executed: "NotebookNode", texts: dict[str, str]) -> None:
    """Rewrite each quotation as a glue role, whose value Markdown never reads as markup."""
    from nbformat.v4 import new_output

    keys = {quotation: f"quotation_{number}" for number, quotation in enumerate(texts)}

    def role(match: re.Match[str]) -> str:
        key = keys.get(quotations(match[0])[0])  # a cell that is not shown has none
        return f"{{glue:text}}`{key}`" if key else match[0]

    for cell in executed.cells:
        if cell.cell_type == "markdown":
            cell.source = QUOTATION.sub(role, cell.source)
    for quotation, key in keys.items():
        data, metadata = glue_output(key, texts[quotation])
        executed.cells[-1].outputs.append(new_output("display_data", data, metadata=metadata))
