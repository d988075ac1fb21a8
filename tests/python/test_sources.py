"""Tables as other libraries hand them over."""

import io
import multiprocessing
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import duckdb
import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

import ccf_graph
from ccf_graph import CcfWarning, InvalidArgumentError, connected_components
from harness import eventually

HUGE = 2**127 - 1


@pytest.mark.parametrize("external_access", [True, False])
def test_duckdb_gets_new_labels_whatever_its_tables_and_settings(external_access: bool) -> None:
    with duckdb.connect(config={"enable_external_access": external_access}) as db:
        connected_components(db.sql("SELECT 1 a, 2 b")).create("ccf_labels")
        edges = db.sql("SELECT 'o''x' a, 'y\"\\' b")
        labels = connected_components(edges)
        assert labels.fetchall() == [("o'x", "o'x"), ('y"\\', "o'x")]
        assert len(labels.join(edges, "node = b")) == 1


def test_ids_of_128_bits_come_back_in_their_type() -> None:
    assert connected_components([(HUGE, 5)]) == [(HUGE, HUGE), (5, HUGE)]
    frame = pl.DataFrame({"a": [HUGE], "b": [5]}, schema={"a": pl.Int128, "b": pl.Int128})
    labels = connected_components(frame)
    assert labels.dtypes == [pl.Int128] * 2
    assert sorted(labels["node"]) == [5, HUGE]
    for kind, id_ in ("HUGEINT", HUGE), ("UHUGEINT", 2 * HUGE):
        found = connected_components(duckdb.sql(f"SELECT '{id_}'::{kind} a, 5::{kind} b"))
        assert sorted(row[0] for row in found.fetchall()) == [5, id_]
    unused = frame.with_columns(source=1, target=2)
    assert connected_components(unused).rows() == [(1, 1), (2, 1)]


def test_chunks_may_guess_their_types_by_themselves() -> None:
    text = "source,target,score,note\n1,2,1,\n3,4,0.5,late\n4,5,0.9,7\n"
    chunks = pd.read_csv(io.StringIO(text), chunksize=1)
    labels = connected_components(chunks, weight="score", threshold=0.8, returns="list")
    assert labels == [(1, 1), (2, 1), (3, 3), (4, 4), (5, 4)]
    with pytest.raises(InvalidArgumentError, match='"note" has the type'):
        connected_components(
            pd.read_csv(io.StringIO(text), chunksize=1), member="source", group_by="note"
        )


