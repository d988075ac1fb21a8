"""The cases that keep M live while clients write to it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from disk import files_under, total_bytes
from processes import Run
from results import Figure, Row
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


def rate_row(bench: Workbench, server: Server, work: str) -> Row:
    run = bench.repeated(lambda: per_thousand(write(bench, server, MANY_WRITERS, 100)))
    return Row(work, run, MEMORY, Figure(1000 / run.seconds, "commits a second"))


def commit_rate(bench: Workbench) -> Iterator[Row]:
    """32 clients make one-edge commits to M, as stored and then live"""
    with bench.serving(MEMORY) as server:
        server.ccf("load", "M", bench.graphs.matches(), *SCORES)
        server.wait_until_idle()
        yield rate_row(bench, server, f"1,000 commits of {MANY_WRITERS} clients to stored M")
        make_live(bench, server)
        yield rate_row(bench, server, "… to live M")


def latency(bench: Workbench) -> Iterator[Row]:
    """Writes and lookups in live M, beside 8 writers"""
    with bench.serving(MEMORY) as server:
        server.ccf("load", "M", bench.graphs.matches(), *SCORES)
        make_live(bench, server)
        yield from latency_rows(server, write(bench, server, FEW_WRITERS, 60, "probe"))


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
    """Ten minutes of writes and lookups in live M, and then a restart"""
    with bench.serving(MEMORY) as server:
        server.ccf("load", "M", bench.graphs.matches(), *SCORES)
        make_live(bench, server)
        before = server.stored_bytes()
        with watching_disk(server) as sizes:
            run = write(bench, server, FEW_WRITERS, 600, "probe")
        figures = run.json()
        work = f"Each 1,000 of {figures['commits']:,} commits to live M, beside lookups"
        yield Row(work, per_thousand(run), MEMORY)
        yield from latency_rows(server, run)
        yield Row("… the directory at its largest", figure=Figure(max(sizes) / before, "times M"))
        growth = (server.stored_bytes() - before) / figures["commits"]
        work = f"… its growth, for {figures['bytes'] / figures['commits']:.0f} bytes a commit"
        yield Row(work, figure=Figure(growth, "bytes a commit"))
        # The restart should find commits to apply again, and a job under way.
        write(bench, server, FEW_WRITERS, 20)

    start = time.perf_counter()
    with bench.serving(MEMORY) as server:
        server.ccf("lookup", "M", first_id(bench))
        seconds = time.perf_counter() - start
        yield Row("From a restart to a current answer", figure=Figure.at_most(seconds, "s", 5))
        server.ccf("export", "M", "-o", bench.labels, "--timeout", "10m")
        live = bench.take_labels()
        full = exported(bench, server, server.job("M", "--full"))
        expect("the live labels", live, full.labels)
