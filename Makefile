PYTHON ?= python3
BIN := .venv/bin
FUZZ ?= --seconds 60

.PHONY: build test lint fuzz packaging demo bench clean

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	KERNELS=none $(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

# Recompiles exactly the kernels whose source or declarations changed.
# An egg-info here would hide the installed version and entry points from the tests.
build: .venv/installed
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/python -m compileall -q rdfgrammar
	rm -rf rdfgrammar.egg-info

test: build
	$(BIN)/python -m pytest -q

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

fuzz: build
	$(BIN)/python -m fuzz $(FUZZ)

packaging: .venv/installed
	$(BIN)/python -m scripts.check_packaging

demo: build
	PATH="$(CURDIR)/$(BIN):$$PATH" sh examples/demo.sh

bench: build
	KERNELS=none $(BIN)/python -m pip install --quiet --editable ".[bench]"
	$(BIN)/python -m benchmarks

clean:
	rm -rf build dist rdfgrammar.egg-info
	find rdfgrammar -name '*.so' -delete
