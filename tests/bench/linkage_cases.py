"""The cases that go from a linkage or de-duplication tool's file to labels."""

from collections.abc import Iterator
from pathlib import Path

from graphs import LINKAGE_PEERS
from processes import PEERS_PYTHON, Run, TimeLimitError, Word, measure, median_of
from results import GIB, MIB, Figure, Row
from workbench import SCORES, THRESHOLD, Answer, Workbench, expect, expect_same

SCORED: list[Word] = [*SCORES, "--threshold", THRESHOLD]


def in_t(run: Run, baseline: Answer, most: float | None = None) -> Figure:
    return Figure.at_most(run.seconds / baseline.run.seconds, "T", most)


def against_baseline(bench: Workbench, name: str, graph: Path) -> Iterator[Row]:
    expected = bench.solve_matches(graph)
    figure = in_t(expected.run, expected)
    yield Row(f"The baseline on {name}, file to labels", expected.run, figure=figure)
    for memory, most in [(256 * MIB, 0.7), (4 * GIB, 0.5)]:
        ours = bench.ccf_run(graph, memory, *SCORED)
        expect_same(name, ours, expected)
        figure = in_t(ours.run, expected, most)
        yield Row(f"`ccf run` on {name}, file to labels", ours.run, memory, figure)


def matches(bench: Workbench) -> Iterator[Row]:
    """M from file to labels"""
    yield from against_baseline(bench, "M", bench.graphs.matches())


def mail(bench: Workbench) -> Iterator[Row]:
    """the same with ids like e-mail addresses"""
    yield from against_baseline(bench, "M with addresses", bench.graphs.mail_matches())


def against_peer(
    bench: Workbench, name: str, words: list[Word], ours: Answer, least: float | None
) -> Iterator[Row]:
    """Runs a peer once, and checks its labels against ours."""
    try:
        command = [PEERS_PYTHON, LINKAGE_PEERS, *words, bench.labels]
        theirs = measure(command, limit=bench.peer_limit, cwd=bench.scratch)
    except TimeLimitError:
        yield Row(f"{name}: stopped after {bench.peer_limit:g} s, so its labels are unchecked")
        seconds, unit = bench.peer_limit, "or more times faster"
    else:
        expect(f"the labels of {name}", bench.take_labels(), ours.labels)
        yield Row(f"{name}, file to labels", theirs)
        seconds, unit = theirs.seconds, "times faster"
    lead = Figure(seconds / ours.run.seconds, unit, "≥" if least else None, least or 0)
    yield Row("… `ccf run`, with the same labels", ours.run, 256 * MIB, lead)


def matches_peers(bench: Workbench) -> Iterator[Row]:
    """M with DuckDB and SciPy, and with Splink"""
    graph = bench.graphs.matches()
    ours = bench.ccf_run(graph, 256 * MIB, *SCORED)
    yield from against_peer(bench, "DuckDB and SciPy on M", ["scipy", graph, THRESHOLD], ours, None)
    yield from against_peer(bench, "Splink on M", ["splink", graph, THRESHOLD], ours, 6)


def buckets(bench: Workbench) -> Iterator[Row]:
    """MinHash buckets from file to labels, and the same with DuckDB and SciPy"""
    graph = bench.graphs.buckets()
    ours = bench.ccf_run(graph, 256 * MIB, "--member", "doc_id", "--group-by", "band,bucket")
    name = f"DuckDB and SciPy on the buckets of {ours.counts[0]:,} documents"
    yield from against_peer(bench, name, ["buckets", graph], ours, 2)


def parquet(bench: Workbench) -> Iterator[Row]:
    """M as Parquet and as CSV, in the least memory"""
    memory = 128 * MIB
    text, columns = bench.graphs.matches(), bench.graphs.matches_as_parquet()

    with bench.serving(memory) as server:

        def load(graph: Path) -> Run:
            run = server.ccf("load", "M", graph, *SCORES, client_counts=True)
            server.ccf("drop", "M")
            server.wait_until_idle()
            return run

        turns = [(load(text), load(columns)) for _ in range(bench.repeat)]
    from_text, from_columns = (median_of(runs) for runs in zip(*turns, strict=True))
    yield Row("`ccf load` of M as CSV", from_text, memory)
    ratio = Figure.at_most(from_columns.seconds / from_text.seconds, "times the above", 1)
    yield Row("`ccf load` of M as DuckDB's Parquet", from_columns, memory, ratio)

    plain = bench.ccf_run(text, memory, *SCORED)
    yield Row("`ccf run` on M, CSV to TSV", plain.run, memory)
    labels = bench.scratch / "labels.parquet"
    run = bench.labelling(bench.run_command(columns, memory, *SCORED, "-o", labels), bench.repeat)
    measure([PEERS_PYTHON, LINKAGE_PEERS, "to-tsv", labels, bench.labels])
    expect("M from Parquet to Parquet", bench.take_labels(), plain.labels)
    ratio = Figure(run.seconds / plain.run.seconds, "times the above")
    yield Row("`ccf run` on M, Parquet to Parquet", run, memory, ratio)
