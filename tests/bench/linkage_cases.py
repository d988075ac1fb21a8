"""The cases that go from a linkage or de-duplication tool's file to labels."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from graphs import LINKAGE_PEERS
from processes import PEERS_PYTHON, Run, TimeLimitError, Word, measure
from results import GIB, MIB, Figure, Row
from workbench import SCORES, THRESHOLD, Answer, Workbench, counts_of, expect, expect_same

MEMORY = 256 * MIB
SCORED: list[Word] = [*SCORES, "--threshold", THRESHOLD]
GROUPED: list[Word] = ["--member", "doc_id", "--group-by", "band,bucket"]


def checked_run(bench: Workbench, graph: Path, memory: int) -> Run:
    ours = bench.ccf_run(graph, memory, *SCORED)
    expect_same(graph.name, ours, bench.solve_matches(graph))
    return ours.run


def matches(bench: Workbench) -> Iterator[Row]:
    """M from CSV to TSV"""
    graph = bench.graphs.matches()
    baseline = bench.solve_matches(graph, times=bench.repeat).run
    yield Row("The baseline on M, CSV to TSV", baseline)
    for memory in MEMORY, 4 * GIB:
        run = checked_run(bench, graph, memory)
        figure = Figure(run.seconds / baseline.seconds, "T")
        yield Row("`ccf run` on M, CSV to TSV", run, memory, figure, of_release=0.55)


def mail(bench: Workbench) -> Iterator[Row]:
    """the same with ids like e-mail addresses"""
    for memory, most in [(MEMORY, 0.6), (4 * GIB, 1)]:
        run = checked_run(bench, bench.graphs.mail_matches(), memory)
        yield Row("`ccf run` on M with addresses, CSV to TSV", run, memory, of_release=most)


def awkward(bench: Workbench) -> Iterator[Row]:
    """half of M with a long common prefix, sorted, with one id in most rows, and from a pipe"""
    prefixed = "awk '{print p $1, p $2, $3}' FS=, OFS=, p=https://records.example.com/customers/eu/"
    for name, work, edit in [
        ("prefixed", "with a long common prefix", prefixed),
        ("sorted", "sorted", "LC_ALL=C sort"),
        ("hub", "with one id in most rows", "awk 'NR % 4 {$1 = hub} 1' FS=, OFS=, hub=unknown"),
    ]:
        run = checked_run(bench, bench.graphs.half_of_matches(name, edit), MEMORY)
        yield Row(f"`ccf run` on half of M, {work}", run, MEMORY)

    graph = bench.graphs.half_of_matches("shuffled", "cat")
    command = bench.run_command("-", MEMORY, *SCORED, "-o", bench.labels)
    run = bench.labelling(["sh", "-c", 'cat "$0" | "$@"', graph, *command], bench.labels)
    piped = Answer(run, counts_of(run), bench.take_labels())
    expect_same("a pipe", piped, bench.solve_matches(graph))
    yield Row("`ccf run` on half of M, from a pipe", run, MEMORY)


def run_to_parquet(bench: Workbench, graph: Path, *flags: Word) -> Run:
    labels = bench.parquet_labels
    return bench.labelling(bench.run_command(graph, MEMORY, *flags, "-o", labels), labels)


def run_peer(bench: Workbench, *words: Word) -> Run:
    command = [PEERS_PYTHON, LINKAGE_PEERS, *words]
    return measure(command, limit=bench.peer_limit, cwd=bench.scratch)


def stopped(bench: Workbench, name: str) -> Row:
    return Row(f"{name}: stopped after {bench.peer_limit:g} s, so its labels are unchecked")


def parquet(bench: Workbench) -> Iterator[Row]:
    """M from Parquet to Parquet, and the same with DuckDB and SciPy, and with polars-grouper"""
    graph = bench.graphs.matches_as_parquet()
    ours = run_to_parquet(bench, graph, *SCORED)
    checksums = measure([PEERS_PYTHON, LINKAGE_PEERS, "checksums", bench.parquet_labels]).json()
    expected = bench.solve_matches(bench.graphs.matches())
    expect("M from Parquet to Parquet", bench.take_parquet_labels(), expected.labels)
    yield Row("`ccf run` on M, Parquet to Parquet", ours, MEMORY, of_release=0.35)
    if bench.is_release:
        return

    best, labels = bench.peer_limit, bench.parquet_labels
    for peer, name, nodes in [
        ("scipy", "DuckDB and SciPy", "all"),
        ("polars", "polars-grouper, which leaves out singletons", "joined"),
    ]:
        try:
            theirs = bench.repeated(partial(run_peer, bench, peer, graph, THRESHOLD, labels))
        except TimeLimitError:
            yield stopped(bench, name)
            continue
        found = measure([PEERS_PYTHON, LINKAGE_PEERS, "checksums", labels]).json()
        expect(f"the labels of {name}", found[nodes], checksums[nodes])
        best = min(best, theirs.seconds)
        yield Row(f"… {name}", theirs)
    lead = Figure(best / ours.seconds, "times faster", "≥", 3)
    yield Row("… `ccf run` against the faster of those", figure=lead)


def buckets(bench: Workbench) -> Iterator[Row]:
    """MinHash buckets, from CSV to TSV and from Parquet to Parquet"""
    ours = bench.ccf_run(bench.graphs.buckets(), MEMORY, *GROUPED)
    expect_same("the buckets", ours, bench.answers.setdefault("buckets", ours))
    work = f"`ccf run` on the buckets of {ours.counts[0]:,} documents"
    yield Row(f"{work}, CSV to TSV", ours.run, MEMORY, of_release=0.6)
    run = run_to_parquet(bench, bench.graphs.buckets_as_parquet(), *GROUPED)
    expect("the buckets as Parquet", bench.take_parquet_labels(), ours.labels)
    yield Row(f"{work}, Parquet to Parquet", run, MEMORY, of_release=0.6)


def against_peer(
    bench: Workbench, name: str, words: list[Word], ours: Answer, least: float | None
) -> Iterator[Row]:
    """Runs a peer once, and checks its labels against ours."""
    try:
        theirs = run_peer(bench, *words, bench.labels)
    except TimeLimitError:
        yield stopped(bench, name)
        seconds, unit = bench.peer_limit, "or more times faster"
    else:
        expect(f"the labels of {name}", bench.take_labels(), ours.labels)
        yield Row(f"{name}, CSV to TSV", theirs)
        seconds, unit = theirs.seconds, "times faster"
    lead = Figure(seconds / ours.run.seconds, unit, "≥" if least else None, least or 0)
    yield Row("… `ccf run`, with the same labels", ours.run, MEMORY, lead)


def csv_peers(bench: Workbench) -> Iterator[Row]:
    """M and the buckets as CSV, with DuckDB and SciPy, and M with Splink"""
    graph = bench.graphs.matches()
    ours = bench.ccf_run(graph, MEMORY, *SCORED)
    yield from against_peer(bench, "DuckDB and SciPy on M", ["scipy", graph, THRESHOLD], ours, None)
    yield from against_peer(bench, "Splink on M", ["splink", graph, THRESHOLD], ours, 6)
    graph = bench.graphs.buckets()
    ours = bench.ccf_run(graph, MEMORY, *GROUPED)
    yield from against_peer(bench, "DuckDB and SciPy on the buckets", ["buckets", graph], ours, 2)
