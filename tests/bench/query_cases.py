"""The cases that change a stored graph a little, or ask about a small part of it."""

from collections.abc import Iterator
from pathlib import Path

from linkage_cases import in_t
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


def second_job(bench: Workbench, server: Server) -> Iterator[Row]:
    graph = bench.graphs.matches()
    jobs, growths = [], []
    for _ in range(bench.repeat):
        job, growth = job_and_growth(server, OTHER_THRESHOLD)
        expected = bench.solve_matches(graph, OTHER_THRESHOLD)
        expect_same("the second job", exported(bench, server, job), expected)
        server.ccf("delete", job.json()["job"])  # Or the next would start from it.
        jobs.append(job)
        growths.append(growth)
    job = median_of(jobs)
    figure = in_t(job, bench.solve_matches(graph), 0.08)
    yield Row("A second job on stored M, at another threshold", job, MEMORY, figure)
    size = Figure.at_most(max(growths) / counts_of(job)[0], "bytes a node", 16)
    yield Row("… what it stored", figure=size)


def small_queries(server: Server) -> Iterator[Row]:
    medians = server.drive("queries", "M").json()
    yield Row("A lookup of one node in M", figure=Figure(1000 * medians["lookup"], "ms"))
    for key, name in [("members", "ListMembers"), ("explain", "ExplainConnection")]:
        work = f"`{name}` in a cluster of under 100, median {1000 * medians[key]:,.2f} ms"
        yield Row(work, figure=Figure.at_most(medians[key] / medians["lookup"], "lookups", 10))


def small_changes(bench: Workbench, server: Server) -> Iterator[Row]:
    edges = list(new_edges(bench, bench.repeat))
    for change, command, flags in [("added", "load", SCORES), ("removed", "remove", [])]:
        outcomes = []
        for edge in edges:
            server.ccf(command, "M", edge, *flags)
            outcomes.append(job_and_growth(server, THRESHOLD))
        job = median_of(job for job, _ in outcomes)
        yield Row(f"A job on M after one edge is {change}", job, MEMORY, of_release=1 / 50)
        growth = max(growth for _, growth in outcomes)
        yield Row("… what it stored", figure=Figure(growth / MIB, "MiB", "<", 1))
        # A removal also takes the pair's other copies, so the baseline has no file for this graph.
        updated = exported(bench, server, job)
        full = server.job("M", "--threshold", THRESHOLD, "--full")
        expect_same(f"an edge {change}", updated, exported(bench, server, full))


def stored_matches(bench: Workbench) -> Iterator[Row]:
    """M in ccfd: its size, a second job, small queries, and jobs after one edge"""
    with bench.serving(MEMORY) as server:
        load, job = store_m(bench, server)
        expected = bench.solve_matches(bench.graphs.matches())
        expect_same("stored M", exported(bench, server, job), expected)
        yield Row("`ccf load` of M, durable", load, MEMORY, in_t(load, expected))
        yield Row("The first job on stored M", job, MEMORY, in_t(job, expected))
        size = Figure.at_most(server.stored_bytes() / 1e9, "GB", 0.9)
        yield Row("Stored M with one result, once compacted", figure=size)
        yield from small_queries(server)
        yield from second_job(bench, server)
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
