"""The cases that work on graphs stored in a running ccfd."""

import itertools
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from graphs import L_EDGES, L_NODES
from processes import ALGORITHMS, Run, median_of
from results import GIB, MIB, Figure, Row
from server import Server
from workbench import Answer, Workbench, counts_of, expect, expect_same

MEMORY = 256 * MIB
LEAST_MEMORY = 128 * MIB


def exported(bench: Workbench, server: Server, job: Run) -> Answer:
    server.ccf("export", job.json()["job"], "-o", bench.labels)
    return Answer(job, counts_of(job), bench.take_labels())


def full_job(bench: Workbench, server: Server, graph: str, algorithm: str = "auto") -> Answer:
    job = bench.repeated(partial(server.job, graph, "--full", "--algorithm", algorithm))
    return exported(bench, server, job)


def job_on_l(bench: Workbench, server: Server, algorithm: str = "auto") -> Run:
    ours = full_job(bench, server, "L", algorithm)
    expect_same(f"{algorithm} on L", ours, bench.answer_l())
    return ours.run


@contextmanager
def serving_l(bench: Workbench) -> Iterator[tuple[Server, Run]]:
    """A server with the graph "L", and a full `auto` job on it."""
    with bench.serving(MEMORY) as server:
        server.ccf("load", "L", bench.graphs.rmat_l())
        yield server, job_on_l(bench, server)


def list_largest(server: Server, graph: str) -> Run:
    """Lists the members of the largest component, one to a line."""
    component, size = server.ccf("components", graph, "--limit", 1).output.split()
    members = server.ccf("members", graph, component)
    expect("members listed", members.output.count("\n"), int(size))
    return members


def stored(bench: Workbench) -> Iterator[Row]:
    """L loaded into ccfd, and `auto` and `ccf` jobs on it"""
    graph = bench.graphs.rmat_l()
    with bench.serving(MEMORY) as server:
        names = iter(["L", *(f"L{copy}" for copy in range(1, bench.repeat))])
        load = bench.repeated(lambda: server.ccf("load", next(names), graph))
        yield Row("`ccf load` of L, durable", load, MEMORY, bench.in_y(load))
        job = job_on_l(bench, server)
        yield Row("An `auto` job on stored L", job, MEMORY, bench.in_y(job))
        job = job_on_l(bench, server, "ccf")
        yield Row("A `ccf` job on stored L", job, MEMORY, bench.in_y(job))
    with bench.serving(4 * GIB) as server:
        job = job_on_l(bench, server, "ccf")
        yield Row("A `ccf` job on stored L", job, 4 * GIB, bench.in_y(job))


def lookups(bench: Workbench) -> Iterator[Row]:
    """LookupNodes, batched when idle and singly beside a job"""
    with serving_l(bench) as (server, _):
        run = server.drive("lookups", "L")
    figures = run.json()
    speed = Figure(figures["nodes_per_second"] / 1e6, "M nodes/s", ">", 1)
    yield Row("Lookups in L, 100,000 random nodes a call, idle", figure=speed)
    work = f"Lookups of one node beside a `ccf` job, median {1000 * figures['median']:.2f} ms"
    yield Row(work, run, MEMORY, Figure(1000 * figures["p99"], "ms at p99", "<", 5))


