# Each target does its own set-up, in .venv. Choose another Python with: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Libraries get their bytecode when they are first imported. Without it, each command takes three times as long to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test slow smoke lint

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[test,lint]'
	touch $@

demo: $(VENV)/installed
	$(BIN)/turkeyest demo demo

test: $(VENV)/installed
	$(BIN)/python -m pytest -n 2

slow: $(VENV)/installed
	$(BIN)/python -m pytest -n 2 -m slow

smoke: $(VENV)/installed
	$(BIN)/python -m pytest -m smoke

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
