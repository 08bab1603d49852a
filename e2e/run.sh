#!/usr/bin/env bash
# Runs the end-to-end tests; arguments go to vitest.
set -euo pipefail
SLUICE_E2E_KAFKA=$("$(dirname "$0")/tools/kafka/fetch.sh")
SLUICE_E2E_OPENBAO=$("$(dirname "$0")/tools/openbao/fetch.sh")
SLUICE_E2E_KEYCLOAK=$("$(dirname "$0")/tools/keycloak/fetch.sh")
export SLUICE_E2E_KAFKA SLUICE_E2E_KEYCLOAK SLUICE_E2E_OPENBAO
exec "$(dirname "$0")/isolate.sh" node_modules/.bin/vitest run --config e2e/vitest.config.ts "$@"
