#!/usr/bin/env bash
# For `scripts/check-systems compose`: starts the stack, uses it, and starts it again.
set -euxo pipefail

compose() { podman-compose -p ccf-check -f deploy/compose.yaml "$@"; }
ccf() { podman exec --interactive ccf-check_ccfd_1 ccf "$@"; }

up() {
  compose up --detach ccfd prometheus
  ccf health --retry-for 30s </dev/null
  podman healthcheck run ccf-check_ccfd_1
}

# await_series QUERY
await_series() {
  for _ in {1..60}; do
    curl -sG --noproxy '*' 127.0.0.1:9090/api/v1/query --data-urlencode "query=$1" |
      grep '"value"' && return
    sleep 1
  done
  return 1
}

trap 'compose down --volumes' EXIT
up
[[ $(podman exec ccf-check_ccfd_1 id -u) == 10001 ]]
printf 'cy bob\nbob ann\neve dee\n' | ccf load people -
ccf edges people -o - --output-format parquet </dev/null | ccf load copy -
ccf submit copy --algorithm ccf --wait </dev/null
ccf backup </dev/null
await_series 'ccf_round_new_pairs{graph="copy"}'
curl -sf --noproxy '*' 127.0.0.1:9464/graphs/copy | grep -c job-1

compose down
up
[[ $(ccf export copy </dev/null) == $'ann\tann\nbob\tann\ncy\tann\ndee\tdee\neve\tdee' ]]
await_series 'last_over_time(ccf_round_new_pairs{graph="copy"}[1h])'
