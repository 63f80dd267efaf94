# Every target sets up what it needs in a virtual environment. Choose the interpreter with PYTHON=.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTHONS ?= python3.11 python3.13

.PHONY: demo test lint notebooks matrix clean

demo: $(VENV)/.core
	mkdir -p build
	$(BIN)/boxjenkins data/airline.csv --horizon 12 --report build/airline.html

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --dist loadfile

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

notebooks: $(VENV)/.dev
	$(BIN)/python .ci/notebooks.py

# The oldest dependencies allowed on the first of PYTHONS, and the newest on each.
matrix:
	bash .ci/matrix $(PYTHONS)

clean:
	rm -rf $(VENV) .venv-* build

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ $(VENV)/.core
