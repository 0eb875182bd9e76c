"""What the planner takes on trust, and what chapters get when their spare files are gone."""

import nbformat
import pytest
import xarray as xr

import lib
from lib.data import abs_extracts, fetch
from lib.data.catalogue import catalogue
from lib.studies.shelf_life import load_accounts
from popbook import pages
from popbook.chapters import Book
from popbook.plan import Planner

EXTRACTS = (*abs_extracts.LATEST, abs_extracts.MOVES)


@pytest.fixture
def remove(tmp_path, monkeypatch):
    """Leaves a data folder with all of Australia's files but some."""

    def without(*gone):
        for name in catalogue():
            if name.startswith("australia/") and name not in gone:
                (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / name).symlink_to(fetch(name))
        monkeypatch.setenv("POPBOOK_DATA", str(tmp_path))

    return without


@pytest.mark.parametrize("data", ["sample", pytest.param("real", marks=pytest.mark.real_data)])
def test_the_defaults_pass_each_check_which_reads_no_unchecked_parameter(data):
    records = {}
    for job in Planner(data).jobs(Book()):
        study, values = job.chapter.study(), job.provenance["parameters"]
        key = study.load, values[study.parameter]
        if key not in records:
            records[key] = study.load(key[1])
        assert records[key].synthetic == job.sample == (data == "sample")

        class Watched(dict):
            def __getitem__(self, name, unchecked=study.unchecked):
                assert name not in unchecked
                return super().__getitem__(name)

            def get(self, name, default=None):
                return self[name] if name in self else default  # noqa: SIM401

        study.check(records[key], Watched(values))


@pytest.mark.real_data
def test_a_chapter_keeps_its_real_data_when_only_a_spare_file_is_missing(remove):
    chapter = Book().chapter("simulation")
    files = set(Planner().job(chapter, {}).data)
    remove(abs_extracts.PROJECTION)
    assert files - set(Planner("real").job(chapter, {}).data) == {abs_extracts.PROJECTION}


@pytest.mark.real_data
def test_without_the_extracts_australia_ends_in_2021_and_says_so(remove, australia):
    whole = load_accounts("australia").until(2021)
    remove(*EXTRACTS)
    with pytest.warns(UserWarning, match="could not be had") as warned:
        accounts = load_accounts("australia")
    assert sum(each.category is UserWarning for each in warned) == 2  # not the collector's own
    xr.testing.assert_equal(accounts.population, whole.population)
    xr.testing.assert_equal(accounts.country.deaths, australia.deaths)
    xr.testing.assert_allclose(accounts.flows, whole.flows, rtol=0.01, atol=100)
    assert accounts.moves is None
    assert "end in 2021" in accounts.country.notes[-2]


@pytest.mark.real_data
def test_without_the_extracts_the_page_and_a_refusal_say_so(remove):
    remove(*EXTRACTS)
    chapter = Book().chapter("longevity")
    executed = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Title")])
    page = pages.lay_out(executed, Planner("real").job(chapter, {}), [])
    assert page.cells[1].source.startswith("```{warning}\nAustralia's figures end in 2021")
    with pytest.raises(lib.InputError, match=r"value is 2021\. Australia's figures end in 2021"):
        Planner().job(chapter, {"base_year": "2024"})
