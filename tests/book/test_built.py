"""The whole book, built on the sample as if there were no data, with few paths."""

import re
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from lib.publish.banner import BANNER
from playwright.sync_api import expect

from popbook.baselines import SMALL
from popbook.chapters import Book

CHAPTERS = list(Book().chapters())
PAGES = [*CHAPTERS, *(path.stem for path in sorted(Book().folder.glob("*.md")))]


@pytest.fixture(scope="module")
def on_sample(tmp_path_factory, popbook):
    out = tmp_path_factory.mktemp("sample")
    (out / "small.yml").write_text(yaml.safe_dump(SMALL))
    environment = {"POPBOOK_DATA": "", "POPBOOK_CACHE": str(out / "cache")}
    popbook("build", "--out", out, "-f", out / "small.yml", **environment)
    again = popbook("notebooks", "--out", out / "class", "-f", out / "small.yml", **environment)
    assert again.count("(cached)") == len(CHAPTERS)
    return out


def soup(out, name):
    return BeautifulSoup((out / "html" / f"{name}.html").read_bytes(), "html.parser")


@pytest.mark.parametrize("name", ["index", *CHAPTERS])
def test_a_sample_page_says_so_and_names_no_real_country(on_sample, name):
    page = soup(on_sample, name)
    assert BANNER in str(page)
    assert "Australia" not in page.article.get_text()
    assert not (on_sample / "results" / name / "reproduction.csv").exists()


@pytest.mark.parametrize("name", ["index", *CHAPTERS])
def test_every_figure_has_a_number_a_caption_and_alt_text(on_sample, name):
    images = soup(on_sample, name).article.select("img, .slider-chart")
    assert images
    for image in images:
        assert re.match(
            r"Fig\. [\d.]+ \w", image.find_parent("figure").figcaption.get_text().strip()
        )
        assert len((image.get("alt") or image["aria-label"]).split()) > 8


@pytest.mark.parametrize("name", PAGES)
def test_nothing_is_loaded_from_outside_and_no_local_link_is_broken(on_sample, name):
    page = soup(on_sample, name)
    loaded = [tag.get("src") or tag["href"] for tag in page.select("[src], link[href]")]
    assert [url for url in loaded if urlsplit(url).netloc] == []
    local = [urlsplit(url) for url in (*loaded, *(a["href"] for a in page.select("a[href]")))]
    paths = {unquote(url.path) for url in local if not url.scheme}
    assert [path for path in paths if not (on_sample / "html" / path).exists()] == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_table_is_offered_and_every_quoted_number_is_one(on_sample, name):
    page = soup(on_sample, name).article
    offered = {link.get_text() for link in page.select("a.download")}
    assert offered == {p.name for p in (on_sample / "results" / name).iterdir()} | {f"{name}.ipynb"}
    assert not re.search(
        r"\b(nan|inf)\b|xarray", " ".join(s.get_text() for s in page.select(".pasted-text"))
    )


@pytest.mark.parametrize("name", PAGES)
def test_no_page_shows_a_traceback_a_raw_object_or_unread_markup(on_sample, name):
    page = soup(on_sample, name).article
    assert page.select(".stderr, .traceback, .problematic") == []
    raw = r"<[\w.]+ (object|at|with)|xarray\.|array\(|dtype|np\.\w+\(|<Figure|Warning:"
    assert not re.search(raw, " ".join(output.text for output in page.select(".cell_output")))
    assert not re.search(r"\{\{|\{[a-z:]+\}`|\$\$", " ".join(p.text for p in page.select("p")))
    assert [span for span in page.select(".pasted-text") if not span.text.strip()] == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_solutions_were_executed_and_terms_link_to_the_glossary(on_sample, name):
    page = soup(on_sample, name).article
    solutions = page.select(".tag_solution")
    assert len(solutions) >= 3
    assert all(cell.select(".cell_output") for cell in solutions)
    assert page.select('a[href^="glossary.html#term-"]')


def test_every_page_works_in_a_browser_on_a_phone(on_sample, tab):
    tab.set_viewport_size({"width": 375, "height": 700})
    for name in PAGES:
        tab.goto((on_sample / "html" / f"{name}.html").as_uri())
        expect(tab.locator("article .math:not(:has(mjx-container))")).to_have_count(0)
        assert tab.locator("mjx-merror").count() == 0, name
        for box in tab.locator(".slider-chart").all():
            drawn = []
            for key in ("Home", "End"):
                box.get_by_role("slider").press(key)
                drawn.append(box.locator(".scatterlayer").inner_html())
            assert drawn[0] != drawn[1], name
        assert tab.evaluate(SCROLLING) == [], name


SCROLLING = """[document.documentElement, ...document.querySelectorAll("article *")]
    .filter(e => e.scrollWidth > e.clientWidth + 1 && e.clientWidth > 1)
    .filter(e => e.tagName === "HTML" || /auto|scroll/.test(getComputedStyle(e).overflowX))
    .filter(e => e.tagName === "HTML"
        || !(e.closest("pre, table, .math") || e.querySelector("pre, table, .math")))
    .map(e => e.outerHTML.slice(0, 80))"""


def test_search_finds_lee_carter(on_sample, tab):
    tab.goto((on_sample / "html" / "search.html").as_uri() + "?q=Lee-Carter")
    expect(tab.locator('#search-results a[href^="component_models.html"]').first).to_be_visible()


def test_the_pyramid_runs_from_history_into_intervals(on_sample, tab, sample):
    tab.goto((on_sample / "html" / "your_country.html").as_uri())
    box = tab.locator(".slider-chart")

    def women(key):
        box.get_by_role("slider").press(key)
        return box.locator(".chart").evaluate("chart => chart.data.slice(0, 5).map(t => t.x[30])")

    counted = sample.country.population.sel(year=1991, sex="female", age=30).item()
    assert women("Home") == pytest.approx([counted / 1000] * 5, abs=0.1)
    lower80, upper80, lower95, upper95, median = women("End")
    assert lower95 < lower80 < median < upper80 < upper95
    expect(box.locator("strong")).to_have_text("Year: 2051")


@pytest.mark.parametrize("name", CHAPTERS)
def test_notebooks_are_plain_and_a_students_has_no_answers(on_sample, name):
    full, student = (
        nbformat.read(on_sample / f / f"{name}.ipynb", 4) for f in ("notebooks", "class")
    )
    nbformat.validate(student)
    prose = " ".join(cell.source for cell in full.cells if cell.cell_type == "markdown")
    assert not re.search(r"\{[a-z:]+\}`|```\{|\$\$ \(", prose)
    answers = [cell.source for cell in full.cells if "solution" in cell.metadata.get("tags", [])]
    sources = [cell.source for cell in student.cells]
    assert sources.count("# Your answer") == len(answers)
    assert not set(answers) & set(sources)
    assert sum("'sample'  #" in source for source in sources) == 1  # one cell sets the data
    assert not any(cell.get("outputs") for cell in student.cells)


@pytest.mark.parametrize("folder", ["notebooks", "class"])
def test_a_notebook_runs_from_top_to_bottom_in_an_empty_folder(on_sample, tmp_path, folder):
    command = [sys.executable, "-m", "papermill", on_sample / folder / "data.ipynb", "out.ipynb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Life expectancy at birth: " in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
