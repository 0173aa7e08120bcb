PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
KERNEL_SOURCES := $(shell find engine storage/codec -name '*.py')

.PHONY: run test lint format install

run: .venv/.installed .venv/.kernels
	$(BIN)/hypersum serve --demo

test: .venv/.developer .venv/.kernels
	$(BIN)/hypersum compile
	$(BIN)/python -m pytest

lint: .venv/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: .venv/.developer
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

install: .venv/.developer .venv/.kernels

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "hypersum needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing hypersum into .venv"
	@$(PIP) --editable .
	@touch $@

# mypy cannot follow the mapping from the top folders to hypersum.*, so it is given links under those names.
.venv/.developer: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing hypersum and its development tools into .venv"
	@$(PIP) --editable '.[dev]'
	@mkdir -p .venv/typing/hypersum
	@for folder in app engine migrations storage; do ln -sfn ../../../$$folder .venv/typing/hypersum/$$folder; done
	@touch .venv/.installed $@

# Numba's cache misses a change to a kernel that is called from another file, so any change clears all of it.
.venv/.kernels: $(KERNEL_SOURCES) | $(BIN)/pip
	@find engine storage -name '*.nb[ic]' -delete
	@touch $@
