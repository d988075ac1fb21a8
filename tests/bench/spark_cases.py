"""The Spark engine and GraphFrames, on one Spark with two executors on loopback."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from processes import ROOT, BenchError, Run, measure
from results import GIB, Figure, Row
from workbench import Workbench, expect

PYTHON = ROOT / "build" / "venv" / "test" / "bin" / "python"
JOB = Path(__file__).with_name("spark_job.py")

OURS = {"auto": "`auto`", "auto-unfinished": "`auto` without the one-task finish"}
GRAPHFRAMES = ["randomized_contraction", "two_phase", "graphx"]
OUR_LIMIT = 1800


@dataclass(frozen=True)
class Outcome:
    seconds: float
    rounds: list[dict[str, int]]

    def rows(self, name: str) -> Iterator[Row]:
        yield Row(name, Run(self.seconds, 0))
        for done in self.rounds:
            work = "… round {round}: {pairs_in:,} pairs in, {pairs_out:,} out".format(**done)
            yield Row(work, figure=Figure(done["shuffle_bytes"], "bytes shuffled"))


class Contest:
    """One graph as Parquet files, and the labels that every contender must find."""

    def __init__(self, bench: Workbench, graph: Path) -> None:
        self._bench = bench
        self._expected = bench.ccf_run(graph, GIB).labels
        measure([PYTHON, JOB, "prepare", bench.scratch, graph])

    def run_within(self, contender: str, limit: float) -> Outcome | None:
        bench = self._bench
        job = measure([PYTHON, JOB, contender, bench.scratch, bench.labels, f"--limit={limit}"])
        if not job.json():
            return None
        expect(f"the labels of {contender}", bench.take_labels(), self._expected)
        return Outcome(**job.json())

    def run(self, contender: str) -> Outcome:
        outcome = self.run_within(contender, OUR_LIMIT)
        if outcome is None:
            raise BenchError(f"{contender} did not finish in {OUR_LIMIT} s")
        return outcome


def speed(bench: Workbench) -> Iterator[Row]:
    """auto on Spark against GraphFrames, on 20 million edges"""
    contest = Contest(bench, bench.graphs.generated("rmat", 1 << 21, 20_000_000))
    ours = {}
    for contender, name in OURS.items():
        ours[name] = contest.run(contender)
        yield from ours[name].rows(name)

    # One that was stopped would have taken at least as long as the limit.
    best = bench.peer_limit
    for algorithm in GRAPHFRAMES:
        name = f"GraphFrames, `{algorithm}`"
        if theirs := contest.run_within(algorithm, bench.peer_limit):
            best = min(best, theirs.seconds)
            yield from theirs.rows(name)
        else:
            yield Row(f"{name}: stopped after {bench.peer_limit:g} s")
    for name, outcome in ours.items():
        faster = Figure(best / outcome.seconds, "times faster", "≥", 3)
        yield Row(f"{name} against the best of GraphFrames", figure=faster)


def shuffle(bench: Workbench) -> Iterator[Row]:
    """what rounds on Spark shuffle when each task sees little of the graph"""
    # As many edges for each node as the CCF paper's graph has, and ids that do not compress.
    contest = Contest(
        bench, bench.graphs.generated("rmat", 1 << 18, 4_000_000, "--id-style", "sparse")
    )
    yield from contest.run("auto-wide").rows("`auto` in 128 partitions")
    yield from contest.run("ccf").rows("`ccf`")
