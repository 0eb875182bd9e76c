# For `jupyter-book build .` and `popbook build` alike. popbook.sphinx executes the chapters.
title: Forecasting Populations
author: the Forecasting Populations contributors
copyright: "2026"

execute:
  execute_notebooks: "off"  # papermill does it

bibtex_bibfiles: [book/references.bib]

sphinx:
  config:
    # Jupyter Book's own list, less Thebe, which would load scripts from another host.
    extensions:
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments  # it stays off, but Jupyter Book configures it
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinxcontrib.bibtex
      - sphinx_multitoc_numbering
      - sphinx-mathjax-offline  # equations render from file://
      - sphinx.ext.autodoc  # the library's reference
      - sphinx.ext.napoleon
      - popbook.sphinx
    nb_custom_formats:
      .py: [nbformat.reads, {as_version: 4}]  # by then, a chapter is its executed notebook
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [sliders.js]
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []  # the sidebar has the search box
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    nb_merge_streams: true
    html_show_search_summary: false  # summaries are fetched, which file:// forbids
    default_role: code
    add_module_names: false
    autodoc_default_options: {members: true, exclude-members: "key, of, participation, path"}  # aliases
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    napoleon_use_ivar: true
    toc_object_entries: false
