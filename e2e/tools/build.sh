#!/usr/bin/env bash
# Builds the test cluster's programs once per go.sum and prints the folder that holds them.
set -euo pipefail
cd "$(dirname "$0")"

key=$(cat go.mod go.sum | sha256sum | cut -c1-16)
out="${XDG_CACHE_HOME:-$HOME/.cache}/sluice-e2e/$key"

if [ ! -e "$out/complete" ]; then
  echo "Building the test cluster's programs into $out (about ten minutes, once)" >&2
  mkdir -p "$out"
  export CGO_ENABLED=0
  version=$(go list -m -f '{{.Version}}' k8s.io/kubernetes)
  minor=$(cut -d. -f2 <<<"$version")
  flags="-s -w"
  for package in k8s.io/component-base/version k8s.io/client-go/pkg/version; do
    flags+=" -X $package.gitVersion=$version -X $package.gitMajor=1 -X $package.gitMinor=$minor"
  done
  for program in kube-apiserver kubectl kube-controller-manager kube-proxy; do
    go build -ldflags "$flags" -o "$out/$program" "k8s.io/kubernetes/cmd/$program"
  done
  go build -o "$out/etcd" go.etcd.io/etcd/server/v3
  go build -ldflags "$flags" -o "$out/helm" helm.sh/helm/v4/cmd/helm
  go build -o "$out/echo-basic" sigs.k8s.io/gateway-api/conformance/echo-basic
  go test -c -o "$out/conformance" .
  go mod download sigs.k8s.io/gateway-api
  rm -rf "$out/gateway-api-crds"
  cp -r --no-preserve=mode "$(go list -m -f '{{.Dir}}' sigs.k8s.io/gateway-api)/config/crd" "$out/gateway-api-crds"
  touch "$out/complete"
fi
echo "$out"
