"""The cases of sweeps, rules and statistics."""

from collections.abc import Iterator

from linkage_cases import in_t
from processes import Run, median_of
from query_cases import store_m
from results import MIB, Row
from server import Server
from server_cases import LEAST_MEMORY, MEMORY
from workbench import THRESHOLD, Workbench, counts_of, expect

MAX_SIZE = 10


def job_with_rule(bench: Workbench, server: Server, graph: str, *flags: str | int) -> Run:
    jobs = [server.job(graph, "--max-size", MAX_SIZE, *flags) for _ in range(bench.repeat)]
    expect("the rule holds", counts_of(jobs[0])[2] <= MAX_SIZE, True)
    expect("the rule was needed", jobs[0].json()["set_aside_edges"] > 0, True)
    return median_of(jobs)


def sweep_and_rule(bench: Workbench) -> Iterator[Row]:
    """A sweep, a rule and statistics on stored M"""
    baseline = bench.solve_matches(bench.graphs.matches())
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
        yield Row("A sweep of 50 thresholds on stored M", sweep, MEMORY, in_t(sweep, baseline, 0.4))

        flags = ["--stats", "--sort", "weakest-link", "--limit", "100"]
        listing = bench.repeated(lambda: server.ccf("components", "M", *flags))
        work = "The 100 components of M with the weakest links"
        yield Row(work, listing, MEMORY, in_t(listing, baseline))

        job = job_with_rule(bench, server, "M", "--threshold", "0.5")
        work = f"A job on stored M with `--max-size {MAX_SIZE}`, at threshold 0.5"
        yield Row(work, job, MEMORY, in_t(job, baseline, 0.7))
        swept = server.ccf(
            "sweep", "--graph", "M", "--thresholds", "0.5", "--max-size", MAX_SIZE, "--json"
        )
        expect("the job", counts_of(job)[1], swept.json()["thresholds"][0]["components"])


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
