name: CI
on: [push, pull_request]

jobs:
  debian:
    runs-on: ubuntu-latest
    # The tests in a root of another Debian release mount /proc there.
    container: { image: "debian:12", options: --privileged }
    timeout-minutes: 50
    steps:
      - uses: actions/checkout@v4
      # The public test files are not in this repository, so the tests that read them skip here.
      - run: TILEWRIGHT_TEST_DATA=optional bash .ci/run

  conda:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 50
    defaults:
      run:
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v4
      - uses: conda-incubator/setup-miniconda@v3
        with:
          miniforge-version: latest
      # The recipe builds against conda-forge's GDAL, and runs packaging/smoke_test.py.
      - run: |
          conda install -y conda-build conda-forge-pinning
          conda-build packaging/conda -m "$CONDA_PREFIX/conda_build_config.yaml"
