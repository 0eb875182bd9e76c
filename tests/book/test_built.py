"""The real chapters, built: on the sample as if there were no data, and on the real data."""

import re
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from typer.testing import CliRunner

from lib.publish.banner import BANNER
from lib.publish.chapters import Book
from lib.publish.cli import app
from lib.publish.layout import glued, recorded

CHAPTERS = list(Book().chapters())
QUOTED = {
    "simulation": ("check_median", "check_count", "expected_migrants", "actual_migrants"),
    "science_workforce": ("coverage",),
    "pension_age": ("focus_age", "focus_range", "age_now"),
    "participation": ("against_no_change", "coverage", "women_55"),
    "track_record": ("coherent_coverage", "recommended_coverage", "gain", "second_verdict"),
    "shelf_life": ("life_total", "life_old", "life_births"),
}
EXPLAINED = ["w_12_17", "w_65_plus_2041", "w_deaths"]  # the misses that their chapter accounts for


def build(out, *words, **environment):
    result = CliRunner().invoke(app, ["build", "--out", str(out), *words], env=environment)
    assert result.exit_code == 0, result.output
    assert "Warning" not in result.output
    return out


@pytest.fixture(scope="module")
def on_sample(tmp_path_factory):
    return build(tmp_path_factory.mktemp("sample"), POPBOOK_DATA=None)


@pytest.fixture(scope="module")
def on_real_data(tmp_path_factory):
    return build(tmp_path_factory.mktemp("real"), "--data", "real")


def soup(out, name):
    return BeautifulSoup((out / "html" / f"{name}.html").read_bytes(), "html.parser")


@pytest.mark.parametrize("name", ["index", *CHAPTERS, "references"])
def test_a_sample_page_says_so_and_names_no_real_country(on_sample, name):
    page = soup(on_sample, name)
    assert BANNER in str(page)
    assert "Australia" not in page.article.get_text() or name == "references"
    assert not (on_sample / "results" / name / "reproduction.csv").exists()


@pytest.mark.parametrize("name", ["index", *CHAPTERS])
def test_every_figure_has_a_number_a_caption_and_alt_text(on_sample, name):
    images = soup(on_sample, name).article.select("img")
    assert images
    for image in images:
        assert re.match(
            r"Fig\. [\d.]+ \w", image.find_parent("figure").figcaption.get_text().strip()
        )
        assert len(image["alt"].split()) > 8


@pytest.mark.parametrize("name", ["index", *CHAPTERS])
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


@pytest.mark.real_data
@pytest.mark.parametrize("name", CHAPTERS)
def test_on_the_real_data_every_claim_that_the_prose_makes_holds(on_real_data, name):
    facts = recorded(nbformat.read(on_real_data / "notebooks" / f"{name}.ipynb", 4), "conditions")
    assert {fact for fact, holds in facts.items() if not holds} <= {"synthetic"}
    assert BANNER not in str(soup(on_real_data, name))


@pytest.mark.real_data
def test_the_papers_figures_are_reproduced(on_real_data, reference):
    tables = {
        p.parent.name: pd.read_csv(p) for p in on_real_data.glob("results/*/reproduction.csv")
    }
    ours = pd.concat(tables, names=["chapter"]).reset_index().set_index("id").sort_index()
    theirs = reference("published").query("chapter in @CHAPTERS").set_index("id").sort_index()
    columns = ["chapter", "published", "tolerance"]
    pd.testing.assert_frame_equal(ours[columns], theirs[columns])
    missed = abs(ours.reproduced - theirs.published) > theirs.tolerance
    assert list(ours.index[missed]) == EXPLAINED


@pytest.mark.real_data
@pytest.mark.parametrize(("chapter", "names"), QUOTED.items())
def test_the_readme_quotes_the_book(on_real_data, chapter, names):
    texts = glued(nbformat.read(on_real_data / "notebooks" / f"{chapter}.ipynb", 4))
    readme = " ".join((Book().root / "README.md").read_text(encoding="utf-8").split())
    for name in names:
        assert texts[name] in readme
