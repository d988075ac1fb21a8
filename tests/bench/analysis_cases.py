"""The cases of sweeps, rules and statistics."""

from collections.abc import Iterator

from processes import Run, Word
from query_cases import store_m
from results import GIB, MIB, Figure, Row
from server import Server
from server_cases import LEAST_MEMORY, MEMORY
from workbench import THRESHOLD, Workbench, counts_of, expect, expect_same

MAX_SIZE = 10


def job_with_rule(bench: Workbench, server: Server, graph: str, *flags: Word) -> Run:
    job = bench.repeated(lambda: server.job(graph, "--max-size", MAX_SIZE, *flags))
    expect("the rule holds", counts_of(job)[2] <= MAX_SIZE, True)
    expect("the rule was needed", job.json()["set_aside_edges"] > 0, True)
    return job


def sweep_and_rule(bench: Workbench) -> Iterator[Row]:
    """A sweep, a rule and statistics on stored M"""
    thresholds = ",".join(str(step / 100) for step in range(50, 100))
    with bench.serving(MEMORY) as server:
        _, plain = store_m(bench, server)
        sweep = bench.repeated(
            lambda: server.ccf("sweep", "--graph", "M", "--thresholds", thresholds, "--json")
        )
        found = sweep.json()
        row = next(row for row in found["thresholds"] if row["threshold"] == float(THRESHOLD))
        counts = found["nodes"], row["components"], row["largest_component"]
        expect("the sweep", counts, counts_of(plain))
        yield Row("A sweep of 50 thresholds on stored M", sweep, MEMORY)

        flags = ["--stats", "--sort", "weakest-link", "--limit", "100"]
        listing = bench.repeated(lambda: server.ccf("components", "M", *flags))
        work = "The 100 components of M with the weakest links"
        yield Row(work, listing, MEMORY)

        job = job_with_rule(bench, server, "M", "--threshold", "0.5")
        work = f"A job on stored M with `--max-size {MAX_SIZE}`, at threshold 0.5"
        yield Row(work, job, MEMORY)
        swept = server.ccf(
            "sweep", "--graph", "M", "--thresholds", "0.5", "--max-size", MAX_SIZE, "--json"
        )
        expect("the job", counts_of(job)[1], swept.json()["thresholds"][0]["components"])


def one_per_source(bench: Workbench, nodes: int) -> Run:
    graph, flags = bench.graphs.giant(nodes), ["--weight", "score", "--one-per-source"]
    ours = bench.ccf_run(graph, LEAST_MEMORY, *flags)
    expect("the rule was needed", ours.run.json()["set_aside_edges"] > 0, True)
    expect_same("the rule", ours, bench.ccf_run(graph, 4 * GIB, *flags, times=1))
    expect_same("the rule in both builds", ours, bench.answers.setdefault(graph.name, ours))
    return ours.run


def statistics(bench: Workbench, nodes: int) -> Run:
    name = f"giant-{nodes}"
    with bench.serving(LEAST_MEMORY) as server:
        server.ccf("load", name, bench.graphs.giant(nodes), "--weight", "score")
        server.job(name)
        run = bench.repeated(lambda: server.ccf("components", name, "--stats"))
    with bench.serving(4 * GIB) as server:
        expect("the statistics", run.output, server.ccf("components", name, "--stats").output)
    return run


def giant(bench: Workbench) -> Iterator[Row]:
    """A rule and statistics on a random giant component, at two sizes"""
    nodes = 200_000
    works = {"`ccf run --one-per-source`": one_per_source, "`ccf components --stats`": statistics}
    small = {name: work(bench, nodes) for name, work in works.items()}
    for name, run in small.items():
        yield Row(f"{name} on a random giant of {bench.scaled(nodes):,} ids", run, LEAST_MEMORY)
    if bench.is_release:  # It takes minutes for the rest.
        return
    for name, work in works.items():
        run = work(bench, 10 * nodes)
        slowdown = Figure.at_most(run.seconds / small[name].seconds, "times the smaller", 20)
        yield Row(f"{name} at ten times the size", run, LEAST_MEMORY, slowdown)


def giant_rule(bench: Workbench) -> Iterator[Row]:
    """A rule on one component whose nodes alone outgrow the job's memory"""
    nodes, share = 3_000_000, 4 * MIB
    with bench.serving(LEAST_MEMORY) as server:
        server.ccf("load", "grid", bench.graphs.shuffled("grid", nodes))
        job = job_with_rule(bench, server, "grid", "--job-memory", share)
        roomy = server.job("grid", "--max-size", MAX_SIZE)
        changes = server.ccf("diff", job.json()["job"], roomy.json()["job"])
        expect("the changes with more memory", changes.output, "")
    work = f"`--max-size {MAX_SIZE}` on a shuffled grid of {counts_of(job)[0]:,} nodes, in 4 MiB"
    yield Row(work, job, LEAST_MEMORY)
    yield Row("… with all the server's memory", roomy, LEAST_MEMORY)
