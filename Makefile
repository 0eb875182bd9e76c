# Every target makes .venv, and installs into it, when that is needed.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
# The tests of one file share their fixtures, and the cells of one notebook their kernel.
PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile
# The tests already fill the cores, so threads for linear algebra would only fight.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: book test benchmark estimates baselines readme figure requirements

book: $(INSTALLED)
	$(BIN)/popbook build

test: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(ONE_THREAD) $(BIN)/pytest $(PARALLEL) --nbval --nbval-current-env

benchmark: $(INSTALLED)
	$(BIN)/python benchmarks/run.py

# The pooled estimates that the library ships. They need the UN's files.
estimates: $(INSTALLED)
	$(BIN)/python -m lib.models.pooled

baselines: $(INSTALLED)
	$(BIN)/python -m popbook.baselines tests/baselines

# The README's findings and its picture, from the front page. `make figure` does the same.
readme figure: $(INSTALLED)
	$(BIN)/popbook build --data real --file tests/book/few_countries.yml
	$(BIN)/python -m popbook.readme _build
	cp _build/html/_images/record-forecast.png docs/forecast.png

# Pin the newest versions that pyproject.toml allows. Refresh the baselines afterwards.
requirements:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	echo "# The versions that the baselines were made with. Written by: make requirements" > requirements.txt
	$(BIN)/pip freeze --exclude-editable >> requirements.txt

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("The pinned packages need Python 3.11 to 3.14, not %d.%d. Try: make PYTHON=python3.14" % sys.version_info[:2])'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q lib popbook
	touch $@
