"""The package's own servers are private, and end with the interpreter however that ends."""

import gc
import os
import signal
import stat
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import ccf_graph
from harness import eventually

# Exact CCF takes minutes on a long chain.
LONG_JOB = "zip(range(200_000), range(1, 200_001)), algorithm='ccf', progress=True"


@contextmanager
def interpreter(program: str, directory: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Its temporary files go to `directory`/tmp, and its errors to `directory`/log."""
    (directory / "tmp").mkdir()
    header = "import ccf_graph, signal, time\nsignal.signal(2, signal.default_int_handler)\n"
    with (
        (directory / "log").open("w") as log,
        subprocess.Popen(
            [sys.executable, "-c", header + program],
            cwd=directory,
            env=os.environ | {"TMPDIR": str(directory / "tmp")},
            stderr=log,
            start_new_session=True,
        ) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def wait_for_log(directory: Path, text: str) -> None:
    eventually(lambda: any(one in (directory / "log").read_text() for one in (text, "Traceback")))
    assert text in (directory / "log").read_text()


def children_of(pid: int) -> list[int]:
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for one in lists for child in one.read_text().split()]


def has_ended(pid: int) -> bool:
    with suppress(FileNotFoundError, ProcessLookupError):
        return ") Z " in Path(f"/proc/{pid}/stat").read_text()
    return True


def network_sockets_of(pid: int) -> set[str]:
    tables = [Path(f"/proc/{pid}/net/{name}") for name in ("tcp", "tcp6", "udp", "udp6")]
    lines = [line for one in tables if one.exists() for line in one.read_text().splitlines()]
    sockets = {f"socket:[{line.split()[9]}]" for line in lines}
    return {one.resolve().name for one in Path(f"/proc/{pid}/fd").iterdir()} & sockets


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_one_step_shows_progress_and_leaves_nothing(tmp_path: Path, ending: int) -> None:
    with interpreter(f"ccf_graph.connected_components({LONG_JOB})", tmp_path) as process:
        wait_for_log(tmp_path, "job-1: round")
        [child] = children_of(process.pid)
        [scratch] = (tmp_path / "tmp").iterdir()
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o700
        assert not network_sockets_of(child)
        os.killpg(process.pid, ending)
        assert process.wait() == -ending
    eventually(lambda: has_ended(child))
    assert not list((tmp_path / "tmp").iterdir())


def test_ctrl_c_cancels_a_job_and_leaves_the_server_running(tmp_path: Path) -> None:
    program = """
graph = ccf_graph.open("data", progress=True).graph("g")
graph.load(zip(range(200_000), range(1, 200_001)))
try:
    graph.run(algorithm="ccf")
except KeyboardInterrupt:
    while graph.jobs()[0].state == "running":
        time.sleep(0.01)
    raise SystemExit(graph.jobs()[0].state)
"""
    with interpreter(program, tmp_path) as process:
        wait_for_log(tmp_path, "job-1: round")
        os.killpg(process.pid, signal.SIGINT)
        process.wait()
    assert (tmp_path / "log").read_text().endswith("cancelled\n")
    assert not list((tmp_path / "tmp").iterdir())


def test_an_opened_server_is_private_and_ends_with_a_killed_interpreter(tmp_path: Path) -> None:
    program = """
import os, sys
server = ccf_graph.open("data")
server.graph("g").load([(1, 2)])
print("ready", file=sys.stderr)
time.sleep(600)
"""
    with interpreter(program, tmp_path) as process:
        wait_for_log(tmp_path, "ready")
        children = children_of(process.pid)  # The server, and what removes its socket's folder.
        assert len(children) == 2
        [socket] = tmp_path.glob("tmp/*/api") if len(str(tmp_path)) < 67 else [None]
        for path in filter(None, [tmp_path / "data", socket, socket and socket.parent]):
            assert path.stat().st_mode & 0o077 == 0
        assert not any(map(network_sockets_of, children))
    eventually(lambda: all(map(has_ended, children)))
    with ccf_graph.open(tmp_path / "data") as server:
        assert server.graph("g").info().edges == 1


def test_a_server_outlives_the_thread_that_opened_it_but_not_its_last_user(tmp_path: Path) -> None:
    graphs = []
    thread = threading.Thread(target=lambda: graphs.append(ccf_graph.open(tmp_path).graph("g")))
    thread.start()
    thread.join()
    assert graphs[0].load([(1, 2)]).revision == 1
    with pytest.raises(ccf_graph.FailedPreconditionError, match="in use"):
        ccf_graph.open(tmp_path)
    graphs.clear()
    gc.collect()
    assert children_of(os.getpid()) == []


def test_batches_that_are_dropped_stop_their_program() -> None:
    edges = {"a": range(10**6), "b": range(10**6)}
    labels = ccf_graph.connected_components(edges, returns="batches")
    labels.read_next_batch()
    assert children_of(os.getpid())
    del labels
    assert children_of(os.getpid()) == []


def test_batches_that_are_cut_short_raise() -> None:
    edges = {"a": range(10**6), "b": range(10**6)}
    labels = ccf_graph.connected_components(edges, returns="batches")
    [child] = children_of(os.getpid())
    os.kill(child, signal.SIGTERM)
    with pytest.raises(ccf_graph.Error, match="signal 15"):
        labels.read_all()
