"""Which files the commands fetch, what they do without one, and handing the files to others."""

import hashlib
import shutil
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import pytest
import yaml
from typer.testing import CliRunner

import lib
from lib.data import abs_extracts, download
from lib.data.catalogue import catalogue, local_copy
from lib.data.un.revisions import SHARED_FILES
from lib.studies import Study, world
from popbook import cli, pages, plan
from popbook.chapters import Book, Chapter
from popbook.parameters import for_chapter

pytestmark = pytest.mark.usefixtures("no_real_data")
NIGERIA, BIRTHS = "un/single-age/nga.csv", "norway/Births.txt"
TUVALU, SCIENCE = "un/single-age/tuv.csv", "workforce/census-science.xlsx"


def popbook(words):
    return CliRunner().invoke(cli.app, words, catch_exceptions=False)


@pytest.fixture
def network(tmp_path, monkeypatch):
    """Stands in for downloads. A file holds its own name, and fails if it is among the `faults`."""
    network = SimpleNamespace(asked=[], calls=0, faults={})

    def fake(urls, keep):
        network.asked += urls
        network.calls += 1
        assert all(keep(name, name.encode()) for name in urls if name not in network.faults)
        return {name: network.faults[name] for name in urls if name in network.faults}

    for name, source in catalogue().items():
        checksum = hashlib.sha256(name.encode()).hexdigest()
        monkeypatch.setitem(catalogue(), name, replace(source, sha256=checksum))
    monkeypatch.setattr(download, "download", fake)
    monkeypatch.setenv("POPBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("POPBOOK_OFFLINE", "0")
    monkeypatch.chdir(tmp_path)
    return network


def test_countries_are_listed_one_to_a_line():
    assert len(popbook("countries").output.splitlines()) == len(lib.countries())
    lines = [line.split() for line in popbook("countries niger").output.splitlines()]
    assert lines == [["Niger", "NER", "562", "Africa"], ["Nigeria", "NGA", "566", "Africa"]]


def test_data_fetches_all_that_a_default_build_needs_and_no_other_country(network):
    result = popbook("data")
    assert result.exit_code == 0
    assert "182 left until they are needed" in result.output
    jobs = plan.Planner("real", offline=True).jobs(Book())
    assert plan.shortfalls(jobs) == []
    assert NIGERIA in {file for job in jobs for file in job.data}


def test_data_fetches_the_countries_that_are_named(network):
    assert popbook("data --country Qatar --country tuv --country sample").exit_code == 0
    assert {"un/single-age/qat.csv", TUVALU} < set(network.asked)
    assert len([name for name in network.asked if "single-age" in name]) == 53 + 2


def test_data_gives_each_file_its_own_cause(network):
    network.faults = {BIRTHS: "it was a 404", NIGERIA: "it was a 503"}
    result = popbook("data")
    assert result.exit_code == 2
    assert f"2 of {len(network.asked)} files cannot be used" in result.output
    for name, cause in network.faults.items():
        assert f"{name} is not on this computer, and {cause}" in result.output


def test_a_fault_costs_only_the_chapters_that_need_the_file_and_each_is_told(network):
    gone = dict.fromkeys((*abs_extracts.LATEST, abs_extracts.MOVES), "it was a 404")
    network.faults = {SCIENCE: "it was a 503", "norway/Population.txt": "it stalled", **gone}
    jobs = {job.chapter.name: job for job in plan.Planner().jobs(Book())}
    assert network.calls == 1
    on_sample = [name for name, job in jobs.items() if job.sample]
    assert on_sample == ["science_workforce", "track_record", "your_country"]
    first, second, third, _ = plan.shortfalls(list(jobs.values()))
    assert first.startswith("The sample stands in for track_record, your_country: norway/Pop")
    assert first.endswith("and it stalled.")
    assert second.startswith(f"The sample stands in for science_workforce: {SCIENCE} is not")
    assert second.endswith("and it was a 503.")
    assert third.startswith("The real data that remain are used for simulation, pension_age, lon")
    assert "404. Australia's figures end in 2021" in third
    assert "end in 2021" in jobs["longevity"].notice
    assert not jobs["data"].notice
    assert not set(gone) & set(jobs["shelf_life"].data)


def test_real_data_means_every_country_that_was_asked_for(network, monkeypatch):
    unread = world.STUDY._replace(load=lambda _: SimpleNamespace(synthetic=False))
    monkeypatch.setattr(Chapter, "study", lambda _: unread)
    network.faults = dict.fromkeys((NIGERIA, TUVALU), "it was a 429")
    chapter = Book().chapter("world")
    assert set(plan.Planner().job(chapter, {"countries": "all"}).lacking) == {NIGERIA, TUVALU}
    for countries, message in {
        "all": r"nga.csv is not on this computer, and it was a 429.*\n1 more",
        "default": "nga.csv is not",
        "Tuvalu; Norway": "tuv.csv is not",
    }.items():
        with pytest.raises(lib.InputError, match=message):
            plan.Planner("real").job(chapter, {"countries": countries})


def test_the_workflow_caches_and_builds_only_once_it_has_every_file(network):
    text = (Book().root / ".github" / "workflows" / "book.yml").read_text()
    steps = yaml.safe_load(text)["jobs"]["build"]["steps"]
    words = ("cache/restore", "popbook data", "cache/save", "popbook build", "upload-pages")
    order = [next(n for n, step in enumerate(steps) if word in str(step)) for word in words]
    assert order == sorted(order) and "actions/cache@" not in text
    fetching = steps[order[1]]
    assert float(fetching["env"]["POPBOOK_WAIT_MINUTES"]) > 60
    command = fetching["run"].partition("popbook")[2]
    network.faults = {TUVALU: "it was a 429"}
    assert popbook(command).exit_code == 2
    network.faults = {}
    assert popbook(command).exit_code == 0
    assert all(map(local_copy, catalogue()))


@pytest.mark.parametrize("copy", ["class.zip", "class"])
def test_a_class_gets_every_file_from_one_copy_with_no_network(network, tmp_path, copy):
    assert popbook(f"data --all --to {copy}").exit_code == 0
    shutil.rmtree(tmp_path / "cache")
    assert popbook(f"data --all --offline --from {copy}").exit_code == 0
    assert network.calls == 1
    assert all(local_copy(name).read_text() == name for name in catalogue())


def test_a_copy_is_made_of_what_remains_and_replaces_nothing(network, tmp_path):
    network.faults = {BIRTHS: "it was a 404"}
    assert popbook("data --to class.zip").exit_code == 2
    assert "exists already" in popbook("data --to class.zip").output
    with zipfile.ZipFile("class.zip") as archive:
        assert set(archive.namelist()) == set(network.asked) - {BIRTHS}
    (mine := tmp_path / "mine" / SCIENCE).parent.mkdir(parents=True)
    mine.write_text("my own")
    assert "is not the book's file" in popbook("data --to mine").output
    assert mine.read_text() == "my own"


def test_only_the_catalogues_files_are_taken_and_only_if_right(network, tmp_path):
    members = {f"class/{TUVALU}": TUVALU, BIRTHS: "edited", "../other.txt": "", "notes.txt": ""}
    with zipfile.ZipFile("class.zip", "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    result = popbook("data --offline --from class.zip")
    assert f"{BIRTHS} in class.zip has the wrong checksum" in result.output
    assert {path.name for path in tmp_path.rglob("*.*")} == {"class.zip", "tuv.csv"}


@pytest.mark.parametrize(
    ("source", "message"),
    [("absent.zip", "No such file"), ("cut.zip", "nor a whole zip"), (".", "holds none")],
)
def test_a_source_that_is_no_copy_is_refused(network, tmp_path, source, message):
    (tmp_path / "cut.zip").write_bytes(b"PK\x03\x04")
    result = popbook(f"data --from {source}")
    assert (result.exit_code, network.asked) == (2, [])
    assert message in result.output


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
def test_a_run_fetches_and_records_one_country(network, sample, tmp_path, monkeypatch, name, file):
    monkeypatch.setattr(Chapter, "study", lambda _: Study(load=lambda _: sample.country))
    (tmp_path / "mine.yml").write_text(f"country: {name}")  # YAML would make these 566 and false
    given = for_chapter(tmp_path / "mine.yml", Book(), "simulation")
    made = plan.Planner().job(Book().chapter("simulation"), given).provenance
    assert made["parameters"]["country"] == name
    assert network.asked == [file, *SHARED_FILES]
    assert made["data"] == {name: catalogue()[name].sha256 for name in network.asked}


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
