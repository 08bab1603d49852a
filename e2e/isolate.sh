#!/usr/bin/env bash
# Runs a command, such as the end-to-end tests, in namespaces of its own.
# The network has no way out, and when the first process ends the kernel ends every other and frees their files.
set -euo pipefail
cd "$(dirname "$0")/.."

PATH="$PATH:/usr/local/go/bin:/usr/sbin:/sbin"
for program in go ip nft unshare nsenter setpriv; do
  command -v "$program" >/dev/null || {
    echo "The end-to-end tests need Linux and the program '$program'; .ci/run installs what it can." >&2
    exit 1
  }
done

SLUICE_E2E_TOOLS=$(e2e/tools/build.sh)
SLUICE_E2E_GATEWAY_API=$(e2e/tools/gateway-api/fetch.sh)
export SLUICE_E2E_TOOLS SLUICE_E2E_GATEWAY_API
e2e/tools/fill-npm-cache.sh
# The tests, and the pods that they start, run on the image's version of Node.
PATH="$(e2e/tools/node/fetch.sh):$PATH"

namespaces=(--net --mount --pid --mount-proc)
[ "$(id -u)" = 0 ] || namespaces+=(--map-root-user)
# unshare ignores SIGTERM while it waits, so it is tied to the life of this shell, which does not.
setpriv --pdeathsig KILL unshare "${namespaces[@]}" --fork --kill-child e2e/isolated.sh "$@"
