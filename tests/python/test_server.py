"""Graphs, jobs and results, and reaching a server that has tokens, TLS and restarts."""

import os
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import grpc
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import ccf_graph
from ccf_graph import CcfWarning, Change, Link, NotFoundError, Server
from harness import eventually, serving

pytestmark = pytest.mark.filterwarnings("error::ccf_graph.CcfWarning")

SCORED = pd.DataFrame({"l": ["b", "c", "x"], "r": ["a", "b", "y"], "score": [0.9, 0.6, 0.7]})
TOKEN = "0123456789abcdef"


def test_a_stored_graph_from_its_load_to_its_drop(server: Server) -> None:
    people = server.graph("people")
    assert people.load(SCORED, weight="score", nodes=["z"]).listed_nodes == 1
    loose, strict = people.run(threshold=0.5), people.run(threshold=0.8)
    assert (loose.info().components, strict.info().details["threshold"]) == (3, 0.8)
    assert [job.job for job in server.jobs(state="succeeded", limit=1)] == [strict.id]

    found = loose.lookup("c")
    assert (found.id, found.size, found.members, found.revision) == ("a", 3, ["a", "b", "c"], 1)
    assert people.lookup_many(["b", "who", ""], returns="list") == [
        ("b", "a", 2),
        ("who", None, 0),
        (None, None, 0),
    ]
    assert loose.labels(non_roots=True, returns="list") == [("b", "a"), ("c", "a"), ("y", "x")]
    assert loose.components(min_size=2, limit=1).to_pylist() == [{"component": "a", "size": 3}]
    assert loose.size_distribution() == {1: 1, 2: 1, 3: 1}
    assert loose.edges("y", returns="pandas").to_numpy().tolist() == [["x", "y", 0.7]]
    assert loose.explain("a", "c").links == [Link("a", "b", 0.9), Link("b", "c", 0.6, True)]
    assert not strict.explain("a", "c").connected
    assert Change("split", "a", "c", 1, ["c"]) in list(loose.diff(strict))

    assert people.remove([("a", "b")]).revision == 2
    with pytest.warns(CcfWarning, match="is of revision 1"):
        people.lookup("a")
    people.remove(nodes=["x"])
    assert people.compact().edges == 1
    assert server.backup("one").size_bytes > 0
    loose.delete()
    people.drop()
    assert server.graphs() == []


def test_large_answers_are_paged(server: Server) -> None:
    count = 120_000
    graph = server.graph("g")
    graph.load((np.zeros(count, int), np.arange(count)), nodes=np.arange(count + 25_000))
    graph.run()
    assert graph.lookup(np.int64(7)).members == list(range(count))  # type: ignore[arg-type]
    assert len(graph.components()) == 25_001
    assert graph.lookup_many(range(count))["size"].to_pylist() == [count] * count

    ids = [f"{n:04096}" for n in range(2000)]
    long = server.graph("long")
    long.load(list(zip(ids[::2], ids[1::2], strict=True)))
    assert long.run().lookup_many(pa.array(ids))["component"].to_pylist()[::2] == ids[::2]


def test_a_node_is_read_as_the_graph_has_it(server: Server) -> None:
    ints, texts = server.graph("ints"), server.graph("texts")
    ints.load([(0, -1)])
    ints.load([("0", "5")])
    texts.load([("7", "a\\:b:1")])
    assert ints.run().lookup("5").id == -1
    assert texts.run().lookup(7).id == texts.lookup(("a:b", 1)).id == "7"
    for node in "05", 2**64, 6:
        with pytest.raises(NotFoundError, match="no node"):
            ints.lookup(node)


@pytest.mark.parametrize("table", [list, pd.DataFrame])
def test_a_request_id_applies_once_and_loses_no_rows(server: Server, table: type) -> None:
    graph = server.graph("g")
    assert not graph.load(table([(1, 2)]), request_id="monday").replayed
    assert graph.load(table([(1, 2)]), request_id="monday").replayed
    with warnings.catch_warnings(), pytest.raises(ccf_graph.InvalidArgumentError, match="rows"):
        warnings.simplefilter("ignore")
        graph.load(table([(3, 4)]), request_id="monday")


