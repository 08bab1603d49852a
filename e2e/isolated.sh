#!/usr/bin/env bash
# The first process inside the namespaces that run.sh makes: lays out the network and scratch space, then runs its arguments.
set -euo pipefail
if [ $$ != 1 ]; then
  echo "This changes the network and mounts of its namespaces; start it with 'npm run e2e'." >&2
  exit 1
fi

resolver=$(readlink -f /etc/resolv.conf)
mount -t tmpfs tmpfs /run
mkdir /run/netns
mkdir -m 1777 /run/tmp
export TMPDIR=/run/tmp
# Users other than root read what is written for pods.
umask 022

# Names come from the hosts file alone, and any other fails at once.
echo '127.0.0.1 localhost' >/run/hosts
mount --bind /run/hosts /etc/hosts
echo 'nameserver 127.0.0.1' >/run/resolv.conf
[ ! -e "$resolver" ] || mount --bind /run/resolv.conf "$resolver"

ip link set lo up
# Without an address of its own, a bridge changes it as ports come and go.
ip link add name pods address 02:00:0a:f4:00:01 type bridge
ip address add 10.244.0.1/16 dev pods
ip link set pods up
ip route add default dev pods
echo 1 >/proc/sys/net/ipv4/ip_forward

# This shell stays the first process, to reap orphans.
export SLUICE_E2E_ISOLATED=1
"$@"
exit
