# Checks that packfarm works on other machines than this one. The Makefile includes them.

NEWEST_PYTHON := 3.14
WHEELS_FOR := aarch64-apple-darwin aarch64-manylinux_2_28 x86_64-manylinux_2_28
FETCHED := .venv/conda-forge
UV_INSTALL := $(BIN)/uv pip install -q

.PHONY: spawn pooler newest lowest wheels compose

spawn: .venv/installed-dev
	$(BIN)/pytest -q tests/machines/test_spawn.py

pooler: .venv/installed-dev
	$(BIN)/pytest -q tests/machines/test_managed_database.py

# A new environment in .venv/TARGET, from this Python and these requirements, runs a short farm.
define short_farm
	rm -rf .venv/$@
	$(BIN)/uv venv -q --python $1 .venv/$@
	$(UV_INSTALL) --python .venv/$@ --only-binary :all: $2
	$(UV_INSTALL) --python .venv/$@ --no-deps -e .
	$(UV_INSTALL) --python .venv/$@ pytest
	.venv/$@/bin/pytest -q tests/machines/test_short_farm.py
endef

newest: .venv/installed-dev $(FETCHED)/python@$(NEWEST_PYTHON)
	$(call short_farm,$(FETCHED)/python@$(NEWEST_PYTHON)/bin/python,-r requirements.lock)

# Each bound of pyproject.toml is taken exactly, so that one which cannot be installed fails.
lowest: .venv/installed-dev
	$(BIN)/python -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
		print("\n".join(project["dependencies"]).replace(">=", "=="))' > .venv/lowest.txt
	$(call short_farm,$(BIN)/python,--resolution lowest-direct -r .venv/lowest.txt)

wheels: .venv/installed-dev
	for platform in $(WHEELS_FOR); do for python in 3.11 $(NEWEST_PYTHON); do \
		$(UV_INSTALL) --dry-run --python .venv --target .venv/nowhere --only-binary :all: \
			--python-platform $$platform --python-version $$python -r requirements.lock || exit; \
	done; done

compose: $(FETCHED)/docker-compose
	DATABASE_PASSWORD=a SCHEDULER_PASSWORD=b WORKER_PASSWORD=c DASHBOARD_PASSWORD=d \
		$</bin/docker-compose config --quiet

# NAME or NAME@VERSION, from conda-forge.
$(FETCHED)/%: | .venv/installed
	rm -rf $@.draft
	$(BIN)/python -P -m packfarm.services.conda_forge '$(subst @,=,$*)' $@.draft '$(abspath $@)'
	mv $@.draft/prefix $@
	rm -rf $@.draft
