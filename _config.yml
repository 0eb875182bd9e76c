# `popbook build` executes the chapters, and then hands this file to Jupyter Book.
title: Forecasting Populations
author: the Forecasting Populations contributors
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off"  # papermill has done it

bibtex_bibfiles: [references.bib]

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline  # equations render from file://, with nothing loaded from outside
    - lib.publish.banner
  config:
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    math_numfig: true
    nb_merge_streams: true
