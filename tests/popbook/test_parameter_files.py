import pytest

import lib
from popbook.chapters import Book
from popbook.parameters import for_chapter, for_chapters, read_file

SEVERAL = """\
country: norway
seed: 2
simulation:
  seed: 3
  total_fertility: 1.4
"""


def test_a_section_overrides_what_is_shared(tmp_path):
    (tmp_path / "all.yml").write_text(SEVERAL)
    given = for_chapters(tmp_path / "all.yml", Book())
    assert given["simulation"] == {"country": "norway", "seed": "3", "total_fertility": "1.4"}
    assert given["data"] == {"country": "norway"}
    assert given["science_workforce"] == {"seed": "2"}
    assert "country" not in given["participation"]
    assert for_chapter(tmp_path / "all.yml", Book(), "simulation") == given["simulation"]


@pytest.mark.parametrize("space", ["\xa0", "\u202f"])
def test_a_no_break_space_is_a_space(tmp_path, space):
    (tmp_path / "plain.yml").write_text(SEVERAL)
    (tmp_path / "pasted.yml").write_text(SEVERAL.replace(" ", space), "utf-8")
    assert read_file(tmp_path / "pasted.yml") == read_file(tmp_path / "plain.yml")


@pytest.mark.parametrize(
    ("text", "message"),
    [("sede: 2", "Did you mean 'seed'"), ("simulaton:\n  seed: 2", "Did you mean 'simulation'")],
)
def test_a_misspelt_name_is_refused(tmp_path, text, message):
    (tmp_path / "all.yml").write_text(text)
    with pytest.raises(lib.InputError, match=rf"all\.yml.*{message}"):
        for_chapters(tmp_path / "all.yml", Book())
