"""The publishers and licences of the files that a chapter read, for its pages and workbooks."""

from pathlib import Path

import pandas as pd

from lib.data.catalogue import catalogue
from popbook.plan import Job

SHEET = "sources"


def sources(job: Job) -> pd.DataFrame:
    """A row for each publisher. The sample and a user's own files have none."""
    read = (catalogue()[name] for name in job.published)
    rows = dict.fromkeys((source.publisher, source.terms, source.page) for source in read)
    return pd.DataFrame(list(rows), columns=["publisher", "licence", "page"])


def credit(job: Job) -> str:
    """The `sources` as Markdown, or nothing if there are none."""
    items = [
        f"- [{row.publisher}]({row.page}). {row.licence}." for row in sources(job).itertuples()
    ]
    opening = "**Sources.** Our results are derived from these publishers' data, under these terms:"
    return "\n".join([opening, "", *items]) if items else ""


def add_sheet(workbook: Path, table: pd.DataFrame) -> None:
    """Add the `table` of sources to a small workbook that a chapter laid out itself."""
    with pd.ExcelWriter(workbook, "openpyxl", mode="a", if_sheet_exists="new") as writer:
        table.to_excel(writer, sheet_name=SHEET, index=False)
