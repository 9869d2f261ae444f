# Each target makes the virtual environment that it needs. Override PYTHON or VENV to choose.
# TESTS names some of the tests in place of all.
VENV ?= .venv
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
BIN := $(VENV)/bin
# pip compiles what it installs, but not an editable clone.
COMPILE := $(BIN)/python -m compileall -q -x example_files agents experiments networks simulator

.PHONY: demo test lint

demo: $(VENV)/.has-runtime
	$(BIN)/gridbid run three-zones --out results/three-zones --overwrite

test: $(VENV)/.has-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 $(TESTS)

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "gridbid needs Python 3.11 or later; none was found." >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-runtime: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@$(COMPILE)
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@$(COMPILE)
	@touch $@
