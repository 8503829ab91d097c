# Each target sets up what it needs in $(VENV), from Python and pip alone.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Tests run side by side, so each keeps to one BLAS thread.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest \
	--numprocesses auto --maxprocesses 4 --dist loadfile --durations 10

# uv is much faster than pip, but does not read pip's settings: where it fails, pip takes over.
install = $(BIN)/uv pip install --quiet --system-certs --compile-bytecode \
	--python $(BIN)/python --editable $(1) \
	|| $(BIN)/python -m pip install --editable $(1)

.PHONY: demo test test-slow lint

demo: $(VENV)/.has-package
	$(BIN)/areal-womble demo

test: $(VENV)/.has-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.has-test
	$(PYTEST) -m slow --dist worksteal

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

$(VENV)/.has-package: pyproject.toml | $(BIN)/uv
	@echo "Installing Areal Womble in $(VENV). This happens once."
	$(call install,.)
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/uv
	@echo "Installing Areal Womble and its $* tools in $(VENV). This happens once."
	$(call install,".[$*]")
	@touch $@
