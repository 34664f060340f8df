PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4

.PHONY: run test test-slow test-install setup lint bench pins

run: setup
	@exec $(BIN)/seatbook serve --demo --port $(PORT)

test: setup
	$(PYTEST) -m "not slow" --dist=worksteal $(ARGS)

test-slow: setup
	$(PYTEST) -m slow --dist=loadfile $(ARGS)

test-install: setup
	$(BIN)/pytest tests/installed.py

setup: .venv/installed

.venv/installed: pyproject.toml requirements/dev.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Seatbook needs Python 3.11 or later: set PYTHON to one.")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --require-hashes -r requirements/dev.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	@touch $@

# Ruff's cache misses a change of import order that comes from moving another module.
lint: setup
	$(BIN)/ruff check --no-cache .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/seatbook makemigrations --check --dry-run

bench: setup
	$(BIN)/python -m benchmarks.filing; missed=$$?; $(BIN)/python -m benchmarks.crd || missed=1; \
	$(BIN)/python -m benchmarks.scale && exit $$missed

# Needs uv. Add ARGS=--upgrade to move the pins forward.
pins:
	uv pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header $(ARGS) \
		pyproject.toml --all-extras -o requirements/dev.txt
	uv pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header --no-annotate $(ARGS) \
		pyproject.toml --constraint requirements/dev.txt -o requirements/runtime.txt
