"""The book, built on the real data."""

import os

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from lib.publish.banner import BANNER

from lib.evaluation import score
from popbook.chapters import Book
from popbook.pages import glued, recorded

pytestmark = pytest.mark.real_data

CACHE = os.environ.get("POPBOOK_CACHE")  # if one is named, a later build can reuse this one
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


@pytest.fixture(scope="module")
def out(tmp_path_factory, popbook):
    folder = tmp_path_factory.mktemp("real")
    popbook(
        "build", "--data", "real", "--out", folder, POPBOOK_CACHE=CACHE or str(folder / "cache")
    )
    return folder


@pytest.mark.parametrize("name", CHAPTERS)
def test_on_the_real_data_every_claim_that_the_prose_makes_holds(out, name):
    facts = recorded(nbformat.read(out / "notebooks" / f"{name}.ipynb", 4), "conditions")
    assert {fact for fact, holds in facts.items() if not holds} <= {"synthetic"}
    assert BANNER not in (out / "html" / f"{name}.html").read_text(encoding="utf-8")


def test_the_papers_figures_are_reproduced(out, reference):
    tables = {p.parent.name: pd.read_csv(p) for p in out.glob("results/*/reproduction.csv")}
    ours = pd.concat(tables, names=["chapter"]).reset_index().set_index("id").sort_index()
    theirs = reference("published").query("chapter in @CHAPTERS").set_index("id").sort_index()
    columns = ["chapter", "published", "tolerance"]
    pd.testing.assert_frame_equal(ours[columns], theirs[columns])
    missed = abs(ours.reproduced - theirs.published) > theirs.tolerance
    assert list(ours.index[missed]) == EXPLAINED


@pytest.mark.parametrize(("chapter", "names"), QUOTED.items())
def test_the_readme_quotes_the_book(out, chapter, names):
    texts = glued(nbformat.read(out / "notebooks" / f"{chapter}.ipynb", 4))
    readme = " ".join((Book().root / "README.md").read_text(encoding="utf-8").split())
    for name in names:
        assert texts[name] in readme


def test_the_appendix_has_every_reproduced_figure(out, reference):
    page = BeautifulSoup((out / "html" / "reproduced.html").read_bytes(), "html.parser").article
    verdicts = [row.select("td")[-1].text for row in page.select("tbody tr")]
    assert (len(verdicts), verdicts.count("no")) == (len(reference("published")), len(EXPLAINED))


def against_r(out, reference, model, country):
    """The ratio of the scores, and our coverage, on the rows of R's backtest."""
    theirs = reference(f"backtest_{country.lower()}")
    ours = pd.read_csv(out / "results" / "track_record" / "backtest.csv")
    ours = ours.query("model == @model and country == @country")
    ours = ours[theirs.columns].merge(theirs[["origin", "horizon", "group"]])
    assert len(ours) == len(theirs)
    return score(ours).crps.item() / score(theirs).crps.item(), score(ours).coverage.item()


def test_our_coherent_model_scores_as_that_of_r_does(out, reference):
    assert 0.85 < against_r(out, reference, "coherent", "Australia")[0] < 1.15


# These guard the record that docs/recommended.md reports. Other seeds move a ratio by about 0.01.
@pytest.mark.parametrize(
    ("country", "most", "least"), [("Australia", 0.77, 72), ("Norway", 0.85, 60)]
)
def test_the_recommended_model_beats_r(out, reference, country, most, least):
    ratio, coverage = against_r(out, reference, "recommended", country)
    assert ratio < most
    assert least <= coverage <= 88
