name: CI
on: [push, pull_request]

jobs:
  debian:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      # The public test files are not in this repository, so the tests that read them skip here.
      - run: TILEWRIGHT_TEST_DATA=optional bash .ci/run
