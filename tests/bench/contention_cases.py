"""The case in which small calls compete with heavy work."""

from collections.abc import Iterator

from processes import Run
from query_cases import store_m
from results import Figure, Row
from server_cases import MEMORY, serving_l
from workbench import Workbench


def rows_of(graph: str, run: Run) -> Iterator[Row]:
    figures = run.json()
    for call, work in ("lookup", "A one-node lookup"), ("commit", "A one-edge commit"):
        idle, busy, p99 = (1000 * figures[call][key] for key in ("idle", "busy", "busy_p99"))
        times = f"median {busy:.2f} ms, p99 {p99:.1f} ms, idle {idle:.2f} ms"
        slowdown = Figure(busy / idle, "times idle", "≤", 5)
        yield Row(f"{work} beside heavy work on {graph}: {times}", figure=slowdown)
    far = Figure(figures["far_calls_per_second"], "calls/s")
    yield Row(f"… the distant lookups, with a peak RSS of {run.peak_bytes >> 20} MiB", figure=far)


def contention(bench: Workbench) -> Iterator[Row]:
    """small calls beside a job and 16 distant clients of 20,000 ids a call"""
    with serving_l(bench) as (server, _):
        yield from rows_of("L", server.contend("L"))
    with bench.serving(MEMORY) as server:
        store_m(bench, server)
        yield from rows_of("M", server.contend("M"))
