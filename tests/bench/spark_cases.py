"""The Spark engine against GraphFrames, on one Spark with two executors on loopback."""

from collections.abc import Iterator
from pathlib import Path

from processes import ROOT, Run, TimeLimitError, Word, measure
from results import GIB, Figure, Row
from workbench import Workbench, expect

PYTHON = ROOT / "build" / "venv" / "spark" / "bin" / "python"
JOB = Path(__file__).with_name("spark_job.py")

OURS = {"auto": "`auto`", "auto-unfinished": "`auto` without the one-task finish"}
GRAPHFRAMES = ["randomized_contraction", "two_phase", "graphx"]


def spark(bench: Workbench) -> Iterator[Row]:
    """Spark: auto against GraphFrames on 20 million edges (only if named)"""
    graph = bench.generate("rmat", 1 << 21, 20_000_000)
    expected = bench.ccf_run(graph, GIB).labels
    measure([PYTHON, JOB, "prepare", bench.scratch, graph])

    def run(contender: str) -> tuple[Run, list[dict[str, int]]]:
        words: list[Word] = [PYTHON, JOB, contender, bench.scratch, bench.labels]
        outcome = measure([*words, f"--limit={bench.peer_limit}"]).json()
        if outcome["seconds"] is None:
            raise TimeLimitError
        expect(f"the labels of {contender}", bench.take_labels(), expected)
        return Run(outcome["seconds"], 0), outcome["rounds"]

    ours = {}
    for contender, name in OURS.items():
        ours[name], rounds = run(contender)
        yield Row(f"Spark, {name}", ours[name])
        for done in rounds:
            work = "… round {round}: {pairs_in:,} pairs in, {pairs_out:,} out".format(**done)
            yield Row(work, figure=Figure(done["shuffle_bytes"], "bytes shuffled"))

    # One that was stopped took at least as long as the limit.
    best = bench.peer_limit
    for algorithm in GRAPHFRAMES:
        try:
            theirs, _ = run(algorithm)
        except TimeLimitError:
            yield Row(f"GraphFrames, `{algorithm}`: stopped after {bench.peer_limit:g} s")
        else:
            best = min(best, theirs.seconds)
            yield Row(f"GraphFrames, `{algorithm}`", theirs)
    for name, ours_run in ours.items():
        faster = Figure(best / ours_run.seconds, "times faster", "≥", 3)
        yield Row(f"{name} against the best of GraphFrames", figure=faster)
