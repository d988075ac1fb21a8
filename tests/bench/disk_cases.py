"""The cases in which the disk matters."""

import os
import subprocess
from collections.abc import Iterator

from disk import drop_pages, measure_watching, total_bytes
from processes import BIN, BenchError, Run, Word, measure, started
from results import GIB, MIB, Figure, Row
from workbench import SCORES, THRESHOLD, Answer, Workbench, counts_of, expect, expect_same

# Two 32-bit ids.
PACKED_EDGE_BYTES = 8


def in_packed_edges(size: int, job: Run, most: float | None = None) -> Figure:
    packed = PACKED_EDGE_BYTES * job.json()["edges"]
    return Figure.at_most(size / packed, "times the packed edges", most)


def billion(bench: Workbench) -> Iterator[Row]:
    """a billion random edges through a pipe, with their labels written, once"""
    edges = bench.scaled(1_000_000_000)
    disk = os.statvfs(bench.scratch)
    if disk.f_bavail * disk.f_frsize < 4 * PACKED_EDGE_BYTES * edges:
        raise BenchError(f"{edges:,} edges need more free disk: pass a smaller --scale")
    source = bench.graphs.command("uniform", 200_000_000, edges)

    with started(source, stdout=subprocess.PIPE) as generator:
        run = measure(bench.run_command("-", 512 * MIB, "-o", bench.labels), stdin=generator.stdout)
    expect("piped edges", run.json()["edges"], edges)
    ours = Answer(run, counts_of(run), bench.take_labels())

    if "billion" not in bench.answers:
        with started(source, stdout=subprocess.PIPE) as generator:
            baseline: list[Word] = [BIN / "bench_baseline", "solve", "/dev/stdin", bench.labels]
            solved = measure(baseline, stdin=generator.stdout)
        bench.answers["billion"] = Answer(solved, (), bench.take_labels())
    expect_same("a billion edges", ours, bench.answers["billion"])

    work = f"Uniform through a pipe, {ours.counts[0]:,} nodes and {edges:,} edges, to labels"
    yield Row(work, run, 512 * MIB, Figure(edges / 1e6 / run.seconds, "M edges/s"))
    spilled = sum(done["spilled_bytes"] for done in run.json()["rounds"])
    yield Row("… all that it spilled", figure=in_packed_edges(spilled, run, 2))
    peak = run.json()["peak_spill_bytes"]
    yield Row("… its scratch files at their peak", figure=in_packed_edges(peak, run))


def cold(bench: Workbench) -> Iterator[Row]:
    """M out of core, with its scratch files kept out of the page cache"""
    graph = bench.graphs.matches()
    expected = bench.solve_matches(graph)
    command = bench.run_command(
        graph, 128 * MIB, *SCORES, "--threshold", THRESHOLD, "-o", bench.labels
    )

    def without_cache() -> Run:
        run = measure_watching(command, bench.scratch, drop_pages)
        expect("M without a page cache", bench.take_labels(), expected.labels)
        return run

    warm = bench.ccf_run(graph, 128 * MIB, *SCORES, "--threshold", THRESHOLD)
    expect_same("M", warm, expected)
    yield Row("`ccf run` on M, with its scratch files in the page cache", warm.run, 128 * MIB)
    run = bench.repeated(without_cache)
    slowdown = Figure(run.seconds / warm.run.seconds, "times the above")
    yield Row("… with their pages dropped 20 times a second", run, 128 * MIB, slowdown)
    yield Row("… what that read from the disk", figure=Figure(run.read_bytes / GIB, "GiB"))


def scratch(bench: Workbench) -> Iterator[Row]:
    """the disk that ten million shuffled pairs need"""
    graph = bench.graphs.shuffled("pairs", 20_000_000)
    sizes = [0]
    command = bench.run_command(graph, 128 * MIB, "-o", os.devnull)
    run = bench.repeated(
        lambda: measure_watching(
            command, bench.scratch, lambda files: sizes.append(total_bytes(files))
        )
    )
    pairs = bench.scaled(20_000_000) // 2
    expect("disjoint pairs", counts_of(run), (2 * pairs, pairs, 2))
    yield Row(f"{pairs:,} shuffled pairs that share no node", run, 128 * MIB)
    peak = run.json()["peak_spill_bytes"]
    yield Row("… its scratch files at their peak", figure=in_packed_edges(peak, run))
    whole = in_packed_edges(max(sizes), run)
    yield Row("… with the stored graph and its result, sampled 20 times a second", figure=whole)
