"""`ccf submit --engine spark`, with a real ccfd and a real spark-submit."""

import json
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from support import BIN, MASTER, SPARK_SUBMIT, as_text, assert_same, ccf, eventually


@contextmanager
def serving(directory: Path, properties: Path, master: str = MASTER) -> Iterator[str]:
    """Yields the flag that names the server. All that it starts has MARK in its environment."""
    log = directory / "log"
    command: list[str | Path] = ["env", f"MARK={directory}", BIN / "ccfd"]
    command += ["--data-dir", directory / "data", "--listen", "127.0.0.1:0"]
    command += ["--metrics-listen", "none", "--spark-submit", SPARK_SUBMIT]
    command += ["--spark-master", master, "--spark-staging-dir", directory / "staging"]
    command += ["--spark-properties", properties]
    with log.open("w") as file, subprocess.Popen(command, stderr=file) as server:
        try:
            eventually(lambda: "metrics_address" in log.read_text() or server.poll() is not None)
            listening = re.search(r"event=listening address=(\S+)", log.read_text())
            assert listening, log.read_text()
            yield f"--server={listening[1]}"
        finally:
            server.terminate()


def process_count(directory: Path) -> int:
    """The server and its descendants."""
    count = 0
    for environment in Path("/proc").glob("[0-9]*/environ"):
        with suppress(OSError):
            count += f"MARK={directory}\0".encode() in environment.read_bytes()
    return count


def status(server: str, job: str) -> dict[str, Any]:
    done = subprocess.run([BIN / "ccf", "status", job, "--json", server], capture_output=True)
    return dict(json.loads(done.stdout))


def test_a_stored_graph_gets_the_local_result(tmp_path: Path, properties: Path) -> None:
    edges = [(f"é{node}", f"é{node * 7 % 5003}", node % 10 / 10) for node in range(5000)]
    with serving(tmp_path, properties) as server:
        ccf("load", "g", "-", "--weight", 3, server, stdin=as_text(edges))
        ccf("remove", "g", "-", server, stdin=as_text(edge[:2] for edge in edges[::50]))
        submit = ["submit", "g", "--threshold", 0.2, "--wait", "--json", server]
        local = json.loads(ccf(*submit))
        job = json.loads(ccf(*submit, "--engine", "spark", "--local-limit", 1000))
        assert_same(ccf("export", job["job"], server), ccf("export", local["job"], server))
        for name in ("nodes", "edges", "components", "size_distribution"):
            assert job[name] == local[name]
        assert job["rounds"][1]["pairs_in"] > 1000
        assert job["rounds"][1]["spilled_bytes"] > 0
        assert not list(tmp_path.glob("staging/*/*"))
        eventually(lambda: process_count(tmp_path) == 1)


def test_rounds_show_as_they_end_and_cancelling_ends_every_process(
    tmp_path: Path, properties: Path
) -> None:
    with serving(tmp_path, properties) as server:
        ccf("load", "g", "-", server, stdin=as_text((node, node + 1) for node in range(5000)))
        job = ccf("submit", "g", "--engine", "spark", "--algorithm", "ccf", server).strip()
        eventually(lambda: (now := status(server, job))["rounds"] or now["error"])
        assert [one["new_pairs"] for one in status(server, job)["rounds"][:1]] == [4999]
        assert process_count(tmp_path) >= 5  # The server, the driver's two and the executors.
        ccf("cancel", job, server)
        eventually(lambda: status(server, job)["state"] == "cancelled")
        eventually(lambda: process_count(tmp_path) == 1)


def test_a_failure_of_spark_is_the_jobs_error(tmp_path: Path, properties: Path) -> None:
    with serving(tmp_path, properties, master="local[many]") as server:
        ccf("load", "g", "-", server, stdin="1 2\n")
        job = ccf("submit", "g", "--engine", "spark", server).strip()
        eventually(lambda: status(server, job)["state"] == "failed")
        assert re.search(r"Spark failed: .*Master URL.*many", status(server, job)["error"])
