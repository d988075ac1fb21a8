"""Runs ccf and its peers, checks that they agree, and prints a Markdown table as it goes."""

import argparse
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import file_cases
import server_cases
import spark_cases
from processes import BIN, ROOT, BenchError, describe_machine
from results import HEADINGS, Row, markdown_head
from workbench import Workbench

CASES: dict[str, Callable[[Workbench], Iterator[Row]]] = {
    "run": file_cases.run_l,
    "peers": file_cases.peers,
    "stored": server_cases.stored,
    "text": file_cases.text,
    "sparse": file_cases.sparse,
    "uuids": file_cases.uuids,
    "shapes": file_cases.shapes,
    "tenfold": file_cases.tenfold,
    "billion": file_cases.billion,
    "lookups": server_cases.lookups,
    "tiny": file_cases.tiny,
    "living": server_cases.living,
    "commits": server_cases.commits,
    "memory": server_cases.memory,
    "generate": file_cases.generate,
    "spark": spark_cases.speed,
    "shuffle": spark_cases.shuffle,
}
# Spark's cases need Java and Maven.
DEFAULT_CASES = [name for name in CASES if name not in ("spark", "shuffle")]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog="cases:\n" + "\n".join(f"  {name:10}{case.__doc__}" for name, case in CASES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help="default: all but spark and shuffle")
    add("--scale", type=float, default=1, metavar="X", help="multiplies every graph's size")
    add("--repeat", type=int, default=1, metavar="N", help="reports the median of N runs")
    add("--peer-limit", type=float, default=180, metavar="SECONDS", help="default: 180")
    add("--graph", type=Path, metavar="FILE", help="tab-separated ids to use as L")
    add(
        "--baseline",
        type=Path,
        default=BIN / "bench_baseline",
        metavar="PROGRAM",
        help="another baseline, with the command line of tests/bench/baseline.cc",
    )
    add("--directory", type=Path, default=ROOT / "build" / "bench", help="where the files go")
    arguments = parser.parse_intermixed_args()
    if unknown := [name for name in arguments.cases if name not in CASES]:
        parser.error(f"no case {unknown[0]!r}: choose from {', '.join(CASES)}")
    if min(arguments.scale, arguments.repeat, arguments.peer_limit) <= 0:
        parser.error("--scale, --repeat and --peer-limit must be positive")
    for path in (arguments.graph, arguments.baseline):
        if path and not path.is_file():
            parser.error(f"no file {path}")
    return arguments


def run_case(name: str, bench: Workbench) -> bool:
    """Prints the case's rows. False if a program failed or was wrong."""
    start = time.perf_counter()
    bench.scratch.mkdir()
    try:
        for row in CASES[name](bench):
            print(row, flush=True)
    except BenchError as error:
        print(Row(f"**The case `{name}` failed**"), flush=True)
        print(error, file=sys.stderr)
        return False
    finally:
        shutil.rmtree(bench.scratch)
    print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
    return True


def main() -> int:
    arguments = parse_arguments()
    arguments.directory.mkdir(parents=True, exist_ok=True)
    print(f"{describe_machine()}. Scale {arguments.scale:g}, repeat {arguments.repeat}.\n")
    if arguments.scale != 1:
        print("The targets are meant for scale 1.\n")
    print(markdown_head(HEADINGS), flush=True)
    with tempfile.TemporaryDirectory(dir=arguments.directory) as directory:
        bench = Workbench(
            cache=arguments.directory,
            scratch=Path(directory) / "case",
            scale=arguments.scale,
            repeat=arguments.repeat,
            peer_limit=arguments.peer_limit,
            baseline=arguments.baseline.resolve(),
            given_graph=arguments.graph,
        )
        outcomes = [run_case(name, bench) for name in arguments.cases or DEFAULT_CASES]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
