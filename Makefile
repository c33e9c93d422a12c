# Every target does its own set-up. `make help` lists them.

PYTHON ?= python3

# The conda environment of environment.yml, if it is active; otherwise a .venv with exact pins.
ifeq ($(notdir $(CONDA_DEFAULT_ENV)),gvmlib)
  PY := "$(CONDA_PREFIX)/bin/python"
  READY := .gvmlib-conda
else
  PY := .venv/bin/python
  READY := .venv/ready
endif

VARIABLES := PYTHON NOTEBOOK PARAMS OUT SLOW
GIVEN := $(foreach name,$(.VARIABLES),$(if $(findstring command line,$(origin $(name))),$(name)))
export NOTEBOOK PARAMS OUT

.PHONY: help figures test notebooks rerun lab bench exhaustive clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "  make %-11s %s\n", $$1, $$2}' Makefile

figures: $(READY) ## Regenerate figures/, running only the notebooks that need it
	@$(PY) -m gvmlib figures --out figures

test: $(READY) ## Run ruff, mypy, the tests, and nbval against the committed outputs
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	@echo "Running the tests, with nbval beside them"
	@env -u MPLBACKEND OMP_NUM_THREADS=1 $(PY) -m pytest -q -W default -p no:cacheprovider \
	  --nbval --nbval-current-env notebooks > .gvmlib-nbval.log 2>&1 & nbval=$$!; \
	OMP_NUM_THREADS=1 $(PY) -m pytest -q; status=$$?; \
	wait $$nbval || status=1; \
	echo "nbval:"; cat .gvmlib-nbval.log; rm .gvmlib-nbval.log; exit $$status

notebooks: $(READY) ## Refresh the outputs that are committed in the notebooks
	@$(PY) -m gvmlib._kit.targets notebooks

rerun: $(READY) ## One notebook, other parameters: NOTEBOOK=04 PARAMS="outlier_value=176" [OUT=dir]
	$(if $(filter-out $(VARIABLES),$(GIVEN)),$(error Unknown variable $(filter-out $(VARIABLES),$(GIVEN)). Use NOTEBOOK=04 PARAMS="name=value ..." OUT=dir))
	@$(PY) -m gvmlib._kit.targets rerun

lab: $(READY) ## Open the notebooks in JupyterLab
	JUPYTER_PATH="$$($(PY) -c 'import sys; print(sys.prefix)')/share/jupyter" $(PY) -m jupyterlab notebooks

bench: $(READY) ## Time gvmlib beside the authors' toolkit; SLOW=1 adds all 25 sources at once
	$(PY) -m pip install --quiet -c requirements.txt -r benchmarks/requirements.txt
	$(PY) -m benchmarks.speed $(if $(SLOW),--slow)

exhaustive: $(READY) ## Count the maxima that the solver misses, against an exhaustive search
	OMP_NUM_THREADS=1 $(PY) -m benchmarks.exhaustive

clean: ## Remove caches and reruns, and forget which figures are up to date; keeps .venv
	rm -rf output notebooks/output build dist .mypy_cache .pytest_cache .ruff_cache figures/.gvmlib-*
	find gvmlib tests benchmarks notebooks \( -name __pycache__ -o -name .ipynb_checkpoints \) -prune -exec rm -rf {} +

.venv/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "gvmlib needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/ready: | .venv/bin/python

$(READY): requirements.txt pyproject.toml
	@echo "Installing the pinned packages, which takes a minute or so"
	$(PY) -m pip install --quiet --disable-pip-version-check -r requirements.txt
	$(PY) -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	@touch $@
