# make          set up .venv and run the workflow
# make test     set up .venv and run the tests
# make lint     check style, types and the direction of imports
# make bench    install the peers and run the benchmarks
#
# ARGS goes to Snakemake, pytest or the benchmarks, as in `make ARGS=--dry-run`.
# PYTHON is the interpreter that .venv is made from.

VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install -qq --disable-pip-version-check

SUPPORTED := import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python -c '$(SUPPORTED)' 2>/dev/null && echo $$python && break; done)

EXTRA_BENCH := import tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["bench"])

.PHONY: all test lint bench setup

all: setup
ifeq ($(strip $(ARGS)),)
	$(BIN)/snakemake --quiet reason host
	@echo "Open results/index.html for the answers."
else
	$(BIN)/snakemake $(ARGS)
endif

test: setup
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/peers-installed
	$(BIN)/python -m benchmarks $(ARGS)

setup: $(VENV)/installed

$(VENV)/installed: requirements.txt pyproject.toml
	@"$(PYTHON)" -c '$(SUPPORTED)' 2>/dev/null || { \
		echo "arzsim needs Python 3.11, 3.12 or 3.13: make PYTHON=/path/to/python" >&2; exit 2; }
	@echo "Setting up $(VENV); the first time, this takes a minute or two."
	test -x $(BIN)/pip || "$(PYTHON)" -m venv $(VENV)
	$(PIP) --use-pep517 --requirement requirements.txt
	$(PIP) --no-deps --editable .
	@touch $@

# One at a time, so that a peer that does not build here costs only its own comparison.
$(VENV)/peers-installed: $(VENV)/installed
	@for peer in $$($(BIN)/python -c '$(EXTRA_BENCH)'); do \
		echo "Installing $$peer"; \
		$(PIP) --constraint requirements.txt "$$peer" || \
			echo "$$peer is left out. To try again, delete $@." >&2; \
	done
	@touch $@
