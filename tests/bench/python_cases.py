"""The Python package, each build from its own wheel."""

from collections.abc import Iterator

from processes import PEERS_PYTHON, ROOT, Run, Word, measure
from release import installed_wheel
from results import MIB, Figure, Row
from workbench import THRESHOLD, Workbench, expect

CALLS = ROOT / "tests" / "bench" / "python_calls.py"


def python(bench: Workbench) -> Iterator[Row]:
    """M as an Arrow table in Python, and 1,000 edges"""
    site, graph = installed_wheel(bench.programs), bench.graphs.matches_as_parquet()

    def call(*words: Word) -> Run:
        """Only the call's own time counts."""
        run = measure(["env", f"PYTHONPATH={site}", PEERS_PYTHON, CALLS, *words])
        return Run(float(run.output), 0)

    labels = bench.parquet_labels
    run = bench.repeated(lambda: call("table", graph, THRESHOLD, 256 * MIB, bench.scratch, labels))
    expected = bench.solve_matches(bench.graphs.matches())
    expect("M from Python", bench.take_parquet_labels(), expected.labels)
    yield Row("`connected_components` on M, Arrow table to Arrow table", run, of_release=0.4)

    small = bench.repeated(lambda: call("pairs", 1000), max(bench.repeat, 9))
    work = "`connected_components` on 1,000 pairs, with the import"
    yield Row(work, small, figure=Figure(small.seconds, "s", "<", 0.3))
