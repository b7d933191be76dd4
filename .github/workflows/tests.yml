name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # TSB-AD's licences keep its series out of the repository, so the tests that need them skip here.
  linux:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
        env:
          MMPAD_TEST_DATA: none

  # The tests of the engine, the reader, the command and the dashboard's pages.
  portable:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, macos-15-intel, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    env:
      CI: "" # so that a test which lacks its data or tools skips
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install -e ".[test]"
      - run: mmpad detect sample_data/pump_station.csv --dims 1
      - run: >-
          python -m pytest --ignore=tests/browser --ignore=tests/docs --ignore=tests/engine/gpu

  image:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - run: docker build -t mmpad .
      - run: docker run -d --name mmpad --health-interval 2s -v mmpad:/data mmpad
      - run: docker exec mmpad sh -c 'test "$(id -u)" != 0 && touch /data/written'
      - run: |
          for _ in $(seq 60); do
            [ "$(docker inspect -f '{{.State.Health.Status}}' mmpad)" = healthy ] && exit 0
            sleep 2
          done
          docker logs mmpad
          exit 1
