PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/python -m pytest --numprocesses 3 --dist load --maxschedchunk 1

.PHONY: run test test-end-to-end compile lint format install

run: .venv/.installed
	$(BIN)/hypersum serve --demo

test: compile
	$(PYTEST) -m 'not end_to_end'

test-end-to-end: compile
	$(PYTEST) -m end_to_end

compile: .venv/.developer
	$(BIN)/hypersum compile
	$(BIN)/python -m compileall -q app client engine storage

lint: .venv/.developer node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	@! grep -rL --include='*.js' '^// @ts-check' app/explorer/*/ | grep . || (echo "These need // @ts-check."; exit 1)
	npm run --silent lint

format: .venv/.developer node_modules/.installed
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	npm run --silent format

install: .venv/.developer

node_modules/.installed: package.json
	@echo "Installing the explorer's linter and type checker into node_modules"
	@npm install --silent --no-audit --no-fund
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "hypersum needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing hypersum into .venv"
	@$(PIP) --editable '.[notebook]'
	@touch $@

.venv/.developer: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing hypersum and its development tools into .venv"
	@$(PIP) --editable '.[dev]'
	@touch .venv/.installed $@
