"""The cases that go from a file to labels with `ccf run`, and the generator's own."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from graphs import settle
from processes import PEERS_PYTHON, Run, TimeLimitError, Word, measure
from results import GIB, MIB, Figure, Row
from workbench import Answer, Workbench, expect, expect_same

PEERS = {"scipy": "SciPy", "networkit": "NetworKit", "igraph": "igraph"}


def generate(bench: Workbench) -> Iterator[Row]:
    """`ccf generate`, for each shape and id style"""
    size = bench.scaled(200_000_000)
    kinds = ["random", "chain", "clusters", "grid", "star", "rmat"]
    for kind in [*kinds, "rmat --id-style sparse", "rmat --id-style uuid"]:
        command: list[Word] = [
            bench.programs / "ccf",
            "generate",
            *kind.split(),
            "--size",
            size,
            "-o",
            bench.labels,
        ]
        run = bench.repeated(partial(measure, command))
        speed = bench.labels.stat().st_size / 1e6 / run.seconds
        bench.labels.unlink()
        yield Row(f"`ccf generate {kind}`", run, figure=Figure(speed, "MB/s", "≥", 200))


def tiny(bench: Workbench) -> Iterator[Row]:
    """start-up and shutdown"""
    graph = bench.scratch / "tiny.txt"
    graph.write_text("1\t2\n2\t4\n4\t5\n1\t3\n6\t7\n7\t8\n")
    ours = bench.ccf_run(graph, 256 * MIB, times=9 * bench.repeat)
    expect_same("8 nodes", ours, bench.solve(graph))
    run = ours.run
    yield Row("`ccf run`, 8 nodes", run, 256 * MIB, Figure(run.seconds, "s", "<", 0.2))


def ours_on_l(bench: Workbench, *flags: Word) -> Answer:
    ours = bench.ccf_run(bench.graphs.rmat_l(), 256 * MIB, *flags)
    expect_same("L", ours, bench.answer_l())
    return ours


def run_l(bench: Workbench) -> Iterator[Row]:
    """L from file to labels, with `auto` and with `ccf`"""
    expected = bench.answer_l()
    yield Row("The baseline on L, file to labels", expected.run, figure=bench.in_y(expected.run))
    run = ours_on_l(bench).run
    yield Row("`ccf run` on L, file to labels", run, 256 * MIB, bench.in_y(run), of_release=0.75)
    run = ours_on_l(bench, "--algorithm", "ccf").run
    yield Row("… with `--algorithm ccf`", run, 256 * MIB, bench.in_y(run), of_release=0.8)


def peers(bench: Workbench) -> Iterator[Row]:
    """the same with SciPy, NetworKit and igraph"""
    expected = bench.answer_l()
    script = Path(__file__).with_name("peers.py")
    best = bench.peer_limit
    for peer, name in PEERS.items():
        try:
            run = measure(
                [PEERS_PYTHON, script, peer, bench.graphs.rmat_l(), bench.labels],
                limit=bench.peer_limit,
            )
        except TimeLimitError:
            yield Row(f"{name} on L: stopped after {bench.peer_limit:g} s")
            continue
        expect(f"{name}'s labels", bench.take_labels(), expected.labels)
        best = min(best, run.seconds)
        yield Row(f"{name} on L, file to labels", run, figure=bench.in_y(run))
    ours = ours_on_l(bench)
    rival = "the best of those" if best < bench.peer_limit else "their time limit"
    lead = Figure(best / ours.run.seconds, "times faster", "≥", 4)
    yield Row(f"`ccf run` on L, against {rival}", ours.run, 256 * MIB, lead)


def text(bench: Workbench) -> Iterator[Row]:
    """L with a text prefix on every id"""
    graph = bench.scratch / "prefixed.txt"
    with bench.graphs.rmat_l().open("rb") as source, graph.open("wb") as target:
        while lines := source.read(MIB) + source.readline():
            target.write(b"n" + lines[:-1].replace(b"\t", b"\tn").replace(b"\n", b"\nn") + b"\n")
    settle(graph)
    expected = bench.answer_l()
    ours = bench.ccf_run(graph, 256 * MIB)
    # Text has another order, and so other labels.
    expect("L as text", ours.counts, expected.counts)
    yield Row("L with a text prefix on every id", ours.run, 256 * MIB, bench.in_y(ours.run))


def squeeze(bench: Workbench, work: str, graph: Path, memory: int, most: float) -> list[Row]:
    """Compares a run in little memory with one in plenty."""
    roomy = bench.ccf_run(graph, 8 * GIB)
    tight = bench.ccf_run(graph, memory)
    expect_same(work, tight, roomy)
    work = f"{tight.counts[0]:,} {work}"
    slowdown = Figure(tight.run.seconds / roomy.run.seconds, "times the above", "≤", most)
    return [Row(work, roomy.run, 8 * GIB), Row(work, tight.run, memory, slowdown)]


def sparse(bench: Workbench) -> Iterator[Row]:
    """63-bit ids that do not fit in memory"""
    graph = bench.graphs.generated("random", 64_000_000, 100_000_000, "--id-style", "sparse")
    roomy, tight = squeeze(bench, "sparse 63-bit ids", graph, 256 * MIB, 3)
    yield from (roomy, tight)
    assert tight.run
    job = tight.run.json()
    scratch = job["peak_spill_bytes"] / (16 * job["edges"])
    yield Row("Its scratch space", figure=Figure(scratch, "times the packed edges", "≤", 3))


def uuids(bench: Workbench) -> Iterator[Row]:
    """36-character ids that do not fit in memory"""
    # With as many edges as nodes, 86% of the nodes get an edge.
    graph = bench.graphs.generated("random", 23_200_000, 23_200_000, "--id-style", "uuid")
    yield from squeeze(bench, "text ids of 36 characters", graph, 128 * MIB, 4)


def uniform(bench: Workbench, nodes: int, edges: int, *flags: Word) -> Answer:
    """Runs ccf on a uniform graph in 128MiB, and checks it against the baseline."""
    graph = bench.graphs.generated("random", nodes, edges)
    ours = bench.ccf_run(graph, 128 * MIB, *flags)
    expect_same(graph.name, ours, bench.solve(graph))
    return ours


def describe(name: str, job: Run) -> str:
    return f"{name}, {job.json()['nodes']:,} nodes and {job.json()['edges']:,} edges"


def shapes(bench: Workbench) -> Iterator[Row]:
    """a shuffled chain, star and grid that do not fit in memory"""
    nodes = 50_000_000
    for edges, names in [(nodes, ["chain", "star"]), (2 * nodes, ["grid"])]:
        usual = uniform(bench, nodes, edges).run
        yield Row(describe("Uniform", usual), usual, 128 * MIB)
        for name in names:
            graph = bench.graphs.shuffled(name, nodes)
            ours = bench.ccf_run(graph, 128 * MIB)
            expect(name, ours.counts, (bench.scaled(nodes), 1, bench.scaled(nodes)))
            slowdown = Figure(ours.run.seconds / usual.seconds, "times uniform", "≤", 2)
            yield Row(describe(f"A shuffled {name}", ours.run), ours.run, 128 * MIB, slowdown)


def tenfold(bench: Workbench) -> Iterator[Row]:
    """ten times the graph, both sizes out of core"""
    share = max(bench.scaled(24 * MIB), MIB)
    small, large = (
        uniform(bench, nodes, nodes, "--job-memory", share).run
        for nodes in (10_000_000, 100_000_000)
    )
    if small.json()["peak_spill_bytes"] == 0:
        print("tenfold: at this scale the smaller graph fits in memory", file=sys.stderr)
    yield Row(describe(f"Uniform with a {share // MIB} MiB job", small), small, 128 * MIB)
    slowdown = Figure(large.seconds / small.seconds, "times the above", "≤", 13)
    yield Row("Ten times the nodes and edges", large, 128 * MIB, slowdown)
    growth = Figure(large.peak_bytes / small.peak_bytes, "times the smaller's", "≤", 1.1)
    yield Row("Its peak RSS", figure=growth)
