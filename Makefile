PYTHON ?= python3
BIN := .venv/bin
FUZZ ?= --seconds 60
OLDEST := build/oldest
# Kernels are compiled by `build`, in place, and every environment shares them.
# pip's own --quiet would leave out the cause of a conflict.
INSTALL = said=$$(KERNELS=none $(1)/python -m pip install --editable $(2) 2>&1) \
	|| { printf '%s\n' "$$said" | tail -n 40 >&2; exit 1; }
# A file's tests stay in one process, as they share costly fixtures.
PYTEST = -m pytest -q --numprocesses $(or $(JOBS),logical) --dist loadfile $(TESTS)

.PHONY: build test test-oldest lint fuzz packaging demo bench clean

.venv/installed: pyproject.toml
	@echo "Installing the dependencies into .venv"
	@$(PYTHON) -m venv .venv
	@$(call INSTALL,$(BIN),".[dev]")
	@touch $@

$(OLDEST)/installed: pyproject.toml scripts/oldest.py
	@echo "Installing the oldest dependencies into $(OLDEST)"
	@$(PYTHON) -m venv --clear $(OLDEST)
	@$(OLDEST)/bin/python scripts/oldest.py > $(OLDEST)/pins.txt
	@$(call INSTALL,$(OLDEST)/bin,".[dev]" --constraint $(OLDEST)/pins.txt)
	@rm -rf rdfgrammar.egg-info
	@touch $@

# Recompiles exactly the kernels whose source or declarations changed.
# An egg-info here would hide the installed version and entry points from the tests.
build: .venv/installed
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@$(BIN)/python -m compileall -q rdfgrammar
	@rm -rf rdfgrammar.egg-info

test: build
	$(BIN)/python $(PYTEST)

test-oldest: build $(OLDEST)/installed
	$(OLDEST)/bin/python $(PYTEST)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

fuzz: build
	$(BIN)/python -m fuzz $(FUZZ)

packaging: .venv/installed
	$(BIN)/python -m scripts.check_packaging

demo: build
	@PATH="$(CURDIR)/$(BIN):$$PATH" sh examples/demo.sh

bench: build
	@$(call INSTALL,$(BIN),".[bench]")
	$(BIN)/python -m benchmarks

clean:
	rm -rf build dist rdfgrammar.egg-info
	find rdfgrammar -name '*.so' -delete
