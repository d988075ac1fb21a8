"""`ccf submit --engine spark`, with a real ccfd and a real spark-submit."""

import json
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

import pytest

from harness import BIN, Server, eventually, serving
from support import MASTER, SPARK_SUBMIT, as_text, assert_same


def spark_flags(directory: Path, properties: Path, master: str = MASTER) -> list[object]:
    flags: list[object] = ["--spark-submit", SPARK_SUBMIT, "--spark-master", master]
    return [*flags, "--spark-staging-dir", directory / "staging", "--spark-properties", properties]


def process_count(directory: Path) -> int:
    """The server and its descendants."""
    count = 0
    for environment in Path("/proc").glob("[0-9]*/environ"):
        with suppress(OSError):
            count += f"MARK={directory}\0".encode() in environment.read_bytes()
    return count


def status(server: Server, job: str) -> dict[str, Any]:
    command = [str(BIN / "ccf"), "status", job, "--json", "--server", server.address]
    done = subprocess.run(command, capture_output=True)
    return dict(json.loads(done.stdout))


def test_a_stored_graph_gets_the_local_result_with_the_defaults_under_the_properties(
    tmp_path: Path, properties: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    events = tmp_path / "events"
    events.mkdir()
    defaults = f"spark.eventLog.enabled true\nspark.eventLog.dir {events}\nspark.ccf.taskMemory 1\\"
    (tmp_path / "spark-defaults.conf").write_text(defaults)
    properties.write_text("spark.ccf.taskMemory 64MiB\n" + properties.read_text())
    monkeypatch.setenv("SPARK_CONF_DIR", str(tmp_path))

    edges = [(f"é{node}", f"é{node * 7 % 5003}", node % 10 / 10) for node in range(5000)]
    with serving(tmp_path, *spark_flags(tmp_path, properties)) as server:
        server.ccf("load", "g", "-", "--weight", 3, stdin=as_text(edges))
        server.ccf("remove", "g", "-", stdin=as_text(edge[:2] for edge in edges[::50]))
        submit = ["submit", "g", "--threshold", 0.2, "--wait", "--json"]
        local = json.loads(server.ccf(*submit))
        job = json.loads(server.ccf(*submit, "--engine", "spark", "--local-limit", 1000))
        assert_same(server.ccf("export", job["job"]), server.ccf("export", local["job"]))
        for name in ("nodes", "edges", "components", "size_distribution"):
            assert job[name] == local[name]
        assert job["rounds"][1]["pairs_in"] > 1000
        assert job["rounds"][1]["spilled_bytes"] > 0
        assert list(events.iterdir())
        assert not list(tmp_path.glob("staging/*/*"))
        eventually(lambda: process_count(tmp_path) == 1)


def test_rules_hold_on_spark(tmp_path: Path, properties: Path) -> None:
    edges = [(node, node * 7 % 503, node % 10 / 10) for node in range(500)]
    with serving(tmp_path, *spark_flags(tmp_path, properties)) as server:
        server.ccf("load", "g", "-", "--weight", 3, stdin=as_text(edges))
        server.ccf("load", "g", "--apart", "-", stdin="9 63\n")
        submit = ["submit", "g", "--max-size", 4, "--wait", "--json"]
        local = json.loads(server.ccf(*submit))
        job = json.loads(server.ccf(*submit, "--engine", "spark"))
        assert job["largest_component"] == 4
        assert_same(server.ccf("export", job["job"]), server.ccf("export", local["job"]))


def test_the_oldest_or_the_best_member_names_a_component_on_spark(
    tmp_path: Path, properties: Path
) -> None:
    with serving(tmp_path, *spark_flags(tmp_path, properties)) as server:
        server.ccf("load", "g", "-", stdin="m n\n")
        server.ccf("load", "g", "-", stdin="a m\nb c\n")
        ranks = "id,length\na,1\nn,9\nc,5\n"
        server.ccf("load", "g", "--nodes", "-", "--rank", "length", stdin=ranks)
        for label, names in [("oldest", "mbbmm"), ("rank", "nccnn")]:
            job = server.ccf("submit", "g", "--engine", "spark", "--label", label).strip()
            server.ccf("watch", job)
            assert server.ccf("export", job) == as_text(zip("abcmn", names, strict=True))


def test_rounds_show_as_they_end_and_cancelling_ends_every_process(
    tmp_path: Path, properties: Path
) -> None:
    with serving(tmp_path, *spark_flags(tmp_path, properties)) as server:
        server.ccf("load", "g", "-", stdin=as_text((node, node + 1) for node in range(5000)))
        job = server.ccf("submit", "g", "--engine", "spark", "--algorithm", "ccf").strip()
        eventually(lambda: (now := status(server, job))["rounds"] or now["error"])
        assert [one["new_pairs"] for one in status(server, job)["rounds"][:1]] == [4999]
        assert process_count(tmp_path) >= 5  # The server, the driver's two and the executors.
        server.ccf("cancel", job)
        eventually(lambda: status(server, job)["state"] == "cancelled")
        eventually(lambda: process_count(tmp_path) == 1)


def test_a_failure_of_spark_is_the_jobs_error(tmp_path: Path, properties: Path) -> None:
    with serving(tmp_path, *spark_flags(tmp_path, properties, "local[many]")) as server:
        server.ccf("load", "g", "-", stdin="1 2\n")
        job = server.ccf("submit", "g", "--engine", "spark").strip()
        eventually(lambda: status(server, job)["state"] == "failed")
        assert re.search(r"Spark failed: .*Master URL.*many", status(server, job)["error"])
