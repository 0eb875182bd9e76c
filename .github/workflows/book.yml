# Tests, builds the book on the real data, and publishes it from main.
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
    timeout-minutes: 75
    env:
      POPBOOK_CACHE: ${{ github.workspace }}/_build/cache
      POPBOOK_BROWSER: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - uses: actions/cache@v5
        with:
          path: _build/cache
          key: data-${{ hashFiles('data/catalogue.toml') }}
      - run: make test
      - run: |
          echo "countries: all" > "$RUNNER_TEMP/all.yml"
          .venv/bin/popbook build --data real --file "$RUNNER_TEMP/all.yml"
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
