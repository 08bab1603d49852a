#!/usr/bin/env bash
# node/fetch.sh [image|oldest]: fetches the Node that the image runs, or the oldest major version that Sluice supports,
# from npm once, and prints the folder that holds `node`.
set -euo pipefail
cd "$(dirname "$0")/../../.."

case "${1:-image}" in
  image) major=$(sed -nE 's/^FROM node:([0-9]+).*/\1/p' Dockerfile | tail -n 1) ;;
  oldest) major=$(node -p 'parseInt(require("./package.json").engines.node.slice(2))') ;;
  *) echo "usage: $0 [image|oldest]" >&2 && exit 2 ;;
esac

if [ "$(node -p 'parseInt(process.versions.node)')" = "$major" ] && [ "${1:-image}" = oldest ]; then
  dirname "$(command -v node)"
  exit
fi

out="${XDG_CACHE_HOME:-$HOME/.cache}/sluice-e2e/node-$major"
if [ ! -e "$out/complete" ]; then
  echo "Fetching Node $major into $out (once)" >&2
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  archive=$(cd "$scratch" && npm pack --silent "node-linux-$(node -p process.arch)@$major" | tail -n 1)
  mkdir -p "$out"
  tar -xzf "$scratch/$archive" -C "$out" --strip-components=2 package/bin/node
  touch "$out/complete"
fi
echo "$out"
