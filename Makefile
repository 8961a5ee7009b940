PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OUT ?= outputs
CMAB := $(BIN)/cmab

REPLICATIONS := figure1_instances figure2_instances scale batch_size kveton2015 zhong2021
APPLICATIONS := conjunctive routing mulane oim oim_dag oim_tripartite \
	linear grid_path spanning_tree matching baselines

.PHONY: figures replicate applications test quick lint bench peers

figures: EXPERIMENTS := figure1 figure2
replicate: EXPERIMENTS := $(REPLICATIONS)
applications: EXPERIMENTS := $(APPLICATIONS)
figures replicate applications: $(VENV)/.installed
	@for name in $(EXPERIMENTS); do $(CMAB) run experiment=$$name out=$(OUT)/$$name || exit; done

test: lint
	$(BIN)/pytest -n auto --dist loadfile

quick: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --dist loadfile -q -m "not slow"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed-dev
	$(BIN)/python -m tests.benchmarks $(ONLY)

# Each peer gets an environment of its own. PEERS=pynetim compiles for about ten minutes.
peers:
	$(PYTHON) tests/benchmarks/peers/install.py $(PEERS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.installed
