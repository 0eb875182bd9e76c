from nbformat.v4 import new_markdown_cell, new_notebook

from popbook.pages import link_terms


def test_only_a_terms_first_use_in_prose_is_linked():
    skipped = "# A cohort\n`cohort` $cohort$ [cohort](a.md) {eq}`a-cohort` sub-cohort "
    page = new_notebook(cells=[new_markdown_cell(skipped + "*Cohorts*, a cohort, a life\ntable.")])
    link_terms(page, ["cohort", "life table", "life"])
    linked = "*{term}`Cohorts <cohort>`*, a cohort, a {term}`life table <life table>`."
    assert page.cells[0].source == skipped + linked
