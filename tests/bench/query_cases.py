"""The cases that change a stored graph a little, or ask about a small part of it."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from processes import Run, median_of
from results import MIB, Figure, Row
from server import Server
from server_cases import LEAST_MEMORY, MEMORY, exported
from workbench import SCORES, THRESHOLD, Workbench, counts_of, expect, expect_same

OTHER_THRESHOLD = "0.9"


def store_m(bench: Workbench, server: Server) -> tuple[Run, Run]:
    """Leaves M compacted, with one result. Returns the load and the job."""
    load = server.ccf("load", "M", bench.graphs.matches(), *SCORES)
    job = server.job("M", "--threshold", THRESHOLD)
    server.ccf("compact", "M")
    return load, job


def new_edges(bench: Workbench, count: int) -> Iterator[Path]:
    """Files of one strong edge each, between two records of M that are far apart in its file."""
    with bench.graphs.matches().open() as file:
        header = file.readline()
        ids = [file.readline().split(",")[0] for _ in range(2 * count)]
    for i in range(count):
        path = bench.scratch / f"edge-{i}.csv"
        path.write_text(f"{header}{ids[i]},{ids[count + i]},0.95\n")
        yield path


def job_and_growth(server: Server, threshold: str) -> tuple[Run, int]:
    """A job on M, and the bytes by which it made the data directory grow."""
    before = server.stored_bytes()
    job = server.job("M", "--threshold", threshold)
    return job, server.stored_bytes() - before


def load_and_jobs(bench: Workbench) -> Iterator[Row]:
    """M loaded into a new ccfd, its first job, and a second at another threshold"""
    graph = bench.graphs.matches()

    def afresh() -> tuple[Run, Run, Run, int, int]:
        with bench.serving(MEMORY) as server:
            load, first = store_m(bench, server)
            size = server.stored_bytes()
            second, growth = job_and_growth(server, OTHER_THRESHOLD)
            for job, threshold in (first, THRESHOLD), (second, OTHER_THRESHOLD):
                expected = bench.solve_matches(graph, threshold)
                expect_same(f"stored M at {threshold}", exported(bench, server, job), expected)
        shutil.rmtree(server.directory)
        return load, first, second, size, growth

    loads, firsts, seconds, sizes, growths = zip(*bench.in_turn(afresh), strict=True)
    both = median_of(
        Run(
            load.seconds + job.seconds,
            job.peak_bytes,
            cpu_seconds=load.cpu_seconds + job.cpu_seconds,
        )
        for load, job in zip(loads, firsts, strict=True)
    )
    yield Row("`ccf load` of M and the first job, together", both, MEMORY, of_release=0.65)
    yield Row("… the load, which is durable", median_of(loads), MEMORY)
    yield Row("… the job", median_of(firsts), MEMORY)
    yield Row(
        "… what they stored, once compacted", figure=Figure.at_most(max(sizes) / 1e9, "GB", 0.9)
    )
    second = median_of(seconds)
    yield Row("A second job on stored M, at another threshold", second, MEMORY, of_release=0.75)
    size = Figure.at_most(max(growths) / counts_of(second)[0], "bytes a node", 16)
    yield Row("… what it stored", figure=size)


def small_queries(server: Server) -> Iterator[Row]:
    medians = server.drive("queries", "M").json()
    yield Row("A lookup of one node in M", figure=Figure(1000 * medians["lookup"], "ms"))
    for key, name in [("members", "ListMembers"), ("explain", "ExplainConnection")]:
        work = f"`{name}` in a cluster of under 100, median {1000 * medians[key]:,.2f} ms"
        yield Row(work, figure=Figure.at_most(medians[key] / medians["lookup"], "lookups", 10))


def small_changes(bench: Workbench, server: Server) -> Iterator[Row]:
    def change_and_update(command: str, edges: Iterator[Path], *flags: str) -> tuple[Run, int]:
        server.ccf(command, "M", next(edges), *flags)
        return job_and_growth(server, THRESHOLD)

    for change, command, flags in [("added", "load", SCORES), ("removed", "remove", [])]:
        edges = new_edges(bench, bench.repeat)
        outcomes = bench.in_turn(partial(change_and_update, command, edges, *flags))
        job = median_of(job for job, _ in outcomes)
        yield Row(f"A job on M after one edge is {change}", job, MEMORY)
        growth = max(growth for _, growth in outcomes)
        yield Row("… what it stored", figure=Figure(growth / MIB, "MiB", "<", 1))
        # A removal also takes the pair's other copies, so the baseline has no file for this graph.
        updated = exported(bench, server, job)
        full = server.job("M", "--threshold", THRESHOLD, "--full")
        expect_same(f"an edge {change}", updated, exported(bench, server, full))


def stored_matches(bench: Workbench) -> Iterator[Row]:
    """M in ccfd: small queries, and jobs after one edge"""
    with bench.serving(MEMORY) as server:
        store_m(bench, server)
        yield from small_queries(server)
        yield from small_changes(bench, server)


def many_jobs(bench: Workbench) -> Iterator[Row]:
    """500 jobs on M in a row, each after one new edge"""
    count = bench.scaled(500)
    with bench.serving(MEMORY) as server:
        store_m(bench, server)
        size, lookup = server.stored_bytes(), server.drive("queries", "M").json()["lookup"]
        jobs = []
        for edge in new_edges(bench, count):
            server.ccf("load", "M", edge, *SCORES)
            jobs.append(server.job("M", "--threshold", THRESHOLD))
        yield Row(f"Each of {count} jobs on M, after one new edge", median_of(jobs), MEMORY)
        growth = 100 * (server.stored_bytes() / size - 1)
        yield Row("… the data directory's growth", figure=Figure(growth, "%", "<", 25))
        # The bound allows for what the median varies by between runs on the same result.
        slowdown = server.drive("queries", "M").json()["lookup"] / lookup
        yield Row("… a lookup afterwards", figure=Figure.at_most(slowdown, "times before", 1.1))
        last = exported(bench, server, jobs[-1])
        full = server.job("M", "--threshold", THRESHOLD, "--full")
        expect_same("the last job", last, exported(bench, server, full))


def ends_of(chain: Path) -> list[str]:
    """The two ids that stand only once."""
    odd: set[str] = set()
    with chain.open() as file:
        for line in file:
            odd.symmetric_difference_update(line.split())
    return sorted(odd)


def explain_chain(bench: Workbench, server: Server, nodes: int) -> Run:
    chain, name = bench.graphs.shuffled("chain", nodes), f"chain-{nodes}"
    server.ccf("load", name, chain)
    job = server.job(name)
    ends = ends_of(chain)
    run = bench.repeated(lambda: server.ccf("explain", name, *ends))
    expect("links", run.output.count("\n"), counts_of(job)[0] - 1)
    return run


def long_explanation(bench: Workbench) -> Iterator[Row]:
    """`ccf explain` from end to end of a shuffled chain, at two sizes"""
    with bench.serving(LEAST_MEMORY) as server:
        short, long = (explain_chain(bench, server, nodes) for nodes in (300_000, 3_000_000))
    work = f"`ccf explain` along a shuffled chain of {bench.scaled(300_000):,} nodes"
    yield Row(work, short, LEAST_MEMORY)
    slowdown = Figure.at_most(long.seconds / short.seconds, "times the above", 15)
    yield Row("… ten times as long", long, LEAST_MEMORY, slowdown)
