#!/usr/bin/env bash
# Runs inside the container image, for `scripts/check-systems image`: serves, and solves a graph.
set -euxo pipefail
[[ $(id -u):$(id -g) == 10001:10001 ]]

# The container shares this machine's network, so the server is moved to loopback.
export CCF_LISTEN=127.0.0.1:50951 CCF_METRICS_LISTEN=none CCF_SERVER=127.0.0.1:50951
ccfd --memory 256MiB &
server=$!
trap 'kill $server' EXIT
ccf health --retry-for 30s
ccf health --timeout 5s
[[ -f /var/lib/ccf/FORMAT ]]

cd "$(mktemp -d)"
printf 'cy bob\nbob ann\neve dee\n' | ccf load people -
ccf edges people -o edges.parquet
[[ $(head -c 4 edges.parquet) == PAR1 ]]
ccf load copy edges.parquet
ccf submit copy --wait
[[ $(ccf export copy) == $'ann\tann\nbob\tann\ncy\tann\ndee\tdee\neve\tdee' ]]

trap - EXIT
kill "$server"
wait "$server"
