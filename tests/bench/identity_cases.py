"""A live graph as the back end of an identity service, beside PostgreSQL."""

import os
import signal
import socket
import statistics
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from processes import BIN, ROOT, Run, Word, measure, started
from results import Figure, Row
from server_cases import MEMORY, exported
from workbench import Workbench, expect

USERS = 1_000_000
CLIENTS = 32
PACED_RATE = 200
SECONDS = 15
RULES = ["--at-most", "user=1", "--at-most", "email=5"]
SCHEMA = Path(__file__).with_name("identity.sql")


@contextmanager
def postgres(directory: Path, labels: Path) -> Iterator[str]:
    """A server with Debian's defaults, under which commits are durable. Yields its address."""
    programs = max(ROOT.glob("build/unpacked/postgresql-*/usr/lib/postgresql/*/bin"))
    # It refuses to run as root.
    as_user = ["unshare", "--map-user=1000"] if os.geteuid() == 0 else []
    measure([*as_user, programs / "initdb", "--auth=trust", "--username=bench", directory])
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address = f"127.0.0.1:{port}"
    command: list[Word] = [*as_user, programs / "postgres", "-D", directory, "-k", ""]
    command += ["-h", "127.0.0.1", "-p", port]
    url = f"postgresql://bench@{address}/postgres"
    with (directory / "log").open("wb") as log, started(command, stderr=log) as process:
        while subprocess.run(["pg_isready", "-q", "-d", url]).returncode and process.poll() is None:
            pass
        with labels.open("rb") as rows:
            measure(["psql", "-X", "-v", "ON_ERROR_STOP=1", "-f", SCHEMA, url], stdin=rows)
        yield address
        process.send_signal(signal.SIGINT)


def identity(bench: Workbench) -> Iterator[Row]:
    """Events on 3 million typed ids under rules, in a live graph and in PostgreSQL"""
    users = bench.scaled(USERS)
    seconds = max(2, round(SECONDS * bench.graphs.scale))
    with bench.serving(MEMORY) as server:
        server.ccf("load", "people", bench.graphs.identities(USERS))
        server.ccf("configure", "people", "--live", *RULES)
        server.ccf("export", "people", "--consecutive", "-o", bench.labels)
        with postgres(bench.scratch / "postgres", without_header(bench.labels)) as peer:
            addresses = {"postgres": peer, "ccf": server.address, "ccf-every-event": server.address}

            def in_turn(rate: int) -> dict[str, Run]:
                words: list[Word] = [users, CLIENTS, seconds, rate]
                runs = {}
                for service, address in addresses.items():
                    server.wait_until_idle()
                    runs[service] = measure([BIN / "bench_identity", service, address, *words])
                return runs

            flat_out = bench.in_turn(lambda: in_turn(0))
            paced = bench.in_turn(lambda: in_turn(PACED_RATE))
        yield from compare(flat_out, "per_second", f"{CLIENTS} clients", 1, "events a second")
        for key in "median", "p99":
            yield from compare(paced, key, f"{PACED_RATE} events a second", 1000, f"ms, {key}")
        yield Row("The server's peak", figure=Figure(server.peak_bytes() >> 20, "MiB", "≤", 256))
        server.ccf("export", "people", "-o", bench.labels)
        live = bench.take_labels()
        full = exported(bench, server, server.job("people", "--full"))
        expect("the live labels", live, full.labels)


def without_header(labels: Path) -> Path:
    rows = labels.with_name("rows.tsv")
    rows.write_bytes(labels.read_bytes().removeprefix(b"node\tcomponent\n"))
    return rows


def compare(
    turns: list[dict[str, Run]], key: str, work: str, factor: int, unit: str
) -> Iterator[Row]:
    def median(service: str) -> float:
        return factor * float(statistics.median(runs[service].json()[key] for runs in turns))

    peer = median("postgres")
    yield Row(f"{work}: PostgreSQL", figure=Figure(peer, unit))
    target = Figure(median("ccf"), unit, "≥" if key == "per_second" else "≤", round(peer, 3))
    yield Row("… a live graph, with `skip_repeats`", figure=target)
    yield Row("… with a commit for every event", figure=Figure(median("ccf-every-event"), unit))
