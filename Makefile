PYTHON ?= python3
EXTRAS ?= dev
BIN := .venv/bin

FLOORS := .venv-floors

.PHONY: run test test-floors check train

run: .venv/installed
	$(BIN)/mmpad app

test: .venv/installed-$(EXTRAS)
	$(BIN)/pytest $(TESTS)

# With a cache of its own: two versions of Numba would keep replacing each other's kernels.
test-floors: $(FLOORS)/installed
	NUMBA_CACHE_DIR=$(CURDIR)/$(FLOORS)/kernels $(FLOORS)/bin/pytest $(TESTS)

check: .venv/installed-$(EXTRAS)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# One process for each core does the measuring, so no library needs threads of its own.
train: .venv/installed-train
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m training.train $(OPTIONS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo 'Python 3.11 or later is needed. Name one: make PYTHON=python3.12 ...'; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -r requirements.txt
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e '.[$*]'
	@touch $@

$(FLOORS)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 13))' \
		|| { echo 'The floors need Python 3.11 or 3.12. Name one: make PYTHON=python3.12 ...'; exit 1; }
	$(PYTHON) -m venv $(FLOORS)
	sed -n '/^dependencies/,/^]/s/^ *"\([^>]*\)>=\([0-9.]*\).*/\1==\2/p' $< >$(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --no-compile -r $(FLOORS)/floors.txt -e '.[test]'
	@touch $@
