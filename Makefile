# Every target sets up .venv by itself. PYTHON must be 3.11 or later.
PYTHON ?= python3
PACKAGES := core $(wildcard plugins/didp-*)
BIN := $(CURDIR)/.venv/bin
PIP := "$(BIN)/python" -m pip --disable-pip-version-check --quiet
export PATH := $(BIN):$(PATH)

.PHONY: demo test lint dist clean

demo: .venv/installed
	.venv/bin/didp solve --problem tsptw plugins/didp-tsptw/examples/small.txt

# A file's tests share compiled code, so they stay on one worker.
test: .venv/installed-dev
	.venv/bin/python -m pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy $(PACKAGES:=/src) examples

# The root package is left out: it points at folders of this checkout, so its wheel is of no use elsewhere.
dist: .venv/installed
	rm -rf dist
	for package in $(PACKAGES); do \
		(cd $$package && "$(BIN)/python" -m hatchling build --directory "$(CURDIR)/dist") || exit; \
	done

clean:
	rm -rf .venv dist .mypy_cache .pytest_cache .ruff_cache

.venv/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "didp needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: $(PACKAGES:=/pyproject.toml) | .venv/bin/python
	@echo "Installing didp and its plugins into .venv"
	@$(PIP) install hatchling editables
	@$(PIP) install --no-build-isolation $(addprefix --editable=./,$(PACKAGES))
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	@echo "Installing the extras and the test tools into .venv"
	@$(PIP) install --no-build-isolation --editable "./core[baselines,mpi,plot]" --requirement $<
	@touch $@
