# `make help` lists the targets. Paths are relative, so the folder's name may hold spaces.

.DELETE_ON_ERROR:
.SUFFIXES:
.DEFAULT_GOAL := all

# The project's conda environment if it is active, and otherwise .venv from the lock.
PYTHON ?= python3
ifeq ($(notdir $(lastword $(CONDA_DEFAULT_ENV))),basketlib)
BIN :=
ENV :=
else
BIN := .venv/bin/
ENV := .venv/.installed
endif
PY := $(BIN)python
STEP := $(PY) -m basketlib.workflow

NAMES := 01_methods 02_vemurafenib 03_imatinib 04_simulations 07_comparison
EXECUTED := $(NAMES:%=build/notebooks/%.ipynb)
DOCUMENTS := build/ledger.csv build/report.pdf build/site/index.html build/provenance.json
SOURCE := $(wildcard basketlib/*.py basketlib/*.pyi basketlib/*/*.py basketlib/*/*/*.py basketlib/*/*/*.jinja)
COMPUTING := $(filter-out basketlib/cli.py basketlib/commands/% basketlib/workflow/% basketlib/workshop/% basketlib/_released/%,$(SOURCE))
RUNNING := $(patsubst %,basketlib/workflow/%.py,notebooks own_kernel head_start isolated)
PRINTED := data/paper/published.csv data/paper/expected_differences.csv
TRIALS := data/trials/vemurafenib.csv data/trials/imatinib.csv
RUNNING_EXAMPLE := --design data/running/plan.csv --order-column enrolled data/running/patients.csv

# A user's text reaches a command as one quoted word, and make does not expand it.
quoted = '$(subst ','\'',$(value $1))'
option = $(if $(value $2),$1=$(call quoted,$2))
out = --out=$(if $(value OUT),$(call quoted,OUT),build/$1)
unexport NOTEBOOK TRIAL OUT NULL_RATE TRUE_RATE SHARES DESIGN

.PHONY: all analyze monitor design render workshop lab test test-fast test-browser test-package lint bench accept lock clean help missing

all: build/summary.txt ## Recompute the paper: notebooks, ledger, report and site
	@cat build/summary.txt
	@echo "Open build/report.pdf, build/site/index.html or build/ledger.csv"

.venv/.installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(PY) -m pip install --quiet --disable-pip-version-check --require-hashes -r requirements.txt
	$(PY) -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	@touch $@

build/notebooks/%.ipynb: notebooks/%.ipynb $(COMPUTING) $(RUNNING) $(ENV)
	$(STEP) papermill build $*

build/notebooks/02_vemurafenib.ipynb: data/trials/vemurafenib.csv $(PRINTED)
build/notebooks/03_imatinib.ipynb: data/trials/imatinib.csv $(PRINTED)
build/notebooks/04_simulations.ipynb: $(wildcard data/paper/*.csv) $(TRIALS)
build/notebooks/07_comparison.ipynb: data/paper/quoted.csv $(wildcard data/paper/table7*.csv) $(TRIALS)

# A ledger that fails stays to be read, but no earlier verdict stays beside it.
build/summary.txt: $(EXECUTED) $(wildcard paper/* notebooks/*.ipynb) $(SOURCE) \
		$(wildcard basketlib/*/*.css) $(if $(filter-out $(wildcard $(DOCUMENTS)),$(DOCUMENTS)),missing)
	@rm -f $@ $(DOCUMENTS)
	$(STEP) documents build

$(DOCUMENTS): build/summary.txt ;

analyze: $(ENV) ## Report on a trial: make analyze TRIAL=FILE NULL_RATE=0.15 [OUT=DIR] [ARGS=...]
	$(PY) -m basketlib analyze $(call out,analysis) $(call option,--null-rate,NULL_RATE) $(ARGS) \
		-- $(if $(value TRIAL),$(call quoted,TRIAL),data/trials/summit.csv)

monitor: $(ENV) ## Report on a running trial: make monitor TRIAL=FILE DESIGN=plan.csv [OUT=DIR] [ARGS=...]
	$(PY) -m basketlib monitor $(call out,monitor) $(call option,--design,DESIGN) \
		$(call option,--null-rate,NULL_RATE) $(call option,--true-rate,TRUE_RATE) $(ARGS) \
		$(if $(value TRIAL),-- $(call quoted,TRIAL),$(RUNNING_EXAMPLE))

design: $(ENV) ## Plan a trial: make design NULL_RATE=0.1 TRUE_RATE=0.3 SHARES="2 1 1" [OUT=DIR] [ARGS=...]
	$(PY) -m basketlib design $(call out,design) $(call option,--null-rate,NULL_RATE) \
		$(call option,--true-rate,TRUE_RATE) $(call option,--shares,SHARES) $(ARGS)

render: $(ENV) ## Report from a notebook that you edited: make render NOTEBOOK=FILE [OUT=DIR]
	$(PY) -m basketlib render $(call option,--out,OUT) \
		-- $(if $(value NOTEBOOK),$(call quoted,NOTEBOOK),build/analysis/05_new_trial.ipynb)

workshop: $(ENV) ## Write the workshop's notebooks, handout and slides: make workshop [OUT=DIR] [ARGS=--learner]
	$(PY) -m basketlib workshop $(call out,workshop) $(ARGS)

lab: $(ENV) ## Open the notebooks in JupyterLab
	$(PY) -m jupyterlab

test: $(ENV) ## Run the tests and doctests, and check every notebook with nbval, on all cores
	$(PY) -m pytest -q -n auto --dist loadgroup
	$(PY) -m pytest -q -n auto --dist loadscope --nbval --nbval-current-env notebooks

test-fast: $(ENV) ## Run all but the slow tests, with fewer random cases, in under a minute
	EXAMPLES=10 $(PY) -m pytest -q -n auto -p no:nbval --ignore basketlib/replication \
		-m 'not slow and not browser and not package'

test-browser: all ## Open the pages in Chromium, and the Word files in LibreOffice
	$(PY) -m pytest -q -m browser

test-package: all ## Install the wheel in a new environment and run its commands
	$(PY) -m pytest -q -m package

lint: $(ENV) ## Run ruff and mypy
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy

bench: $(ENV) ## Measure speed and memory; ONLY=name picks one benchmark
	$(PY) -m benchmarks $(ONLY)

accept: $(ENV) ## Refresh the notebooks' stored outputs, and the README's figure
	$(STEP) accept build $(ONLY)
	$(MAKE) all
	cp build/figures/overview.svg docs/

lock: ## Pin the dependencies again (needs uv)
	uv pip compile -q pyproject.toml --extra dev --universal --generate-hashes \
		--python-version 3.11 -o requirements.txt --custom-compile-command "make lock"

clean: ## Remove build/ and the caches, but not .venv
	rm -rf build .pytest_cache .mypy_cache .ruff_cache .hypothesis

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-13s %s\n", $$1, $$2 }' Makefile
