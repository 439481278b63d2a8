PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST_ARGS ?= -n 2
# For test-matrix: ALL, or some of the legs in pyproject.toml, as in LEGS=3.13,lowest.
LEGS ?= ALL

.PHONY: demo test test-matrix lint docs schemas clean

demo: $(VENV)/.installed
	$(BIN)/traitlattice check examples/mpg/spec.json
	$(BIN)/traitlattice rank examples/diamonds/spec.json
	$(BIN)/traitlattice simulate examples/diamonds/spec.json

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest $(PYTEST_ARGS)

# pyenv shows only the selected Python, so the others that it has are put on the path too.
# Making a leg anew takes seconds, and tox refuses to reuse what a skipped leg leaves behind.
test-matrix: $(VENV)/.installed-dev
	if root=$$(pyenv root 2> /dev/null); then \
	  for folder in "$$root"/versions/3.*/bin; do PATH="$$PATH:$$folder"; done; \
	fi; \
	$(BIN)/tox run --recreate -e $(LEGS) -- $(PYTEST_ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m pytest -q tests/test_docstrings.py

# Any warning fails it: a broken link or anchor, or a page that the sidebar lacks.
docs: $(VENV)/.installed-docs
	rm -rf build/site build/doctrees
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html"

schemas: $(VENV)/.installed
	$(BIN)/python -m traitlattice._schemas schemas

clean:
	rm -rf $(VENV) build docs/reference dist .tox .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ $(VENV)/.installed
