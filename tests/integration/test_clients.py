"""The example clients and the commands of docs/api.md, against a real server."""

import json
import os
import random
import re
import shutil
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from harness import ROOT, Server, ccf, eventually, run, serving

Edges = Sequence[tuple[int, int]] | Sequence[tuple[str, str]]

LANGUAGES = ["python", "go", "node"]
TOKEN = "0123456789abcdef"
# Go has to compile gRPC and its own library. Without optimisation, that takes much less time.
QUICK_GO = {
    "CGO_ENABLED": "0",
    "GOFLAGS": "-buildvcs=false -trimpath '-gcflags=all=-N -l -dwarf=false' '-ldflags=-s -w'",
}


def shell(script: str, directory: Path, **variables: str) -> subprocess.CompletedProcess[str]:
    """Runs with this virtual environment's Python, and none of the caller's settings."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("CCF_")}
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    return subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        cwd=directory,
        env=environment | QUICK_GO | variables,
        capture_output=True,
        encoding="utf-8",
    )


def must(script: str, directory: Path, **variables: str) -> str:
    done = shell(script, directory, **variables)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def blocks(heading: str, kind: str) -> list[str]:
    """The code blocks of that kind in a section of docs/api.md."""
    page = (ROOT / "docs/api.md").read_text()
    section = re.search(rf"(?ims)^#+ {heading}$(.*?)^#", page)
    assert section
    found = re.findall(rf"(?ms)^```{kind}\n(.*?)^```", section[1])
    assert found
    return found


def walk_through(heading: str, directory: Path, **variables: str) -> str:
    """Checks that a section's commands print what it shows, and returns all that."""
    transcript = "".join(blocks(heading, "console"))
    steps = re.findall(r"(?ms)^\$ ([^\n]*<<EOF\n.*?^EOF\n|[^\n]*\n)(.*?)(?=^\$ |\Z)", transcript)
    assert steps
    for command, shown in steps:
        done = shell(command, directory, **variables)
        assert done.stdout + done.stderr == shown, command
        assert (done.returncode != 0) == shown.startswith("ERROR"), command
    return "".join(shown for _, shown in steps)


def as_text(edges: Edges) -> str:
    return "".join(f"{source}\t{target}\n" for source, target in edges)


@dataclass(frozen=True)
class Example:
    language: str
    directory: Path

    def label(
        self, edges: Edges, address: str, request_id: str = "one", **variables: str
    ) -> subprocess.CompletedProcess[str]:
        """Adds to the graph `g`. Every language's labels come as text on standard output."""
        variables["CCF_SERVER"] = address
        if self.language == "python":
            columns = [[edge[end] for edge in edges] for end in (0, 1)]
            table = pa.table([pa.array(ids or pa.nulls(0, pa.int64())) for ids in columns], "ab")
            return self.label_table(table, request_id, **variables)
        (self.directory / "edges").write_text(as_text(edges))
        program = "./label" if self.language == "go" else "node label.js"
        return shell(f"{program} g {request_id} <edges", self.directory, **variables)

    def label_table(
        self, table: pa.Table, request_id: str = "one", **variables: str
    ) -> subprocess.CompletedProcess[str]:
        pq.write_table(table, self.directory / "edges")
        command = f"python label_table.py g {request_id} edges labels"
        done = shell(command, self.directory, **variables)
        if done.returncode == 0:
            labels = pq.read_table(self.directory / "labels").to_pydict()
            done.stdout = as_text(list(zip(labels["node"], labels["component"], strict=True)))
        return done


