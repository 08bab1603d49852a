#!/usr/bin/env bash
# Builds cert-manager and Flagger from their Go modules, once, and prints the folder that has them and their CRDs.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
cert_manager=v1.21.3
flagger=v1.36.1
out="${XDG_CACHE_HOME:-$HOME/.cache}/sluice-e2e/add-ons-$cert_manager-$flagger"
mkdir -p "$out"
cd "$out"

# Leaves a writable copy of a module in source/.
fetch() {
  echo "Building $1 into $out (once)" >&2
  rm -rf source
  go mod download "$1"
  cp -r --no-preserve=mode "$(go env GOMODCACHE)/$1" source
}

# Unoptimised code compiles in about half the time.
build() {
  CGO_ENABLED=0 go build -C source -gcflags='all=-N -l' -ldflags='-s -w' -o "$out/$1" "$2" >&2
}

if [ ! -e cert-manager ]; then
  fetch "github.com/cert-manager/cert-manager@$cert_manager"
  awk 'FNR == 1 { print "---" } { print }' source/deploy/crds/*.yaml >cert-manager-crds.yaml
  cp "$here/cert-manager.go" source/main.go
  build cert-manager .
fi
if [ ! -e flagger ]; then
  fetch "github.com/fluxcd/flagger@$flagger"
  cp source/artifacts/flagger/crd.yaml flagger-crds.yaml
  build flagger ./cmd/flagger
fi
rm -rf source
echo "$out"
