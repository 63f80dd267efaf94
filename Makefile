# Every target sets up what it needs in a virtual environment. Choose the interpreter with PYTHON=.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTHONS ?= python3.11 python3.13

.PHONY: demo test lint docs notebooks matrix installs clean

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

docs: $(VENV)/.dev
	rm -rf build/source build/html
	mkdir -p build/source/data
	cp -R docs notebooks CONTRIBUTING.md LICENSE build/source
	cp data/README.md build/source/data
	cat README.md docs/site/contents.md > build/source/index.md
	COLUMNS=88 $(BIN)/boxjenkins --help > build/source/help.txt
	$(BIN)/sphinx-build -q -W -c docs/site -d build/source/.doctrees build/source build/html
	@echo "Open build/html/index.html"

notebooks: $(VENV)/.dev
	$(BIN)/python .ci/notebooks.py

# The oldest dependencies allowed on the first of PYTHONS, and the newest on each.
matrix:
	bash .ci/matrix $(PYTHONS)

# A wheel, and this repository's last commit by its git URL, each with the oldest and the newest dependencies.
installs:
	bash .ci/installs $(PYTHON)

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
