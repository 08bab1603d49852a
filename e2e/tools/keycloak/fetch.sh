#!/usr/bin/env bash
# Fetches and prepares Keycloak once per pom.xml and prints the folder that holds it.
set -euo pipefail
cd "$(dirname "$0")"

out="${XDG_CACHE_HOME:-$HOME/.cache}/sluice-e2e/keycloak-$(sha256sum pom.xml | cut -c1-16)"

if [ ! -e "$out/complete" ]; then
  command -v mvn >/dev/null || {
    echo "The end-to-end tests need Maven and Java 17 or later; .ci/run installs them." >&2
    exit 1
  }
  echo "Fetching Keycloak into $out (once)" >&2
  mvn --batch-mode --quiet dependency:copy-dependencies -DoutputDirectory="$out" -DmarkersDirectory="$out" >&2
  tar -xzf "$out"/keycloak-quarkus-dist-*.tar.gz -C "$out" --strip-components=1
  rm "$out"/keycloak-quarkus-dist-*.tar.gz
  # Keycloak assembles itself on its first start. Doing that here saves each test run the time.
  JAVA_OPTS_APPEND=-XX:TieredStopAtLevel=1 "$out/bin/kc.sh" build --db=dev-mem >&2
  touch "$out/complete"
fi
echo "$out"
