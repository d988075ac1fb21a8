#!/usr/bin/env bash
# For `scripts/check-systems image`: runs the image as compose.yaml does, but with no network.
set -euxo pipefail

ccf() { podman exec --interactive ccf-check ccf "$@"; }

up() {
  podman run --detach --name ccf-check --network none --read-only --read-only-tmpfs=false \
    --cap-drop ALL --security-opt no-new-privileges --env TMPDIR=/var/tmp \
    --volume ccf-check-data:/var/lib/ccf --volume ccf-check-temporary:/var/tmp \
    localhost/ccf-check_ccfd --allow-unauthenticated --memory 256MiB
  ccf health --retry-for 30s </dev/null
  podman healthcheck run ccf-check
}

trap 'podman rm --force ccf-check; podman volume rm ccf-check-data ccf-check-temporary' EXIT
up
[[ $(podman exec ccf-check id -u) == 10001 ]]
printf 'cy bob\nbob ann\neve dee\n' | ccf load people -
ccf edges people -o - --output-format parquet </dev/null | ccf load copy -
ccf submit copy --wait </dev/null

podman stop ccf-check
[[ $(podman inspect --format '{{.State.ExitCode}}' ccf-check) == 0 ]]
podman rm ccf-check
up
[[ $(ccf export copy </dev/null) == $'ann\tann\nbob\tann\ncy\tann\ndee\tdee\neve\tdee' ]]
