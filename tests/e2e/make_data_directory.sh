#!/usr/bin/env bash
# Makes a data directory with one of everything that the store can hold, for later builds to open.
# Usage: tests/e2e/make_data_directory.sh ARCHIVE.tar.gz
# An ARCHIVE that ends in _live gets live graphs instead, and one that ends in _changing gets what
# graphs that change have. CCF_BIN may name another build's programs.
set -euo pipefail

if (($# != 1)) || [[ -e $1 ]]; then
  echo "Name an archive that does not exist yet. One that is committed is never made again." >&2
  exit 2
fi
archive=$(realpath "$1")
PATH=$(realpath "${CCF_BIN:-$(dirname "$0")/../../build/bin}"):$PATH
work=$(mktemp -d)
server=
trap '[[ -z $server ]] || stop; rm -rf "$work"' EXIT
cd "$work"

# RocksDB writes the host's name into each table file, so the server is given one of its own.
start() {
  : >log
  local as_root=()
  ((EUID == 0)) || as_root=(--map-root-user)
  unshare "${as_root[@]}" --uts sh -c 'hostname ccf && exec ccfd "$@"' sh \
    --data-dir data --listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0 \
    --memory 256MiB --threads 1 --max-spill 1GiB --max-running-jobs 1 2>log &
  server=$!
  until grep -q event=listening log; do
    kill -0 "$server" || { cat log >&2 && server= && exit 1; }
    sleep 0.1
  done
  CCF_SERVER=$(sed -En 's/.*event=listening address=(\S+).*/\1/p' log)
  export CCF_SERVER
}

stop() {
  kill "$server"
  wait "$server"
  server=
}

# rows ROW...
rows() { printf '%s\n' "$@"; }

# RESERVE and scratch/ hold nothing of the store's, and the server makes them again.
pack() {
  tar --create --directory data --exclude RESERVE --exclude scratch \
    --sort name --owner 0 --group 0 --numeric-owner --mtime @0 . | gzip -9 --no-name >"$archive"
}

# Names that depend on the order of the commits, a feed, and commits on both sides of a compaction.
make_live_graphs() {
  local live=(--live --change-retention 36500d)
  ccf configure empty --ids int "${live[@]}"
  ccf configure people --ids text --threshold 0.5 --label oldest "${live[@]}"
  rows 'm n 0.9' 'x y 0.8' | ccf load people - --weight 3
  rows 'a m 0.7' 'b x 0.1' | ccf load people - --weight 3
  ccf export people >/dev/null
  ccf compact people
  rows '1 2' '2 3' | ccf load ranked - --nodes <(rows '2 5') --rank 2
  ccf configure ranked --label rank "${live[@]}"
  awk 'BEGIN { for (i = 1000; i < 2500; ++i) print i, i + 1 }' | ccf load ranked -
  ccf export ranked >/dev/null
  stop
  start
  rows 'y n 0.6' | ccf load people - --weight 3
  rows 'm a' | ccf remove people -
  ccf changes people >/dev/null
  rows '3 2500' | ccf load ranked -

  # Since format 3: rules, a hub, an isolated node and an apart pair.
  grep -q 'format 2' data/FORMAT && return
  rows 'user:1 d:1' 'user:2 d:1' 'k a' 'k b' 'k c' 'i a' 'p q' | ccf load ruled -
  ccf configure ruled --at-most user=1 --max-degree 2 --isolate i "${live[@]}"
  rows 'p q' | ccf load ruled --apart -
}

# Entity ids that have merged, verdicts, updates, times, kept groups, and an erasure with a deadline.
make_changing_graphs() {
  local name
  for name in stored live; do
    rows 'a b 0.9' 'c d 0.9' 'd e 0.9' 'x y 0.9' 'p q 0.1' | ccf load $name - --weight 3
    ccf configure $name --threshold 0.5 --label entity \
      --previous <(rows node,component a,E1 b,E1 c,E2 d,E2 e,E2 x,E3 y,E3 p,E4 q,E5)
    [[ $name == stored ]] || ccf configure $name --amend --live --change-retention 36500d
    rows 'b c 0.8' | ccf load $name - --weight 3
    ccf submit $name --wait
  done
  rows id,key 1,k 2,k 3,m | ccf load groups - --member id --group-by key --keep-groups
  ccf configure times --ids text --times --expire cookie=36500d --request-retention 36500d
  rows 'cookie:1 user:1 2026-01-01' | ccf load times - --time 3 --request-id first
  ccf compact stored
  stop
  start
  for name in stored live; do
    rows 'p q' | ccf load $name --together -
    rows 'a x' | ccf load $name --apart -
    rows 'd e 0.2' | ccf load $name - --weight 3 --update
  done
  rows id,key 4,m 5,n | ccf load groups - --member id --group-by key --keep-groups
  rows 'cookie:2 user:1 2026-02-01' | ccf load times - --time 3
  ccf erase live y --within 300d
}

start
if [[ $archive =~ _(live|changing)\.tar\.gz$ ]]; then
  "make_${BASH_REMATCH[1]}_graphs"
  stop
  pack
  exit
fi

# Narrow and wide ints, a node alone, a job with rounds, an incremental job, and one that fails.
rows '1 2' '2 3' '3 4' '7 8' | ccf load ints - --nodes <(rows 5) --request-id first
ccf submit ints --wait --algorithm ccf --request-id exact                # job-1
rows '4 9223372036854775807' '-9223372036854775808 8' | ccf load ints -
ccf submit ints --wait                                                   # job-2
ccf submit ints --wait --algorithm ccf --max-rounds 1 && exit 1          # job-3

# Text, a compaction under a kept result, and removals both before and after it.
rows 'ada bob' 'bob cy' 'cy dee' 'zoë 李' | ccf load texts -
ccf submit texts --wait                                                  # job-4
rows 'cy bob' | ccf remove texts - --request-id unlink
ccf compact texts
rows 'dee eve' | ccf load texts -
ccf remove texts --nodes <(rows zoë)
ccf submit texts --wait                                                  # job-5

# Weights, and every filter.
rows '1 2 0.9' '2 3 0.6' '3 4 0.2' '9 5 1' '9 6 1' '9 7 1' | ccf load weights - --weight 3
ccf submit weights --wait --threshold 0.5 --max-degree 2 --priority 7 \
  --job-memory 2MiB --max-spill 64MiB                                    # job-6

# A commit and a result of several blocks in table files. Padding makes them large but compressible.
awk 'BEGIN { for (i = 0; i < 600; ++i) printf "%01000d %01000d\n", i, i % 3 }' | ccf load large -
ccf submit large --wait                                                  # job-7

# A start moves the records from RocksDB's log to a table file. What follows stays in the log.
stop
start

rows '1 2' | ccf load dropped -
ccf submit dropped --wait                                                # job-8
ccf drop dropped

# Since format 2: distances, a snapshot with a lone node, and a patch that adds and removes.
rows 'a b 1' 'b c 5' 'd e 2' 'x y 9' | ccf load zones - --distance 3 --nodes <(rows z)
ccf submit zones --wait --threshold 5                                    # job-9
rows 'c d 3' 'e f 4' | ccf load zones - --distance 3
ccf remove zones --nodes <(rows a)
ccf submit zones --wait --threshold 5                                    # job-10

# Exact CCF is slow on a chain, so the jobs behind it stay queued, and the stop interrupts it.
awk 'BEGIN { for (i = 1; i < 3000; ++i) print i, i + 1 }' | ccf load chain -
ccf submit chain --algorithm ccf --job-memory 1MiB                       # job-11
ccf submit ints                                                          # job-12
ccf cancel job-12
ccf submit ints --full                                                   # job-13
rows '5 1' | ccf load ints -
stop
grep -q 'event=job_interrupted job=job-11' log
pack
