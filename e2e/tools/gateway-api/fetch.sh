#!/usr/bin/env bash
# Fetches the CRDs of the oldest and the newest Gateway API that Sluice supports, once, and prints the folder that has
# a subfolder for each version.
set -euo pipefail

declare -A sums=(
  [v1.2.1]='h1:fZZ/+RyRb+Y5tGkwxFKuYuSRQHu9dZtbjenblleOLHM='
  [v1.7.0]='h1:duVnm7nO6oXfMMUWfcDoBph47CYR/ME3NGxccOVglaY='
)
out="${XDG_CACHE_HOME:-$HOME/.cache}/sluice-e2e/gateway-api"
mkdir -p "$out"
cd "$out"

for version in "${!sums[@]}"; do
  [ ! -e "$version/complete" ] || continue
  module="sigs.k8s.io/gateway-api@$version"
  # Go reports an error for a module that needs a newer Go, but downloads it, and only its YAML is used.
  result=$(GOTOOLCHAIN=local go mod download -json "$module" || true)
  grep -qF "${sums[$version]}" <<<"$result" || {
    echo "Cannot fetch $module with the checksum ${sums[$version]}: $result" >&2
    exit 1
  }
  source="$(go env GOMODCACHE)/$module"
  rm -rf "$version"
  cp -r --no-preserve=mode "$source/config/crd" "$version"
  cat "$source"/pkg/features/*.go | sed -nE 's/^\s*Support\w+.* = "(\w+)"/\1/p' >"$version/features.txt"
  touch "$version/complete"
done
echo "$out"