def test_of_a_dataset_only_the_columns_in_use_are_read(tmp_path: Path) -> None:
    for part, start in enumerate([0, 1000]):
        ids = range(start, start + 1000)
        columns = {
            "text": [f"t{id_}" for id_ in ids],
            "source": ids,
            "target": [id_ // 2 * 2 for id_ in ids],
        }
        pq.write_table(pa.table(columns), tmp_path / f"{part}.parquet")
    with (tmp_path / "1.parquet").open("r+b") as file:  # The first page of "text".
        file.seek(4)
        file.write(b"\xff" * 100)
    dataset = ds.dataset(tmp_path)
    expected = [(id_, id_ // 2 * 2) for id_ in range(2000)]
    assert connected_components(dataset, returns="list") == expected
    scanner = dataset.scanner(columns=["source", "target"], filter=ds.field("source") < 4)
    assert connected_components(scanner, returns="list") == expected[:4]


def test_networkx_edges_are_pairs() -> None:
    graph: Any = nx.Graph([(1, 2, {"w": 0.9}), (2, 3, {"w": 0.1})])
    for edges in graph.edges, graph.edges(), nx.MultiGraph(graph).edges:
        assert connected_components(edges) == [(1, 1), (2, 1), (3, 1)]
    scored = connected_components(graph.edges(data=True), weight="w", threshold=0.5)
    assert scored == [(1, 1), (2, 1), (3, 3)]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_generator_may_fork_workers_that_outlive_it() -> None:
    pools = []

    def batches() -> Iterator[pa.RecordBatch]:
        yield pa.record_batch({"source": [1], "target": [2]})
        pools.append(multiprocessing.get_context("fork").Pool(1))
        yield pa.record_batch({"source": [2], "target": list(pools[0].imap(abs, [-3]))})

    assert connected_components(batches(), returns="list") == [(1, 1), (2, 1), (3, 1)]
    pools[0].terminate()


def test_a_uri_is_read_as_its_file_would_be(tmp_path: Path) -> None:
    text = b"source,target\n1,2\n3,x\n4\n"

    class Bucket(BaseHTTPRequestHandler):
        def do_HEAD(self) -> None:
            self.send_response(200)
            self.send_header("Content-Length", str(len(text)))
            self.end_headers()

        def do_GET(self) -> None:
            self.do_HEAD()
            self.wfile.write(text)

    with ThreadingHTTPServer(("127.0.0.1", 0), Bucket) as bucket:
        threading.Thread(target=bucket.serve_forever, daemon=True).start()
        settings = f"endpoint_override=127.0.0.1:{bucket.server_port}&scheme=http&region=none"
        uri = f"s3://key:secret@bucket/e.csv?{settings}"
        with pytest.raises(InvalidArgumentError, match=r"^bucket/e\.csv:4: expected two ids"):
            connected_components(uri, scratch_dir=tmp_path)
        bucket.shutdown()
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "e.csv").write_text("1,2\n")
    assert len(connected_components((tmp_path / "e.csv").as_uri())) == 2


def test_a_table_of_ids_is_erased_and_looked_up_by_its_values(server: ccf_graph.Server) -> None:
    graph = server.graph("g")
    graph.add([("ann", "email"), ("bo", "cy")])
    for table in (
        pd.DataFrame({"email": ["ann"]}),
        pl.DataFrame({"email": ["ann"]}),
        pa.table({"email": ["ann"]}),
    ):
        assert graph.lookup_many(table, returns="list") == [("ann", "ann", 2)]
    with pytest.raises(InvalidArgumentError, match="one column"):
        graph.erase(pd.DataFrame({"email": ["ann"], "name": ["Ann"]}))
    with pytest.raises(TypeError, match="dict of lists"):
        graph.erase({"email": ["ann"]})
    assert graph.erase(pd.DataFrame({"email": ["ann", "nobody"]})).held_nodes == 1
    assert graph.labels()["node"].to_pylist() == ["bo", "cy", "email"]
    with pytest.warns(CcfWarning, match="held none"):
        graph.erase("ann")


@pytest.mark.parametrize("far", [9, 2**40])
def test_an_erasure_counts_the_nodes_of_the_snapshot_and_of_later_commits(
    server: ccf_graph.Server, far: int
) -> None:
    graph = server.graph("g")
    graph.load([(1, 2), (2, 3), (4, 4), (5, far)])
    graph.run()
    graph.remove(nodes=[3])
    graph.load([(7, 1)])
    with pytest.warns(CcfWarning, match="latest result"):
        assert graph.lookup(1).stale
    assert graph.erase([2, 3, 4, 6, 7]).held_nodes == 3


def test_calls_leave_no_file_open() -> None:
    def call() -> None:
        connected_components([(1, 2)], nodes=[3])
        connected_components([(1, 2)], returns="batches").read_all()
        ccf_graph.sweep([(1, 2, 0.5)])
        with pytest.raises(InvalidArgumentError):
            connected_components([(1, None)])

    call()
    before = len(list(Path("/proc/self/fd").iterdir()))
    call()
    assert len(list(Path("/proc/self/fd").iterdir())) <= before


@pytest.mark.parametrize("name", ["t", "t#1"])
def test_a_killed_interpreter_leaves_no_folder(
    tmp_path_factory: pytest.TempPathFactory, name: str
) -> None:
    folder = tmp_path_factory.mktemp("k") / name
    folder.mkdir()
    code = """if True:
        import os, ccf_graph
        server = ccf_graph.open("data")
        server.graph("g").add([(1, 2)])
        print(server.address.removeprefix("unix:"), flush=True)
        os.kill(os.getpid(), 9)"""
    environment = {**os.environ, "TMPDIR": str(folder)}
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder.parent,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stdout.endswith("/api\n"), done.stderr
    eventually(lambda: not Path(done.stdout).parent.exists())
    assert list(folder.iterdir()) == []
