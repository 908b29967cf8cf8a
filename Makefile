PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo example test lint

demo: .venv/installed
	$(BIN)/thermorig demo

example: .venv/installed-dev
	$(BIN)/thermorig example

# An editable install compiles nothing, and the tests start the program many times.
test: .venv/installed-dev
	$(BIN)/python -m compileall -q analysis calibration daq rigs thermorig
	$(BIN)/pytest -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/installed-dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -e ".[dev]"
	touch .venv/installed $@
