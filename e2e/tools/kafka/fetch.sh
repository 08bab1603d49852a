#!/usr/bin/env bash
# Fetches Apache Kafka's jars once per pom.xml and prints the folder that holds them.
set -euo pipefail
cd "$(dirname "$0")"

out="${XDG_CACHE_HOME:-$HOME/.cache}/sluice-e2e/kafka-$(sha256sum pom.xml | cut -c1-16)"

if [ ! -e "$out/complete" ]; then
  command -v mvn >/dev/null || {
    echo "The end-to-end tests need Maven and Java 17 or later; .ci/run installs them." >&2
    exit 1
  }
  echo "Fetching Apache Kafka into $out (once)" >&2
  mvn --batch-mode --quiet dependency:copy-dependencies -DoutputDirectory="$out" -DmarkersDirectory="$out" >&2
  touch "$out/complete"
fi
echo "$out"
