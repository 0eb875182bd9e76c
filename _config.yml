# `popbook build` executes the chapters, and then hands this file to Jupyter Book.
title: Forecasting Populations
author: the Forecasting Populations contributors
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off"  # papermill has done it

bibtex_bibfiles: [references.bib]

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
      - lib.publish.banner
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []  # the sidebar has the search box
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    nb_merge_streams: true
    html_show_search_summary: false  # summaries are fetched, which file:// forbids
    default_role: code
    add_module_names: false
    autodoc_default_options: {members: true}
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    napoleon_use_ivar: true
    toc_object_entries: false
