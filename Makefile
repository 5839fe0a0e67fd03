PYTHON ?= python3
BIN := .venv/bin

# The tests start the commands some hundred times, and pip does not compile the packages here.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo serve test test-slow test-lowest lint bench superset setup

demo: setup  ## Load a synthetic sky and show its candidates
	@$(BIN)/sqls demo

serve: setup  ## Serve the site on port 8000
	@$(BIN)/sqls serve

test: setup  ## Run the quick tests, each on a real PostgreSQL
	$(BIN)/pytest -n 3 -m 'not slow'

test-slow: setup  ## Run the other tests: crashes, upgrades, query plans, the browser and the manual
	@tools/system-packages test
	$(BIN)/pytest -n 3 -m slow

test-lowest: setup  ## Run all tests with the lowest declared version of each dependency
	@tools/system-packages test
	$(PYTHON) -m venv .venv/lowest
	$(BIN)/python tools/lowest_versions.py > .venv/lowest/constraints.txt
	.venv/lowest/bin/pip install --quiet --constraint .venv/lowest/constraints.txt --editable '.[test]'
	.venv/lowest/bin/pytest -n 3

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: setup $(if $(filter survey,$(or $(ONLY),survey)),.venv/lsdb/installed)  ## Time the product beside its peers; ONLY=load runs one part
	@tools/system-packages bench
	$(BIN)/python -m benchmarks $(ONLY)

.venv/lsdb/installed: | .venv/installed
	$(PYTHON) -m venv .venv/lsdb
	.venv/lsdb/bin/pip install --quiet 'lsdb==0.11.*' 'hats-import==0.11.*'
	@touch $@

superset: setup .venv/superset/installed  ## Render the demo's dashboard as docs/superset.png
	@tools/system-packages test
	$(BIN)/python tools/superset_screenshot.py .venv/superset/bin/superset docs/superset.png

.venv/superset/installed: | .venv/installed
	$(PYTHON) -m venv .venv/superset
	.venv/superset/bin/pip install --quiet 'apache-superset==6.1.*' psycopg2-binary rich cachetools flask-caching==2.3.1
	@touch $@

setup: .venv/installed
	@tools/system-packages postgres

.venv/installed: pyproject.toml
	@PYTHON=$(PYTHON) tools/system-packages python
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	@touch $@
