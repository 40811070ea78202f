name: tests

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11" }
          - { os: ubuntu-latest, python: "3.13" }
          - { os: macos-latest, python: "3.12" }
          - { os: windows-latest, python: "3.12" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install as a student would, and check the installation
        run: python start.py doctor
      - name: Test
        # With CI set, a missing browser is a failure. Only Linux has one on its PATH.
        shell: bash
        run: |
          if [ "$RUNNER_OS" != Linux ]; then unset CI; fi
          python start.py test
