"""Runs ccf and its peers, checks that they agree, and prints a Markdown table, case by case.

M is the matches and L the network of docs/performance.md. T and Y are the baseline's times on
them. R is the last release. Unless a row has a stricter target, its median must not be above R's
slowest run, and its peak must be within --memory. The targets are for full scale on two idle cores.
The exit status is 1 if a program fails or gives a wrong answer.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path

import analysis_cases
import contention_cases
import crawl_cases
import disk_cases
import file_cases
import identity_cases
import linkage_cases
import live_cases
import python_cases
import query_cases
import second_day_cases
import server_cases
import spark_cases
from graphs import GENERATOR, Graphs
from processes import BIN, ROOT, BenchError, describe_machine
from release import COMMIT, build_release
from results import HEADINGS, Row, markdown_head
from turns import PassTurn, take_turns
from workbench import Workbench

CASES: dict[str, Callable[[Workbench], Iterator[Row]]] = {
    "matches": linkage_cases.matches,
    "mail": linkage_cases.mail,
    "parquet": linkage_cases.parquet,
    "awkward": linkage_cases.awkward,
    "python": python_cases.python,
    "buckets": linkage_cases.buckets,
    "matches-peers": linkage_cases.csv_peers,
    "load": query_cases.load_and_jobs,
    "stored-matches": query_cases.stored_matches,
    "many-jobs": query_cases.many_jobs,
    "entities": second_day_cases.entities,
    "updates": second_day_cases.updates,
    "erasures": second_day_cases.erasures,
    "stars": crawl_cases.stars,
    "crawls": crawl_cases.crawls,
    "likeness": crawl_cases.likeness,
    "sweep": analysis_cases.sweep_and_rule,
    "giant": analysis_cases.giant,
    "giant-rule": analysis_cases.giant_rule,
    "explain": query_cases.long_explanation,
    "run": file_cases.run_l,
    "peers": file_cases.peers,
    "stored": server_cases.stored,
    "text": file_cases.text,
    "sparse": file_cases.sparse,
    "uuids": file_cases.uuids,
    "shapes": file_cases.shapes,
    "tenfold": file_cases.tenfold,
    "billion": disk_cases.billion,
    "cold": disk_cases.cold,
    "scratch": disk_cases.scratch,
    "lookups": server_cases.lookups,
    "contention": contention_cases.contention,
    "tiny": file_cases.tiny,
    "living": server_cases.living,
    "commits": server_cases.commits,
    "commit-rate": live_cases.commit_rate,
    "live": live_cases.latency,
    "live-busy": live_cases.busy,
    "live-soak": live_cases.soak,
    "live-many": live_cases.many,
    "identity": identity_cases.identity,
    "memory": server_cases.memory,
    "generate": file_cases.generate,
    "spark": spark_cases.speed,
    "shuffle": spark_cases.shuffle,
}
# Spark's cases need Java and Maven.
DEFAULT_CASES = [name for name in CASES if name not in ("spark", "shuffle")]
# These time other tools, or have targets of their own.
WITHOUT_RELEASE = {"matches-peers", "peers", "spark", "shuffle", "identity"}
WITHOUT_RELEASE |= {"live-busy", "live-soak", "live-many", "entities", "updates", "erasures"}
WITHOUT_RELEASE |= {"stars", "crawls", "likeness"}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog="cases:\n" + "\n".join(f"  {name:16}{case.__doc__}" for name, case in CASES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help="default: all but spark and shuffle")
    add("--scale", type=float, default=1, metavar="X", help="multiplies every graph's size")
    add("--repeat", type=int, default=3, metavar="N", help="the runs of each median (default: 3)")
    add("--peer-limit", type=float, default=180, metavar="SECONDS", help="default: 180")
    add("--release", type=Path, metavar="DIR", help=f"R's build/bin: else builds {COMMIT}")
    add("--no-release", action="store_true", help="does not time R")
    add("--graph", type=Path, metavar="FILE", help="tab-separated ids to use as L")
    add(
        "--baseline",
        type=Path,
        default=BIN / "bench_baseline",
        metavar="PROGRAM",
        help="another baseline, with the command line of tests/bench/baseline.cc",
    )
    add(
        "--generator",
        type=Path,
        default=GENERATOR,
        metavar="PROGRAM",
        help="another generator, with the command line of tests/bench/generate.cc",
    )
    add("--directory", type=Path, default=ROOT / "build" / "bench", help="where the files go")
    add("--graphs", type=Path, metavar="DIR", help="where graphs are kept, if not in --directory")
    arguments = parser.parse_intermixed_args()
    if unknown := [name for name in arguments.cases if name not in CASES]:
        parser.error(f"no case {unknown[0]!r}: choose from {', '.join(CASES)}")
    if min(arguments.scale, arguments.repeat, arguments.peer_limit) <= 0:
        parser.error("--scale, --repeat and --peer-limit must be positive")
    for path in (
        arguments.graph,
        arguments.baseline,
        arguments.generator,
        arguments.release and arguments.release / "ccf",
    ):
        if path and not path.is_file():
            parser.error(f"no file {path}")
    return arguments


def run_case(name: str, bench: Workbench, release: Path | None) -> bool:
    """Prints the case's rows, each beside R's. False if a program failed or was wrong."""

    def collect(build: Workbench, rows: list[Row], pass_turn: PassTurn) -> None:
        build.scratch.mkdir()
        try:
            rows.extend(CASES[name](replace(build, pass_turn=pass_turn)))
        finally:
            shutil.rmtree(build.scratch)

    start = time.perf_counter()
    ours: list[Row] = []
    theirs: list[Row] = []
    tasks = [partial(collect, bench, ours)]
    if release and name not in WITHOUT_RELEASE:
        tasks.append(partial(collect, bench.of_release(release), theirs))
    try:
        take_turns(tasks)
    except BenchError as error:
        print(Row(f"**The case `{name}` failed**"), flush=True)
        print(error, file=sys.stderr)
        return False
    for row, same_work in zip_longest(ours, theirs):
        print(replace(row, release=same_work), flush=True)
    print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
    return True


def main() -> int:
    arguments = parse_arguments()
    cases = arguments.cases or DEFAULT_CASES
    directory = arguments.directory.resolve()
    kept = (arguments.graphs or directory / f"graphs-of-{arguments.generator.name}").resolve()
    for folder in (directory, kept):
        folder.mkdir(parents=True, exist_ok=True)
    release = None
    if not arguments.no_release and not WITHOUT_RELEASE.issuperset(cases):
        release = (arguments.release or build_release(directory, COMMIT)).resolve()

    print(f"{describe_machine()}. Scale {arguments.scale:g}, repeat {arguments.repeat}.")
    print(f"R is commit {COMMIT}.\n" if release else "")
    if arguments.scale != 1:
        print("The targets are meant for scale 1.\n")
    print(markdown_head(HEADINGS), flush=True)
    with tempfile.TemporaryDirectory(dir=directory) as scratch:
        bench = Workbench(
            graphs=Graphs(kept, arguments.scale, arguments.generator.resolve(), arguments.graph),
            scratch=Path(scratch) / "ours",
            repeat=arguments.repeat,
            peer_limit=arguments.peer_limit,
            baseline=arguments.baseline.resolve(),
        )
        outcomes = [run_case(name, bench, release) for name in cases]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BenchError as error:
        sys.exit(str(error))