def test_errors_keep_their_code(server: Server) -> None:
    graph = server.create_graph("g", "int")
    with pytest.raises(ccf_graph.AlreadyExistsError) as caught:
        server.create_graph("g")
    assert caught.value.code == grpc.StatusCode.ALREADY_EXISTS
    with pytest.raises(NotFoundError):
        server.graph("none").labels()
    with pytest.raises(ccf_graph.FailedPreconditionError, match="no weights"):
        graph.load([(1, 2, 0.5)])
    graph.load(zip(range(200_000), range(1, 200_001), strict=True))
    job = graph.submit(algorithm="ccf")
    assert job.cancel().state == "cancelled"
    with pytest.raises(ccf_graph.CancelledError):
        job.wait()
    server.close()
    with pytest.raises(ValueError, match="closed"):
        graph.info()


def test_tokens_and_tls_reach_both_calls_and_tables(
    tmp_path: Path, certificate: tuple[Path, Path], monkeypatch: pytest.MonkeyPatch
) -> None:
    pem, key = certificate
    (tmp_path / "tokens").write_text(f"{TOKEN} read-write team-\n")
    flags = ["--tls-cert", pem, "--tls-key", key, "--tls-client-ca", pem]
    with serving(tmp_path, *flags, "--tokens-file", tmp_path / "tokens") as running:
        monkeypatch.setenv("CCF_SERVER", running.address)
        monkeypatch.setenv("CCF_TLS_CLIENT_CERT", str(pem))
        monkeypatch.setenv("CCF_TLS_CLIENT_KEY", str(key))
        with ccf_graph.connect(token=TOKEN, tls_ca=pem) as server:
            labels = ccf_graph.connected_components([(2, 1)], server=server, graph_prefix="team-")
            assert labels == [(1, 1), (2, 1)] and server.graphs() == []
            with pytest.raises(ccf_graph.PermissionDeniedError) as caught:
                server.graph("other").info()
            assert caught.value.reason == "GRAPH_OUTSIDE_PREFIXES"
        with pytest.raises(ccf_graph.UnauthenticatedError):
            ccf_graph.connect(tls_ca=pem).graphs()
        with pytest.raises(ccf_graph.UnavailableError):
            ccf_graph.connect(token=TOKEN, tls=True, retry_for=0).graphs()


def test_a_token_is_not_sent_unencrypted_beyond_loopback() -> None:
    with pytest.raises(ValueError, match="unencrypted"):
        ccf_graph.connect("ccf.invalid:50051", token=TOKEN)


def test_a_write_waits_for_a_server_that_restarts(tmp_path: Path) -> None:
    with ExitStack() as stack:
        with serving(tmp_path) as first:
            graph = stack.enter_context(ccf_graph.connect(first.address)).graph("g")
            graph.load([(1, 2)])
        write = stack.enter_context(ThreadPoolExecutor()).submit(graph.load, [(2, 3)])
        stack.enter_context(serving(tmp_path, listen=first.address))
        assert write.result().revision == 2


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_clients_write_and_read_through_a_restart_with_no_error_or_loss(
    tmp_path: Path, stop: int
) -> None:
    written = [0] * 4
    done = threading.Event()

    def extend_chain(client: int) -> None:
        while not done.is_set():
            end = written[client] + 1
            graph.add([(f"{client}:{end - 1}", f"{client}:{end}")])
            assert graph.lookup(f"{client}:{end}").size == end + 1
            written[client] = end

    def await_writes() -> None:
        goal = max(written) + 20
        eventually(lambda: min(written) >= goal or any(client.done() for client in clients))

    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor())
        stack.callback(done.set)
        with serving(tmp_path) as first:
            graph = stack.enter_context(ccf_graph.connect(first.address)).graph("g")
            graph.configure(ids="text", live=True)
            clients = [threads.submit(extend_chain, client) for client in range(len(written))]
            await_writes()
            os.kill(first.pid, stop)
        stack.enter_context(serving(tmp_path, listen=first.address))
        await_writes()
        done.set()
        for client in clients:
            client.result()
        assert graph.info().revision == graph.info().edges == sum(written)
