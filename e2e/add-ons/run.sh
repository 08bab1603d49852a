#!/usr/bin/env bash
# Follows the guides that need cert-manager or Flagger, which are too slow to build for every run. Arguments go to vitest.
set -euo pipefail
SLUICE_E2E_ADD_ONS=$("$(dirname "$0")/build.sh")
export SLUICE_E2E_ADD_ONS
exec "$(dirname "$0")/../isolate.sh" node_modules/.bin/vitest run --config e2e/add-ons/vitest.config.ts "$@"
