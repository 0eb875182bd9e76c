"""The UN's countries on the command line: listing them, and fetching only what one needs."""

import pytest
from typer.testing import CliRunner

import lib
from lib.data.catalogue import DataUnavailableError, catalogue
from lib.data.un.revisions import SHARED_FILES
from lib.studies import Study
from popbook import cli, pages, plan
from popbook.chapters import Book, Chapter
from popbook.parameters import for_chapter

pytestmark = pytest.mark.usefixtures("no_real_data")
NIGERIA = "un/single-age/nga.csv"


def popbook(words):
    return CliRunner().invoke(cli.app, words, catch_exceptions=False)


@pytest.fixture
def downloads(monkeypatch):
    """The files that are downloaded, to a computer that has none."""
    names = []

    def fetch(name, *, offline):
        if offline:
            raise DataUnavailableError(name)
        names.append(name)

    for module in (cli, plan):
        monkeypatch.setattr(module, "fetch", fetch)
    return names


def test_countries_are_listed_one_to_a_line():
    assert len(popbook("countries").output.splitlines()) == len(lib.countries())
    lines = [line.split() for line in popbook("countries niger").output.splitlines()]
    assert lines == [["Niger", "NER", "562", "Africa"], ["Nigeria", "NGA", "566", "Africa"]]


def test_data_leaves_the_uns_files_until_they_are_needed(downloads):
    result = popbook("data")
    assert result.exit_code == 0
    assert downloads == [name for name in catalogue() if not name.startswith("un/")]
    assert len(result.output.splitlines()) == len(downloads) + 1
    assert f"0 verified, and {len(catalogue()) - len(downloads)} left" in result.output


def test_data_fetches_the_countries_that_are_named(downloads):
    assert popbook("data --country Nigeria --country tuv --country sample").exit_code == 0
    assert [name for name in downloads if "single-age" in name] == [
        NIGERIA,
        "un/single-age/tuv.csv",
    ]
    assert set(SHARED_FILES) < set(downloads)


def test_data_fails_on_a_un_file_that_is_corrupt_or_was_asked_for(tmp_path, monkeypatch):
    (tmp_path / NIGERIA).parent.mkdir(parents=True)
    (tmp_path / NIGERIA).write_text("<html>")
    monkeypatch.setenv("POPBOOK_DATA", str(tmp_path))
    result = popbook("data --country Qatar")
    lines = [line.split()[:2] for line in result.output.splitlines()]
    assert ["corrupt", NIGERIA] in lines
    assert ["missing", "un/single-age/qat.csv"] in lines
    assert "tuv.csv" not in result.output


@pytest.mark.parametrize(("name", "file"), [("566", NIGERIA), ("NO", "un/single-age/nor.csv")])
def test_a_run_fetches_and_records_one_country(
    downloads, sample, tmp_path, monkeypatch, name, file
):
    monkeypatch.setattr(Chapter, "study", lambda _: Study(load=lambda _: sample.country))
    (tmp_path / "mine.yml").write_text(f"country: {name}")  # YAML would make these 566 and false
    given = for_chapter(tmp_path / "mine.yml", Book(), "simulation")
    made = plan.Planner().job(Book().chapter("simulation"), given).provenance
    assert made["parameters"]["country"] == name
    assert downloads == [file, *SHARED_FILES]
    assert made["data"] == {name: catalogue()[name].sha256 for name in downloads}


@pytest.mark.real_data
def test_participation_says_that_it_lacks_a_country(monkeypatch):
    monkeypatch.undo()  # it needs the real data, which the other tests here go without
    result = popbook("run participation -p country Nigeria")
    assert result.exit_code == 2
    assert "have no country named 'Nigeria'. The choices are: Australia" in result.output


def test_the_credits_count_the_countries_files(tmp_path):
    table = pages.appendices(tmp_path, [])["credits"]
    assert table.count("[un/single-age/") == 1
    assert f"and {len(lib.countries()) - 1} more" in table
    assert "[norway/Births.txt]" in table
