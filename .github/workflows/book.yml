# Fetches the data, tests, builds the book, and publishes it from main.
# In the repository's settings, choose "GitHub Actions" as the source of Pages.
name: Book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 150
    env:
      POPBOOK_CACHE: ${{ github.workspace }}/_build/cache
      POPBOOK_BROWSER: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: make .venv/.installed
      - id: data
        uses: actions/cache/restore@v5
        with:
          path: _build/cache
          key: all-data-${{ hashFiles('data/catalogue.toml') }}
      # This fails unless every file is there and verified, and then no later step runs. GitHub
      # limits the anonymous requests of a shared runner, for up to an hour.
      - run: .venv/bin/popbook data --all
        env:
          POPBOOK_WAIT_MINUTES: "70"
      # A key's contents can never be replaced. The folder now holds all the files, and no result.
      - if: success() && steps.data.outputs.cache-hit != 'true'
        uses: actions/cache/save@v5
        with:
          path: _build/cache
          key: ${{ steps.data.outputs.cache-primary-key }}
      - run: make test
        env:
          POPBOOK_CACHE: ${{ runner.temp }}/tests  # they expect the sample, so must find no data
      - run: |
          echo "countries: all" > "$RUNNER_TEMP/all.yml"
          .venv/bin/popbook build --data real --offline --file "$RUNNER_TEMP/all.yml"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # An install as the README gives it, and one chapter twice: the second run replaces the first.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
          cache: pip
      - run: python -m pip install .
      - run: popbook run your_country --data sample -p paths 50
      - run: popbook run your_country --data sample -p paths 60

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
