"""The cases that keep M live while clients write to it."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice

from disk import files_under, total_bytes
from processes import Run, median_of
from results import MIB, Figure, Row
from server import Server
from server_cases import MEMORY, exported
from workbench import SCORES, THRESHOLD, Workbench, expect

FEW_WRITERS = 8
MANY_WRITERS = 32


def first_id(bench: Workbench) -> str:
    with bench.graphs.matches().open() as file:
        file.readline()
        return file.readline().split(",")[0]


def make_live(bench: Workbench, server: Server) -> None:
    server.ccf("configure", "M", "--threshold", THRESHOLD, "--label", "oldest", "--live")
    server.ccf("lookup", "M", first_id(bench), "--timeout", "10m")
    server.wait_until_idle()


def write(bench: Workbench, server: Server, writers: int, seconds: int, *words: str) -> Run:
    seconds = max(2, round(seconds * bench.graphs.scale))
    return server.identify("M", bench.graphs.matches(), writers, seconds, *words)


def latency_rows(server: Server, run: Run) -> Iterator[Row]:
    figures = run.json()
    work = f"… {FEW_WRITERS} writers beside them, peak {server.peak_bytes() >> 20} MiB"
    for key, name, bound in [
        ("write_and_lookup", "A write, then a lookup with members", 20),
        ("lookup", "A lookup alone", 5),
    ]:
        median, p99, most = (1000 * figures[key][of] for of in ("median", "p99", "max"))
        name += f", in live M: median {median:.2f} ms, most {most:,.0f} ms"
        yield Row(name, figure=Figure(p99, "ms at p99", "<", bound))
    yield Row(work, figure=Figure(figures["per_second"], "commits a second"))


def per_thousand(writing: Run) -> Run:
    """Writers go on for a fixed time, so what compares with R is the time of 1,000 commits."""
    return Run(1000 / writing.json()["per_second"], writing.peak_bytes)


def rate_row(bench: Workbench, server: Server, work: str, of_release: float = 1) -> Row:
    run = bench.repeated(lambda: per_thousand(write(bench, server, MANY_WRITERS, 20)))
    return Row(work, run, MEMORY, Figure(1000 / run.seconds, "commits a second"), of_release)


def commit_rate(bench: Workbench) -> Iterator[Row]:
    """32 clients make one-edge commits to M, as stored and then live, and the server restarts"""
    with bench.serving(MEMORY) as server:
        server.ccf("load", "M", bench.graphs.matches(), *SCORES)
        server.wait_until_idle()
        yield rate_row(bench, server, f"1,000 commits of {MANY_WRITERS} clients to stored M")
        make_live(bench, server)
        yield rate_row(bench, server, "… to live M", of_release=1 / 1.6)

    def restart() -> Run:
        with bench.serving(MEMORY) as server:
            write(bench, server, FEW_WRITERS, 10)
            os.kill(server.pid, signal.SIGKILL)
        start = time.perf_counter()
        with bench.serving(MEMORY) as server:
            server.ccf("lookup", "M", first_id(bench))
            return Run(time.perf_counter() - start, server.peak_bytes())

    work = "From a start after a kill to a current answer"
    yield Row(work, bench.repeated(restart), MEMORY, of_release=0.2)


def latency(bench: Workbench) -> Iterator[Row]:
    """Writes and lookups in live M, beside 8 writers"""
    with bench.serving(MEMORY) as server:
        server.ccf("load", "M", bench.graphs.matches(), *SCORES)
        make_live(bench, server)
        yield from latency_rows(server, write(bench, server, FEW_WRITERS, 60, "probe"))


def busy(bench: Workbench) -> Iterator[Row]:
    """Writes and lookups in live M, beside a bulk commit, a loop of exports and a long job"""
    bulk = bench.scratch / "bulk.csv"
    with bench.graphs.matches().open() as pairs:
        header, *rows = islice(pairs, 1 + bench.scaled(200_000))
    bulk.write_text(header + "".join(f"new-{row}" for row in rows))
    with bench.serving(MEMORY) as server, ThreadPoolExecutor() as others:
        server.ccf("load", "M", bench.graphs.matches(), *SCORES)
        make_live(bench, server)
        server.ccf("load", "chain", bench.graphs.shuffled("chain", 3_000_000))
        server.ccf("submit", "chain", "--algorithm", "propagate", "--local-limit", 0)
        probe = others.submit(write, bench, server, 0, 120, "probe")

        def export_meanwhile() -> list[Run]:
            runs: list[Run] = []
            while not (runs and probe.done()):
                runs.append(server.ccf("export", "M", "-o", os.devnull))
            return runs

        exports = others.submit(export_meanwhile)
        yield Row("200,000 edges into live M", server.ccf("load", "M", bulk, *SCORES), MEMORY)
        yield Row("… an export meanwhile", median_of(exports.result()), MEMORY)
        for key, name in ("write_and_lookup", "a write and a lookup"), ("lookup", "a lookup"):
            most = 1000 * probe.result().json()[key]["max"]
            yield Row(f"… {name} meanwhile", figure=Figure(most, "ms at most", "≤", 250))
        expect("the long job", server.ccf("status", "job-1", "--json").json()["state"], "running")


def many(bench: Workbench) -> Iterator[Row]:
    """600 live graphs in 128 MiB, each loaded, and after a restart written and read"""
    memory = 128 * MIB
    names = [f"g{number}" for number in range(bench.scaled(600))]
    rows, edge = bench.scratch / "rows.txt", bench.scratch / "edge.txt"
    rows.write_text("".join(f"user:{n} device:{n // 2}\n" for n in range(2000)))
    edge.write_text("user:1 device:1\n")
    with bench.serving(memory) as server:
        loads = [server.ccf("load", name, rows, "--live") for name in names]
        yield Row(f"2,000 edges into each of {len(names)} live graphs", total_of(loads), memory)
    with bench.serving(memory) as server:
        writes = [server.ccf("load", name, edge, "--answer", "--json") for name in names]
        expect("the sizes", {one.json()["answer"]["labels"][0]["size"] for one in writes}, {6})
        yield Row("… a write to each, with its answer", total_of(writes), memory)


def total_of(runs: list[Run]) -> Run:
    return Run(sum(run.seconds for run in runs), max(run.peak_bytes for run in runs))


@contextmanager
def watching_disk(server: Server) -> Iterator[list[int]]:
    """The size of the data directory, once a second."""
    sizes: list[int] = []
    done = threading.Event()

    def watch() -> None:
        while not done.wait(1):
            sizes.append(total_bytes(list(files_under(server.directory))))

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield sizes
    finally:
        done.set()
        thread.join()


def soak(bench: Workbench) -> Iterator[Row]:
    """Ten minutes of writes and lookups in live M"""
    with bench.serving(MEMORY) as server:
        server.ccf("load", "M", bench.graphs.matches(), *SCORES)
        job = server.job("M", "--threshold", THRESHOLD).json()["job"]
        stored = server.stored_bytes()  # With one result, which the index then stands in for.
        server.ccf("delete", job)
        make_live(bench, server)
        before = server.stored_bytes()
        yield Row("The directory with M live", figure=Figure(before / stored, "times stored M"))
        with watching_disk(server) as sizes:
            run = write(bench, server, FEW_WRITERS, 600, "probe")
        figures = run.json()
        work = f"Each 1,000 of {figures['commits']:,} commits to live M, beside lookups"
        yield Row(work, per_thousand(run), MEMORY)
        yield from latency_rows(server, run)
        largest = Figure(max(sizes) / stored, "times stored M", "≤", 3)
        yield Row("… the directory at its largest", figure=largest)
        growth = (server.stored_bytes() - before) / figures["commits"]
        work = f"… its growth, for {figures['bytes'] / figures['commits']:.0f} bytes a commit"
        yield Row(work, figure=Figure(growth, "bytes a commit"))
        server.ccf("export", "M", "-o", bench.labels, "--timeout", "10m")
        live = bench.take_labels()
        full = exported(bench, server, server.job("M", "--full"))
        expect("the live labels", live, full.labels)
