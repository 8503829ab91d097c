# Each target sets up what it needs in $(VENV), from Python and pip alone.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Paths or options for pytest, as in `make test TESTS=tests/data`.
TESTS ?=

# Tests run side by side, so each keeps to one BLAS thread.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest \
	--numprocesses auto --maxprocesses 4 --dist loadfile --durations 10
UV_INSTALL := $(BIN)/uv pip install --quiet --system-certs --compile-bytecode --python $(BIN)/python

# uv is much faster than pip, but does not read pip's settings: where it fails, pip takes over.
install = $(UV_INSTALL) --editable $(1) || $(BIN)/python -m pip install --editable $(1)

.PHONY: demo test test-slow test-long test-oldest lint docs outputs

demo: $(VENV)/.has-package
	$(BIN)/areal-womble demo

test: $(VENV)/.has-test
	$(BIN)/python -m tools.kernels
	$(PYTEST) -m "not slow and not long" $(TESTS)

test-slow: $(VENV)/.has-test
	$(PYTEST) -m "slow and not long" --dist worksteal $(TESTS)

test-long: $(VENV)/.has-test
	$(PYTEST) -m long --dist worksteal $(TESTS)

# Numba keeps one release's kernels in a folder, so these get a folder of their own.
test-oldest:
	$(MAKE) VENV=.venv-oldest .venv-oldest/.has-oldest
	NUMBA_CACHE_DIR="$(CURDIR)/.venv-oldest/kernels" $(MAKE) VENV=.venv-oldest test

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.has-docs
	$(BIN)/python -m tools.website

outputs: $(VENV)/.has-test
	$(BIN)/python -m tools.tutorial
	$(BIN)/python -m tools.notebooks

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

$(VENV)/.has-package: pyproject.toml | $(BIN)/uv
	@echo "Installing Areal Womble in $(VENV). This happens once."
	$(call install,.)
	@touch $@

# Every dependency at its lower bound. The test tools come later, and leave these as they are.
$(VENV)/.has-oldest: pyproject.toml | $(BIN)/uv
	$(UV_INSTALL) --upgrade --resolution lowest-direct --editable ".[dask]"
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/uv
	@echo "Installing Areal Womble and its $* tools in $(VENV). This happens once."
	$(call install,".[$*]")
	@touch $@
