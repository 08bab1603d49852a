#!/usr/bin/env bash
# Runs the end-to-end tests; arguments go to vitest.
exec "$(dirname "$0")/isolate.sh" node_modules/.bin/vitest run --config e2e/vitest.config.ts "$@"