@pytest.fixture(scope="module", params=LANGUAGES)
def example(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> Example:
    """A copy of the example, set up as the page says."""
    language, top = request.param, tmp_path_factory.mktemp("example")
    directory = top / "client/examples" / language
    shutil.copytree(ROOT / "client/examples" / language, directory)
    shutil.copytree(ROOT / "proto", top / "proto")
    must("".join(blocks(language, "sh")), top)
    return Example(language, directory)


def only(*languages: str) -> pytest.MarkDecorator:
    return pytest.mark.parametrize("example", languages, indirect=True)


@pytest.fixture
def server(tmp_path: Path) -> Iterator[Server]:
    with serving(tmp_path, "--max-running-jobs", 1) as server:
        yield server


@pytest.fixture
def dead_address() -> Iterator[str]:
    """A port of our own on which nothing listens."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{bound.getsockname()[1]}"


def assert_labels(done: subprocess.CompletedProcess[str], edges: Edges) -> None:
    assert (done.returncode, done.stderr) == (0, "")
    expected = ccf("run", "-", "--no-header", "-o", "-", stdin=as_text(edges))
    assert done.stdout.splitlines() == expected.splitlines()


def assert_fails(done: subprocess.CompletedProcess[str], message: str) -> None:
    assert (done.returncode, done.stdout) == (1, "")
    assert re.search(message, done.stderr)
    assert len(done.stderr.splitlines()) == 1, done.stderr


def revisions(server: Server) -> list[int]:
    return [graph["revision"] for graph in json.loads(server.ccf("graphs", "--json"))["graphs"]]


def test_grpcurl_prints_what_the_page_shows(server: Server, tmp_path: Path) -> None:
    must("go install tool", ROOT / "tests/integration/grpcurl", GOBIN=str(tmp_path))
    path = f"{tmp_path}:{os.environ['PATH']}"
    shown = walk_through("With grpcurl", tmp_path, CCF_SERVER=server.address, PATH=path)
    (rows,) = (json.loads(line) for line in shown.splitlines() if '"nodes":' in line)
    labels = list(zip(rows["nodes"]["ints"], rows["components"]["ints"], strict=True))
    assert as_text(labels) == server.ccf("export", "demo")


def test_an_example_prints_what_the_page_shows(example: Example, server: Server) -> None:
    walk_through(example.language, example.directory, CCF_SERVER=server.address)


def test_many_batches_of_wide_ids_are_one_commit(example: Example, server: Server) -> None:
    draw = random.Random(1)
    ids = [draw.randrange(-(2**63), 2**63) for _ in range(300_000)]
    edges = [(-(2**63), 2**63 - 1), (2**53 + 1, 2**53), (0, 0), (-1, 2**32)]
    # A whole number of batches, and more than one message could hold.
    edges += [(draw.choice(ids), draw.choice(ids)) for _ in range(5 * 2**16 - len(edges))]
    assert_labels(example.label(edges, server.address), edges)
    assert revisions(server) == [1]


def test_no_edges_give_no_labels(example: Example, server: Server) -> None:
    done = example.label([], server.address)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_request_id_applies_once(example: Example, server: Server) -> None:
    assert_labels(example.label([(1, 2)], server.address), [(1, 2)])
    again = example.label([(3, 4)], server.address)
    assert again.stdout == "1\t1\n2\t1\n"
    assert "was applied before" in again.stderr
    assert_labels(example.label([(2, 3)], server.address, "two"), [(1, 2), (2, 3)])


def test_an_upload_that_is_refused_midway_says_why(example: Example, server: Server) -> None:
    server.ccf("load", "g", "-", stdin="a b\n")
    done = example.label([(1, 2)] * 300_000, server.address)
    assert_fails(done, "(?i)failed_?precondition.*has text ids")


def test_a_missing_server_is_reported(example: Example, dead_address: str) -> None:
    assert_fails(example.label([(1, 2)], dead_address), "(?i)unavailable")


def test_loopback_bypasses_a_proxy(example: Example, server: Server, dead_address: str) -> None:
    proxy = dict.fromkeys(("http_proxy", "https_proxy", "HTTPS_PROXY"), f"http://{dead_address}")
    done = example.label([(1, 2)], server.address, no_proxy="", NO_PROXY="", **proxy)
    assert_labels(done, [(1, 2)])


def test_a_failed_job_is_reported(example: Example, server: Server, tmp_path: Path) -> None:
    server.ccf("load", "g", "-", stdin=as_text([(1, 2)] * 100_000))
    (table_file,) = tmp_path.glob("data/db/*.sst")
    with table_file.open("r+b") as file:
        file.seek(1000)
        file.write(b"damage")
    assert_fails(example.label([(1, 2)], server.address), "job-1 failed: .*damaged")


def test_a_cancelled_job_is_reported(example: Example, server: Server) -> None:
    server.ccf("load", "chain", "-", stdin=as_text([(i, i + 1) for i in range(100_000)]))
    server.ccf("submit", "chain", "--algorithm", "ccf", "--job-memory", "1MiB")
    with ThreadPoolExecutor() as pool:
        queued = pool.submit(example.label, [(1, 2)], server.address)
        eventually(lambda: queued.done() or "job-2" in server.ccf("jobs"))
        server.ccf("cancel", "job-2")
        assert_fails(queued.result(), "job-2 was cancelled")


def test_a_token_is_sent_in_the_clear_to_loopback_only(example: Example, tmp_path: Path) -> None:
    (tmp_path / "tokens").write_text(f"{TOKEN} read-write g\n")
    with serving(tmp_path, "--tokens-file", tmp_path / "tokens") as server:
        assert_fails(example.label([(1, 2)], server.address), "(?i)unauthenticated")
        assert_labels(example.label([(1, 2)], server.address, CCF_TOKEN=TOKEN), [(1, 2)])
        # The same server, under a name that does not pass for loopback.
        done = example.label([(1, 2)], f"dns:///{server.address}", CCF_TOKEN=TOKEN)
        assert_fails(done, "will not send a token")


def test_tls_trusts_the_named_authority(example: Example, tmp_path: Path) -> None:
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    run(
        *("openssl", "req", "-x509", "-nodes", "-subj", "/CN=test"),
        *("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"),
        *("-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate),
    )
    with serving(tmp_path, "--tls-cert", certificate, "--tls-key", key) as server:
        done = example.label([(1, 2)], server.address, CCF_TLS_CA=str(certificate))
        assert (done.returncode, done.stdout) == (0, "1\t1\n2\t1\n"), done.stderr


@only("go", "node")
@pytest.mark.parametrize("word", ["9223372036854775808", "007", "1.5", "", "1 2"])
def test_a_bad_line_leaves_nothing(example: Example, server: Server, word: str) -> None:
    done = example.label([("1", "2")] * 70_000 + [("1", word)], server.address)
    assert_fails(done, "expected two 64-bit integers")
    assert revisions(server) == []


@only("python")
def test_text_ids_stay_as_written_however_long(example: Example, server: Server) -> None:
    edges = [("007", "7"), ("zoë", "李")] + [(f"a{i}", f"b{i // 2}") for i in range(50_000)]
    edges += [(f"{i:04096}", f"{i // 2:04096}") for i in range(1000)]
    assert_labels(example.label(edges, server.address), edges)


@only("python")
@pytest.mark.parametrize(
    ("dtype", "edges"),
    [
        ("uint8", [(1, 2), (255, 2)]),
        ("Int64", [(2**63 - 1, 2**53 + 1)]),
        ("category", [("b", "a"), ("c", "b")]),
    ],
)
def test_pandas_types_are_ids(example: Example, server: Server, dtype: str, edges: Edges) -> None:
    table = pa.table(pd.DataFrame(edges, columns=["a", "b"], dtype=dtype))
    assert_labels(example.label_table(table, CCF_SERVER=server.address), edges)


@only("python")
def test_a_data_frame_gives_only_its_first_two_columns(example: Example, server: Server) -> None:
    def label(columns: str) -> subprocess.CompletedProcess[str]:
        script = f"""python - <<EOF
import pandas as pd
from label_table import label_table
print(label_table(pd.DataFrame({columns}, index=["i"]), "g", "one")["node"].to_pylist())
EOF"""
        return shell(script, example.directory, CCF_SERVER=server.address)

    assert "needs two columns" in label("dict(a=['x'])").stderr
    assert label("dict(a=['x'], b=['y'], c=[object()])").stdout == "['x', 'y']\n"


@only("python")
@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pa.table({"a": [1, 2], "b": [3, None]}), "'b' has nulls"),
        (pa.table({"a": ["x", None], "b": ["y", "z"]}), "'a' has nulls"),
        (pa.table({"a": [1.0], "b": [2.0]}), "'a' holds double"),
        (pa.table({"a": [1], "b": ["x"]}), "int ids and the other text ids"),
        (pa.table({"a": [1], "b": pa.array([2**63], pa.uint64())}), "9223372036854775808"),
        (pa.table({"a": [1]}), "two columns"),
        (pa.table({"a": ["x"], "b": [""]}), "INVALID_ARGUMENT: an id is empty"),
    ],
)
def test_a_bad_table_leaves_nothing(
    example: Example, server: Server, table: pa.Table, message: str
) -> None:
    assert_fails(example.label_table(table, CCF_SERVER=server.address), message)
    assert revisions(server) == []
