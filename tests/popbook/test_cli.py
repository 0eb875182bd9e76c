"""What the command refuses, lists and reports, short of running a chapter."""

import pytest
from typer.testing import CliRunner

import lib
from popbook import workflow
from popbook.cli import app

pytestmark = pytest.mark.usefixtures("no_real_data")


@pytest.fixture
def popbook(tmp_path, monkeypatch):
    """Runs the command in an empty folder. A chapter that starts fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(workflow, "execute_all", lambda *_: pytest.fail("A chapter was started."))
    return lambda words: CliRunner().invoke(app, words, catch_exceptions=False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run simulaton", "Did you mean 'simulation'"),
        ("params component-models", "Did you mean 'component_models'"),
        ("run simulation -p horizn 5", "Did you mean 'horizon'"),
        ("run simulation -p horizon soon", "horizon must be a whole number"),
        ("run simulation -p seed 2 -p horizon -5", "nearest valid value is 1"),
        ("run simulation -p model coherant", "Did you mean 'coherent'"),
        ("run simulation -p country australa", "Did you mean 'australia'"),
        ("run simulation -p base_year 2030", "nearest valid value is 2021"),
        ("run simulation -p horizon", "takes a name and then a value"),
        ("run simulation -p horizon -p seed 2", "takes a name and then a value"),
        ("run simulation -f absent.yml", "absent.yml cannot be read"),
        ("run simulation -p country norway --data sample", "contradicts"),
        ("run simulation -p country sample --data real", "contradicts"),
        ("run science_workforce -p workforce enginering", "Did you mean 'engineering'"),
        ("run science_workforce -p workforce engineering --data sample", "contradicts"),
        ("run science_workforce -p workforce science --data real", "census-science.xlsx is not"),
        ("run science_workforce -p disciplines physics", "The sample is standing in"),
        ("run science_workforce -p industries minning", "Did you mean 'Mining'"),
        ("run science_workforce -p graduate_growth 2", "nearest valid value is 0.2"),
        ("run pension_age -p target_ratio 23", "For 23%, write 0.23"),
        ("run pension_age -p own_scheme 2030=68.3", "2030 in own_scheme is 68.3"),
        ("run pension_age -p law none", "law must be years with ages"),
        ("run pension_age -p law 2030=68", "gives no age for the base year, 2019"),
        ("run simulation -p country ~data", "Unknown country '~data'"),
        ("run your_country -p base_year 1924", "cannot be before 1926"),
        ("run track_record -p first_origin 2018", "has no origins"),
        ("run participation -p origin 1980", "origin must be from 1986 to 2021"),
        ("run participation -p covariates marriage", "Unknown covariate 'marriage'"),
        ("run participation -p reform_until 1990", "before it starts in 1994"),
        ("run participation -p steady_education 95", "write 0.95"),
        ("run shelf_life -p jump_off 2030", "jump_off must be from 1936 to 2021"),
        ("run shelf_life -p first_jump_off 2019", "first_jump_off must be from 1931 to 2016"),
        ("run shelf_life -p tolerance 0.05", "write 5"),
        ("run shelf_life -p errors_file absent.csv", "absent.csv"),
        ("run simulation -p country Congo", "Democratic Republic of the Congo; Republic of the"),
        ("run shelf_life -p country Nigera", "Did you mean 'Nigeria'"),
        ("run data -p country 999", "Unknown country '999'"),
        ("run data -p country 566 --data real", "un/single-age/nga.csv is not on this computer"),
        ("data --country Nigeria --country Congo", "could be any of"),
        ("countries nigerya", "Did you mean 'Nigeria'"),
        ("countries 12345", "`popbook countries` lists them all"),
        ("build --data rael", "Did you mean 'real'"),
        ("build --data real", "Population.txt is not on this computer"),
    ],
)
def test_refused_before_anything_runs(popbook, tmp_path, words, message):
    result = popbook(words)
    assert result.exit_code == 2
    assert message in result.output
    assert list(tmp_path.iterdir()) == []


def test_a_corrupt_file_is_not_replaced_by_the_sample(popbook, tmp_path, monkeypatch):
    (tmp_path / "australia" / "hmd-2022").mkdir(parents=True)
    (tmp_path / "australia" / "hmd-2022" / "Population.txt").write_text("<html>")
    monkeypatch.setenv("POPBOOK_DATA", str(tmp_path))
    built, listed = popbook("build"), popbook("data")
    assert built.exit_code == listed.exit_code == 2
    assert "Population.txt has the wrong checksum" in built.output
    lines = [line.split()[:3] for line in listed.output.splitlines()]
    assert ["corrupt", "australia/hmd-2022/Population.txt", "Human"] in lines
    assert ["missing", "norway/Births.txt", "Human"] in lines


def test_the_sample_does_not_stand_in_for_a_users_workbook(popbook, tmp_path):
    (tmp_path / "mine.xlsx").touch()
    result = popbook("run science_workforce -p workforce mine.xlsx")
    assert result.exit_code == 2
    assert "completions-by-field.xlsx is not on this computer" in result.output


def test_params_gives_name_default_and_meaning(popbook):
    lines = [" ".join(line.split()) for line in popbook("params simulation").output.splitlines()]
    assert "horizon 20 Years to forecast (1 to 100)" in lines


def test_p_overrides_the_file(popbook, tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(
        workflow, "run", lambda _, __, given, *rest, **more: seen.append(given) or tmp_path
    )
    (tmp_path / "mine.yml").write_text("seed: 2\npaths: 30")
    popbook("run -p seed 3 simulation -f mine.yml --parameter horizon 4")
    assert seen == [{"seed": "3", "paths": "30", "horizon": "4"}]


def test_a_command_that_runs_out_of_memory_says_so(popbook, monkeypatch):
    monkeypatch.setattr(workflow, "build", lambda *_: bytes(10**18))
    result = popbook("build")
    assert (result.exit_code, result.output[:22]) == (1, "Error: Memory ran out.")


@pytest.mark.parametrize("code_page", ["cp1251", "cp932", "ascii", "cp1252", "utf-8"])
def test_the_countries_are_listed_in_any_code_page(code_page):
    result = CliRunner(charset=code_page).invoke(app, "countries", catch_exceptions=False)
    lines = result.stdout.splitlines()
    assert (result.exit_code, len(lines)) == (0, len(lib.countries()))
    name = "Côte d'Ivoire" if code_page in ("cp1252", "utf-8") else "Cote d'Ivoire"
    assert [line.partition("  ")[0] for line in lines if "CIV" in line] == [name]


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        (["run", "--help"], 0, "Usage"),
        (["params"], 0, "horizon"),
        (["日本"], 2, r"\u65e5"),
        (["countries", "日本"], 2, r"\u65e5"),
        (["data", "--from", "a\udcff"], 2, r"\udcff"),  # a name that the system could not decode
    ],
)
def test_no_command_fails_for_want_of_a_letter(words, status, text):
    runner = CliRunner(charset="cp437", env={"COLUMNS": "40"})
    result = runner.invoke(app, words, catch_exceptions=False)
    assert result.exit_code == status and text in result.output
