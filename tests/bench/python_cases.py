"""The Python package, from its wheel."""

from collections.abc import Iterator

from graphs import LINKAGE_PEERS
from linkage_cases import SCORED
from processes import PEERS_PYTHON, ROOT, Run, Word, measure, median_of
from results import MIB, Figure, Row
from workbench import THRESHOLD, Workbench, expect

SITE = ROOT / "build" / "python-site"
CALLS = ROOT / "tests" / "bench" / "python_calls.py"


def call(*words: Word) -> Run:
    """Only the call's own time counts."""
    return Run(float(measure(["env", f"PYTHONPATH={SITE}", PEERS_PYTHON, CALLS, *words]).output), 0)


def python(bench: Workbench) -> Iterator[Row]:
    """M as an Arrow table in Python, and 1,000 edges"""
    memory, graph = 256 * MIB, bench.graphs.matches_as_parquet()
    theirs, ours = bench.scratch / "command.parquet", bench.scratch / "python.parquet"
    turns = [
        (
            measure(bench.run_command(graph, memory, *SCORED, "-o", theirs)),
            call("table", graph, THRESHOLD, memory, bench.scratch, ours),
        )
        for _ in range(bench.repeat)
    ]
    digests = []
    for labels in ours, theirs:
        measure([PEERS_PYTHON, LINKAGE_PEERS, "to-tsv", labels, bench.labels])
        digests.append(bench.take_labels())
    expect("M from Python", *digests)

    command, package = (median_of(runs) for runs in zip(*turns, strict=True))
    yield Row("`ccf run` on M, Parquet to Parquet", command, memory)
    ratio = Figure.at_most(package.seconds / command.seconds, "times the above", 1.2)
    yield Row("`connected_components` on M, Arrow table to Arrow table", package, figure=ratio)
    small = median_of(call("pairs", 1000) for _ in range(max(bench.repeat, 9)))
    work = "`connected_components` on 1,000 pairs, with the import and the server's start"
    yield Row(work, small, figure=Figure(small.seconds, "s", "<", 0.3))
