import pytest

import lib
from lib.studies import Study, participation, shelf_life, workforce
from popbook.chapters import Book, Chapter, tags
from popbook.parameters import read_cell


def study(tmp_path, header, parameter="country"):
    top = f"# ---\n# jupyter:\n#   popbook:\n#     {header}\n# ---\n\n" if header else ""
    (tmp_path / "x.py").write_text(f'{top}# %% tags=["parameters"]\n{parameter} = "sample"  # Any')
    return Chapter(tmp_path / "x.py").study()


@pytest.mark.parametrize(
    ("header", "parameter", "expected"),
    [
        ("study: shelf_life", "country", shelf_life.STUDY),
        ("subject: accounts", "country", shelf_life.STUDY),
        ("subject: participation", "country", participation.STUDY),
        ("", "workforce", workforce.STUDY),
        ("", "country", Study()),
        ("", "label", None),
    ],
)
def test_a_chapters_study_is_in_its_header_or_follows_from_its_parameters(
    tmp_path, header, parameter, expected
):
    assert study(tmp_path, header, parameter) == expected


def test_a_misspelt_study_is_refused(tmp_path):
    with pytest.raises(lib.InputError, match=r"study in x\.py.*Did you mean 'pension'"):
        study(tmp_path, "study: pensions")


@pytest.mark.parametrize("chapter", Book().chapters().values(), ids=lambda chapter: chapter.name)
def test_the_header_and_the_parameters_are_read_as_jupytext_reads_them(chapter):
    notebook = chapter.notebook()
    (cell,) = (cell for cell in notebook.cells if "parameters" in tags(cell))
    assert chapter.parameters() == read_cell(cell.source, chapter.name)
    assert chapter.header() == notebook.metadata.get("popbook", {})
