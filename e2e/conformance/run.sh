#!/usr/bin/env bash
# Runs the Gateway API conformance suite: in the cluster that --keep holds, or else in one of its own.
set -euo pipefail
cd "$(dirname "$0")/../.."

node=(node --import tsx)
if "${node[@]}" e2e/conformance/client.ts --is-kept; then
  # The lock file may have changed since the cluster lost sight of the network.
  e2e/tools/fill-npm-cache.sh
  exec "${node[@]}" e2e/conformance/client.ts "$@"
fi
exec e2e/isolate.sh "${node[@]}" e2e/conformance/main.ts "$@"
