PYTHON ?= python3
BIN := .venv/bin

.PHONY: install figures test lab docs benchmarks

install: .venv/installed

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "crewlab needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@

figures: install
	$(BIN)/crewlab figures --out figures

test: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/ruff format --check --isolated notebooks
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m compileall -q crewlab # the tests start many processes, which may not be allowed to cache
	$(BIN)/pytest -n 2

docs: figures
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir out/doctrees docs site

lab: install
	$(BIN)/jupyter lab notebooks $(if $(filter 0,$(shell id -u)),--allow-root)

benchmarks: install
	$(BIN)/python benchmarks/run.py $(ARGS)
