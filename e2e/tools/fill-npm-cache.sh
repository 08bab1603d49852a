#!/usr/bin/env bash
# The image is built without a network, from npm's cache. This fills the cache, once per package-lock.json.
set -euo pipefail
cd "$(dirname "$0")/../.."

# It lives in the cache, so that it goes when the cache is cleaned.
marker="$(npm config get cache)/_cacache/sluice-$(sha256sum package-lock.json | cut -c1-16)"
[ ! -e "$marker" ] || exit 0

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp package.json package-lock.json "$scratch"
(cd "$scratch" && npm ci --ignore-scripts --prefer-offline --no-audit --loglevel=error >/dev/null)
touch "$marker"
