name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          # The upgrade tests build the previous release from the history.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-go@v5
        with:
          go-version-file: e2e/tools/go.mod
          cache: false
      - name: Keep the test cluster's programs, which take ten minutes to build
        uses: actions/cache@v4
        with:
          path: ${{ runner.temp }}/cache/sluice-e2e
          key: e2e-${{ runner.os }}-${{ hashFiles('e2e/tools/**') }}
      - name: Run every check
        # The end-to-end tests make network namespaces, which needs root.
        run: sudo env "PATH=$PATH" "XDG_CACHE_HOME=$RUNNER_TEMP/cache" CI=true bash .ci/run
      - name: Let the cache read what root wrote
        run: sudo chown -R "$USER" "$RUNNER_TEMP/cache"
