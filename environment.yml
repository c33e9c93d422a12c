# conda env create -f environment.yml && conda activate gvmlib
# While this environment is active, make uses it in place of .venv.
# The versions are those of requirements.txt; a test keeps the two in step.
name: gvmlib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - numpy==2.4.6
      - scipy==1.17.1
      - matplotlib==3.11.2
      - pyyaml==6.0.5
      - openpyxl==3.1.5
      - defusedxml==0.7.1
      - tqdm==4.70.2
      - papermill==2.7.0
      - nbformat==5.11.1
      - ipykernel==7.4.0
      - mistune==3.4.0
      - astropy==8.0.3
      - distributed==2026.11.0
      - editables==0.6
      - hatchling==1.33.0
      - jupyterlab==4.7.0
      - mypy==2.5.0
      - nbval==0.11.0
      - pandas==3.1.2
      - pytest==9.2.0
      - ruff==0.17.8
      - types-pyyaml==6.0.12.20261217
      - uncertainties==3.2.3
      - -e .  # gvmlib itself: conda runs pip in the folder of this file
