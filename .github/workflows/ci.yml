name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13", "3.14"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: bash .ci/run
      - if: matrix.python == '3.13'
        uses: actions/upload-artifact@v4
        with:
          name: site
          path: docs/_build/html

  oldest:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
          cache: pip
      - run: bash .github/oldest.sh "$RUNNER_TEMP/oldest"

  # .ci/run needs make and apt, so these get the tests that need neither POSIX nor a browser.
  other-systems:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        system: [macos-15, windows-latest] # macos-15 is on ARM
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
          cache: pip
      - run: python -m pip install --editable ".[dev]"
      - run: acolib solve eil51 --seed 1 --output route.html
      - run: acolib lab --copy-only copies
      - run: acolib replicate perez2022 --profile quick
      # The tests' own files are read and written as UTF-8. The commands above have the system's encoding.
      - run: >-
          python -X utf8 -m pytest -q tests/algorithms/test_classic.py tests/engine/test_colony.py tests/engine/test_local_update_and_opposition.py
          tests/engine/test_choice_probabilities.py tests/kernels/test_local_search.py tests/test_solver.py tests/algorithms/test_paper_algorithms.py tests/widgets/test_live_views.py
          tests/notebooks/test_lesson_notebooks.py tests/cli/test_lab_folder.py
      - name: A seed gives the tours that it gives on Linux on x86-64
        run: python -m pytest -q tests/test_results_version.py
