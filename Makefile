PYTHON ?= python3
N ?= 2-200
BIN := .venv/bin
PACKAGES := $(filter-out benchmarks tools,$(patsubst %/__init__.py,%,$(wildcard */__init__.py)))

# The recipes read these from the environment, so that the shell never parses a user's text.
export N FOR WORKERS SEED METHOD PLUGIN REFERENCE RELEASE PEER PACKINGS ONLY KEEP

# An option that a variable turns on, unless it is empty or 0.
flag = $(if $(filter-out 0,$(value $1)),$2)

.PHONY: farm install test chaos browser bench optima lint schema lock

farm: .venv/installed
	@exec $(BIN)/packfarm run $${FOR:+--for "$$FOR"} $${WORKERS:+--workers "$$WORKERS"} \
		$${SEED:+--seed "$$SEED"} $${METHOD:+--method "$$METHOD"} $${PLUGIN:+--plugin "$$PLUGIN"} \
		$(call flag,CHASE,--chase) $(call flag,DETACH,--detach) -- "$$N"

install: .venv/installed-dev

test: .venv/installed-dev
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile --ignore tests/chaos --ignore tests/browser \
		--ignore tests/machines

chaos: .venv/installed-dev
	$(BIN)/pytest -q tests/chaos

browser: .venv/installed-dev
	$(BIN)/pytest -q tests/browser

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $${REFERENCE:+--reference "$$REFERENCE"} \
		$${RELEASE:+--release "$$RELEASE"} $${PEER:+--peer "$$PEER"} $${KEEP:+--keep "$$KEEP"} \
		$${PACKINGS:+--packings "$$PACKINGS"} $${ONLY:+--only "$$ONLY"}

optima: .venv/installed
	$(BIN)/python tools/prove_optima.py $${WORKERS:+--workers "$$WORKERS"} $${KEEP:+--keep "$$KEEP"} -- "$$N"

# mypy cannot follow the package-dir mapping, so it gets a folder of links in its place.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@rm -rf .venv/links/packfarm && mkdir -p .venv/links/packfarm
	@ln -s $(addprefix ../../../,$(filter-out library,$(PACKAGES)) $(wildcard library/*.py)) \
		.venv/links/packfarm
	cd .venv/links && ../bin/lint-imports --no-logo --no-cache ../../pyproject.toml
	MYPYPATH=.venv/links $(BIN)/mypy -p packfarm -p benchmarks
	MYPYPATH=.venv/links $(BIN)/mypy tools

schema: .venv/installed
	$(BIN)/python tools/write_schema.py

lock:
	uv pip compile -q --universal --generate-hashes --no-header --python-version 3.11 \
		pyproject.toml -o requirements.lock
	uv pip compile -q --universal --generate-hashes --no-header --python-version 3.11 \
		pyproject.toml --extra dev -c requirements.lock -o requirements-dev.lock

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"packfarm needs Python 3.11 or newer: name one with PYTHON=...")'
	@$(PYTHON) tools/check_machine.py
	@echo "Installing packfarm into .venv (about a minute, once)" >&2
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install -q --require-hashes -r requirements.lock >&2
	@PYTHONWARNINGS=ignore $(BIN)/python -m pip install -q --no-deps -e . >&2
	@$(BIN)/python -m compileall -q $(PACKAGES) >&2
	@touch $@

.venv/installed-dev: .venv/installed requirements-dev.lock
	@$(BIN)/python -m pip install -q --require-hashes -r requirements-dev.lock >&2
	@touch $@

include .ci/machines.mk
