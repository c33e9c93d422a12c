name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - name: Lint, types, tests, and every notebook against its outputs
        run: make test
      - name: Build the book
        run: make book
      - uses: actions/upload-artifact@v7
        with:
          name: book
          path: build/book
          if-no-files-found: error

  pins:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Every pin has a wheel for each system, and for the oldest release of each Python
        run: |
          python -m pip install -c requirements.txt packaging
          python scripts/check_pins.py

  lowest:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: The tests, at the lowest versions that pyproject.toml allows
        run: sh scripts/test-lowest.sh