def living(bench: Workbench) -> Iterator[Row]:
    """an explanation, and an incremental job"""
    with serving_l(bench) as (server, full):
        members = list_largest(server, "L").output
        ends = members[: members.index("\n")], members.rsplit(maxsplit=1)[1]
        explain = bench.repeated(partial(server.ccf, "explain", "L", *ends, "--json"))
        expect("the explained nodes are connected", explain.json()["connected"], True)
        cost = Figure(explain.seconds / full.seconds, "full jobs", "≤", 5)
        yield Row("`ccf explain` in L's largest component", explain, MEMORY, cost)

        seeds = itertools.count(2)

        def add_and_update() -> Run:
            edges = bench.graphs.generated("rmat", L_NODES, L_EDGES // 1000, "--seed", next(seeds))
            server.ccf("load", "L", edges)
            return server.job("L")

        update = bench.repeated(add_and_update)
        expect("the job is incremental", bool(update.json().get("base_job")), True)
        updated = exported(bench, server, update)
        again = full_job(bench, server, "L")
        expect_same("the incremental job", updated, again)
        yield Row("A full job on L with 0.1% new edges", again.run, MEMORY)
        gain = Figure(again.run.seconds / update.seconds, "times faster", "≥", 4)
        yield Row("An incremental job on the same", update, MEMORY, gain)


def commits(bench: Workbench) -> Iterator[Row]:
    """L written as 100,000 small commits"""
    count = bench.scaled(100_000)
    with serving_l(bench) as (server, whole):
        write = server.drive(
            "commits", "pieces", bench.graphs.rmat_l(), whole.json()["edges"], count
        )
        speed = Figure(count / write.seconds, "commits/s")
        yield Row(f"Writing L as {count:,} commits, 8 at a time", write, MEMORY, speed)
        # Not in turn, which would give the server time to tidy up.
        job = median_of(server.job("pieces", "--full") for _ in range(bench.repeat))
        ours = exported(bench, server, job)
        expect("commits made", ours.run.json()["revision"], count)
        expect_same("L in small commits", ours, bench.answer_l())
        slowdown = Figure(ours.run.seconds / whole.seconds, "times L in one commit", "≤", 2)
        yield Row("An `auto` job straight after", ours.run, MEMORY, slowdown)


def all_at_once(server: Server, tasks: list[Callable[[], Run]]) -> tuple[Run, list[Run]]:
    """The whole, and each task's part."""
    start, cpu_seconds = time.perf_counter(), server.cpu_seconds()
    with ThreadPoolExecutor(len(tasks)) as pool:
        runs = list(pool.map(lambda task: task(), tasks))
    seconds, cpu_seconds = time.perf_counter() - start, server.cpu_seconds() - cpu_seconds
    return Run(seconds, server.peak_bytes(), cpu_seconds=cpu_seconds), runs


def memory(bench: Workbench) -> Iterator[Row]:
    """every algorithm and kind of call in the least memory, alone and all at once"""
    ints = bench.graphs.generated("rmat", 4_000_000, 12_000_000)
    texts = bench.graphs.generated("random", 3_000_000, 3_000_000, "--id-style", "uuid")
    expected = bench.solve(ints)
    with bench.serving(LEAST_MEMORY) as server:
        load = server.ccf("load", "ints", ints)
        yield Row("A small server: loading an R-MAT graph", load, LEAST_MEMORY)
        for algorithm in ALGORITHMS:
            ours = full_job(bench, server, "ints", algorithm)
            expect_same(algorithm, ours, expected)
            work = f"… `{algorithm}` on its {ours.run.json()['edges']:,} edges"
            yield Row(work, ours.run, LEAST_MEMORY)

        yield Row("… loading 36-character ids", server.ccf("load", "texts", texts), LEAST_MEMORY)
        text_job = server.job("texts")
        yield Row(f"… `auto` on those {counts_of(text_job)[0]:,} ids", text_job, LEAST_MEMORY)
        yield Row("… `ccf members` of the largest", list_largest(server, "texts"), LEAST_MEMORY)
        export = partial(server.ccf, "export", "texts", "-o", os.devnull)
        yield Row("… `ccf export`", export(), LEAST_MEMORY)

        jobs = [("ints", "auto"), ("ints", "ccf"), ("texts", "auto"), ("texts", "auto")]
        tasks: list[Callable[[], Run]] = [
            *(partial(server.job, graph, "--full", "--algorithm", name) for graph, name in jobs),
            *(
                partial(server.ccf, "load", f"g{i}", path)
                for i, path in enumerate([ints, texts] * 2)
            ),
            export,
            partial(list_largest, server, "ints"),
        ]
        whole, parts = all_at_once(server, tasks)
        wanted = [expected.counts] * 2 + [counts_of(text_job)] * 2
        expect("jobs at once", [counts_of(job) for job in parts[: len(jobs)]], wanted)
        yield Row("… 4 jobs, 4 uploads, an export and members at once", whole, LEAST_MEMORY)
