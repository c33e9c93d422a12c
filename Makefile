# Every target installs what it needs. `make help` lists them.

# The Python that .venv is made with. Left empty, scripts/set-up.sh looks for a supported one.
PYTHON ?=

# The conda environment of environment.yml, if it is active; otherwise a .venv with exact pins.
ifeq ($(notdir $(CONDA_DEFAULT_ENV)),gvmlib)
  PY := "$(CONDA_PREFIX)/bin/python"
  SET_UP := sh scripts/set-up.sh conda "$(CONDA_PREFIX)"
else
  PY := .venv/bin/python
  SET_UP := sh scripts/set-up.sh "$(PYTHON)" .venv
endif

VARIABLES := PYTHON NOTEBOOK PARAMS OUT FORCE SLOW
GIVEN := $(foreach name,$(.VARIABLES),$(if $(findstring command line,$(origin $(name))),$(name)))
export NOTEBOOK PARAMS OUT FORCE

.PHONY: help figures test notebooks rerun lab book bench exhaustive coverage clean .venv/ready
.NOTPARALLEL: # two set-ups at once would spoil the environment

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "  make %-11s %s\n", $$1, $$2}' Makefile

figures notebooks rerun exhaustive coverage: .venv/ready

figures: ## Regenerate figures/, and compare their numbers with the committed ones
	@$(PY) -m gvmlib._kit.targets figures

test: ## Run ruff, mypy, the tests, and nbval against the committed outputs
	@$(SET_UP) dev
	@$(PY) scripts/checks.py

notebooks: ## Refresh the outputs that are committed in the notebooks
	@$(PY) -m gvmlib._kit.targets notebooks

rerun: ## One notebook, other parameters: NOTEBOOK=04 PARAMS="outlier_value=176" [OUT=dir] [FORCE=1]
	$(if $(filter-out $(VARIABLES),$(GIVEN)),$(error Unknown variable $(filter-out $(VARIABLES),$(GIVEN)). Use NOTEBOOK=04 PARAMS="name=value ..." OUT=dir))
	@$(PY) -m gvmlib._kit.targets rerun

lab: ## Open the checkout in JupyterLab, at notebook 00
	@$(SET_UP) lab
	JUPYTER_PATH="$$($(PY) -c 'import sys; print(sys.prefix)')/share/jupyter" $(PY) -m jupyterlab . \
	  --LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb --LabApp.app_settings_dir=scripts/lab

book: ## Build the notebooks and the manual into a site, in build/book
	@$(SET_UP) book
	rm -rf build/book build/source && mkdir -p build/source/notebooks
	cp -R docs data figures gvmlib LICENSE CITATION.cff build/source && cp notebooks/*.ipynb build/source/notebooks
	cat README.md docs/book/contents.md > build/source/index.md
	$(PY) -m sphinx -q -W --keep-going -c docs/book -d build/source/.doctrees build/source build/book
	@echo "Open build/book/index.html"

bench: ## Time gvmlib, also beside the authors' toolkit; SLOW=1 adds all 25 sources
	@$(SET_UP) bench
	$(PY) -m benchmarks.speed $(if $(SLOW),--slow)

exhaustive: ## Count the maxima that the solver misses, against an exhaustive search
	OMP_NUM_THREADS=1 $(PY) -m benchmarks.exhaustive
	OMP_NUM_THREADS=1 $(PY) -m benchmarks.brute_force

coverage: ## Measure the calibrated interval's coverage in 25 worlds, and the tails: about 50 minutes
	OMP_NUM_THREADS=1 $(PY) -m benchmarks.tails
	OMP_NUM_THREADS=1 $(PY) -m benchmarks.goodness
	OMP_NUM_THREADS=1 $(PY) -m benchmarks.coverage

clean: ## Remove caches, reruns and the book, and forget which figures are up to date; keeps .venv
	rm -rf output notebooks/output build dist .mypy_cache .pytest_cache .ruff_cache figures/.gvmlib-figures.json
	find gvmlib tests benchmarks notebooks scripts data docs \( -name __pycache__ -o -name .ipynb_checkpoints \) -prune -exec rm -rf {} +

.venv/ready:
	@$(SET_UP) library
