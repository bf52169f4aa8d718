# CI tests the pins in constraints.txt. This tests what a fresh `pip install` gets, and what the next upgrade would.
name: Newest releases

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.name }}
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - name: Within our ranges
            beyond: ""
          - name: Beyond our upper bounds
            beyond: strawberry-graphql graphql-core neo4j neo4j-rust-ext
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - name: Install without the pins
        run: |
          : > constraints.txt
          scripts/install --dev
      - if: matrix.beyond
        run: .venv/bin/python -m pip install --upgrade ${{ matrix.beyond }}
      - run: .venv/bin/python -m pip freeze --exclude-editable
      # With CI=true a skip is a failure, and some tests read published data files that are not in the repository.
      - run: CI=false .venv/bin/pytest --numprocesses 2 --dist loadgroup
