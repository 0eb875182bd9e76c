"""The explorer's own markup and scripts, from file://. `test_built` has it within the book."""

import os
import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import lib
from lib.demography.summaries import intervals
from lib.projection import project_population
from lib.projection.drivers import driver
from lib.projection.scenario import under_scenario
from lib.publish.explorer import SCRIPTS, save_explorer
from lib.studies import world
from popbook.chapters import Book

# A young country, an old one, and one of many migrants.
REAL = bool(os.environ.get("POPBOOK_DATA"))
YOUNG, OLD, OPEN = COUNTRIES = ("NER", "JPN", "ARE") if REAL else ("XYO", "XEL", "XSA")
HOSTILE = '<img src=x onerror="throw 1">'
GROUPS = {"total": slice(None), "0-14": slice(14), "15-64": slice(15, 64), "65+": slice(65, None)}


@pytest.fixture(scope="module")
def future():
    places = world.choose_countries(COUNTRIES if REAL else "sample")
    return world.forecast_countries(places, 2075, paths=20, workers=1)


@pytest.fixture(scope="module")
def address(future, tmp_path_factory):
    folder = shutil.copytree(Book().folder / "_explorer", tmp_path_factory.mktemp("a") / "b")
    totals = future.population.sum("ages")
    table = future.places.table[["name"]].set_axis(["Country"], axis=1)
    table["People"] = totals[..., 0].median("path").to_series()
    table.loc[OPEN, "Country"] = HOSTILE
    no_record = pd.DataFrame(columns=["iso3", "measure"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(SCRIPTS, str(folder / "data"))
        official = world.un_forecast() if REAL else None
        save_explorer(future, table, official, intervals(totals, [80]), no_record)
    source = (Book().folder / "explorer.md").read_text(encoding="utf-8")
    html = re.search(r"```\{raw\} html(.*?)```", source, re.DOTALL)[1]
    html += "".join(
        f'<script src="{n}.js"></script>' for n in ("engine", "charts", "page", "data/index")
    )
    page = folder / "page.html"
    page.write_text(f'<meta charset="utf-8"><link rel="stylesheet" href="page.css">{html}', "utf-8")
    return page.as_uri()


def downloaded(tab):
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download").press("Enter")
    return pd.read_csv(download.value.path(), index_col="year")


def in_python(given, fertility=None, migration=None, decline=None):
    """The library's projection, with the rates moved by its own code for scenarios."""
    years, moved = given["net_total"].year, dict(given)
    drivers = {
        name: driver(name, given[name], years.values, given["jump_off"].age.values)
        for name in ("mortality", "fertility")
    }
    scenario = lib.Scenario(total_fertility=fertility, mortality_decline=decline)
    for name, each in under_scenario(scenario, drivers, years.values).items():
        moved[name] = given[name].copy(data=np.squeeze(list(each.draw(1, None))))
    if migration is not None:
        share = ((years - years[0].item() + 1) / scenario.years).clip(max=1)
        moved["net_total"] = (1 - share) * given["net_total"] + share * migration
    return project_population(**moved).population


@pytest.mark.parametrize("iso3", COUNTRIES)
def test_the_script_agrees_with_the_library(future, address, tab, iso3):
    scenarios = [
        {},
        {"fertility": 1.1, "decline": 3},
        {"migration": -50_000, "decline": -0.5, "pension": 70},
        {"fertility": 3, "migration": 100_000, "pension": 60},
    ]
    for scenario in scenarios:
        tab.goto("about:blank")
        tab.goto(f"{address}#country={iso3}" + "".join(f"&{k}={v}" for k, v in scenario.items()))
        expect(tab.locator("#explorer-answer")).to_contain_text("we forecast")
        rows, age = downloaded(tab), scenario.pop("pension", 65)
        people = in_python(future.outlooks[iso3].projection, **scenario)
        assert len(rows) > 50
        for name, ages in GROUPS.items():
            wanted = people.sel(age=ages).sum(["sex", "age"])
            assert_allclose(rows[f"scenario_{name}"], wanted, rtol=2e-4)
        ages = xr.DataArray(np.interp(range(len(rows)), [0, 10], [65, age]), {"year": people.year})
        ratio = lib.dependency_ratio(people, pension_age=ages)
        assert_allclose(rows["scenario_old-age_dependency_ratio"], ratio, atol=3e-4)
    median = future.population.sel(country=iso3).sum("ages").median("path")
    assert_allclose(rows["median"], median, rtol=1e-4)


def test_by_keyboard_each_control_redraws_and_the_address_restores_it(future, address, tab):
    name = future.places.table.loc[YOUNG, "name"]
    tab.goto(address)
    tab.get_by_label("Type a country").fill(name[:4].upper())
    tab.keyboard.press("Enter")
    expect(tab.locator("#explorer-name")).to_have_text(name)
    charts = tab.locator(".charts")
    drawn = [charts.inner_html()]
    for _ in range(5):
        tab.keyboard.press("Tab")
        tab.keyboard.press("ArrowRight")
        drawn.append(charts.inner_html())
    assert len(set(drawn)) == 6
    rows, command = downloaded(tab), tab.locator("#explorer-command").inner_text()

    tab.reload()
    expect(tab.locator("#explorer-command")).to_have_text(command)
    assert charts.inner_html() == drawn[-1]
    pd.testing.assert_frame_equal(downloaded(tab), rows)

    _, _, chapter, *flags = shlex.split(command)
    values = Book().chapter(chapter).parse(dict(zip(flags[1::3], flags[2::3], strict=True)))
    assert values["total_fertility"] == rows["scenario_total_fertility"].iloc[-2]
    assert values["net_migration"] == rows["scenario_net_migration"].iloc[-2]
    assert (values["horizon"], values["scenario_pension_age"]) == (len(rows) - 1, 66)

    tab.get_by_role("button", name="Clear").click()
    assert tab.url.endswith(f"#country={YOUNG}&year=2051")
    expect(tab.locator("#explorer-answer")).not_to_contain_text("Your scenario")


def test_the_table_sorts_and_chooses(future, address, tab):
    people = future.population.sum("ages")[..., 0].median("path").to_series()
    tab.goto(f"{address}#country={OPEN}")
    for wanted in (sorted(people), sorted(people, reverse=True)):
        tab.get_by_role("button", name="People").click()
        shown = tab.locator("#explorer-table td").all_inner_texts()
        assert_allclose([int(text.replace(",", "")) for text in shown], wanted, atol=1)
    name = future.places.table.loc[OLD, "name"]
    tab.get_by_role("button", name=name).click()
    expect(tab.locator("#explorer-name")).to_have_text(name)


def test_names_stay_text_and_nonsense_in_the_address_is_harmless(address, tab):
    tab.goto(
        f"{address}#country=<b>../index&fertility=99&migration=x&decline=&sort=__proto__&year=-1"
    )
    expect(tab.get_by_role("alert")).to_contain_text("“<b>../index” is not among")
    expect(tab.locator("#explorer-command")).to_contain_text(
        re.compile(r"\d -p total_fertility 7$")
    )
    tab.goto(f"{address}#country={OPEN}")
    expect(tab.locator("#explorer-name")).to_have_text(HOSTILE)
    assert tab.locator("img, [role=alert] b").count() == 0


def test_a_scenario_that_would_empty_a_cohort_stops_and_says_so(address, tab):
    tab.goto(f"{address}#country={OLD}&fertility=0.5&migration=-9999999")
    expect(tab.locator("#explorer-answer")).to_contain_text(
        "more people would leave than there are"
    )
    assert downloaded(tab)["scenario_total"].min() > 0


@pytest.mark.real_data
def test_the_search_knows_the_librarys_names_and_does_not_guess(address, tab):
    for given, name in {"jp": "Japan", "562": "Niger", "uae": HOSTILE}.items():
        tab.goto(f"{address}#country={given}")
        expect(tab.locator("#explorer-name")).to_have_text(name)
    for given, message in {"NI": "is not among", "g": "could be any of"}.items():
        tab.goto(f"{address}#country={given}")
        expect(tab.get_by_role("alert")).to_contain_text(message)
