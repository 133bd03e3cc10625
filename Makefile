# Every target sets up what it needs in .venv, from nothing but Python 3.11 or later.
VENV ?= .venv
BIN := $(VENV)/bin
# The tests of one file stay together, as they may share a daemon.
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name $(IS_RECENT) 2>/dev/null && echo $$name && break; done)

.PHONY: help demo test test-quick test-bounds lint format docs install clean

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /make \1: /p' Makefile

demo: install ## Watch a simulated plant being rescheduled; takes ARGS="--duration 60"
	$(BIN)/shopd demo $(ARGS)

test: $(VENV)/.dev ## Run the tests on all cores; takes ARGS for pytest
	$(PYTEST) $(ARGS)

test-quick: $(VENV)/.dev ## Run those that start no process, broker or browser, and take seconds at most
	$(PYTEST) -m 'not slow' $(ARGS)

test-bounds: $(VENV)/.dev ## Run the property tests with numba checking every index
	NUMBA_BOUNDSCHECK=1 NUMBA_OPT=1 $(BIN)/pytest tests/solvers/test_solve.py tests/solvers/test_rules.py \
		tests/solvers/test_window.py tests/solvers/test_graph.py tests/solvers/test_construction.py \
		tests/solvers/test_resources.py tests/solvers/test_decoder.py \
		tests/shopd/planning/test_properties.py::test_every_plan_can_be_followed_from_now -k 'not exact_model' $(ARGS)

lint: $(VENV)/.dev ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

format: $(VENV)/.dev ## Fix what ruff can
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

docs: $(VENV)/.dev ## Write the tables of docs/reference from the code
	$(BIN)/python docs/generate.py

install: $(VENV)/.installed ## Put the shopd command in .venv/bin

clean: ## Remove the environment and what the tools left behind
	rm -rf $(VENV) build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(or $(PYTHON),false) $(IS_RECENT) || { echo "shopd needs Python 3.11 or later: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.installed
