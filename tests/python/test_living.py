"""Settings, names that stay, live graphs, the feed and erasure."""

import random
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

import ccf_graph
from ccf_graph import Node, NotFoundError, Server, Update, connected_components
from harness import serving

pytestmark = pytest.mark.filterwarnings("error::ccf_graph.CcfWarning")


def apply(update: Update, labels: dict[Node, Node]) -> None:
    old = dict(labels)
    listed = {node for change in update.changes for node in change.node_ids}
    for change in update.changes:
        rest = [n for n, label in old.items() if label == change.old_component and n not in listed]
        for node in change.node_ids or rest:
            if change.new_component is None:
                del labels[node]
            else:
                labels[node] = change.new_component


def test_each_thread_reads_its_own_write(server: Server) -> None:
    people = server.graph("people")
    people.add([("a", "b")])

    def write_and_read(number: int) -> bool:
        commit = people.add([(f"x{number}", f"y{number}")])
        found = people.lookup(f"y{number}")
        return found.members == [f"x{number}", f"y{number}"] and found.revision >= commit.revision

    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(write_and_read, range(40)))


def test_a_graph_that_two_threads_create_is_live_from_its_first_write(server: Server) -> None:
    def write_and_read(number: int) -> int:
        graph = server.graph(f"g{number // 2}")
        graph.add([(f"x{number}", "y")])
        return graph.lookup(f"x{number}").size

    with ThreadPoolExecutor(2) as threads:
        assert min(threads.map(write_and_read, range(60))) >= 2
    assert [graph.live for graph in server.graphs()] == [True] * 30


@pytest.mark.parametrize("rows", [list, pd.DataFrame])
def test_a_write_answers_with_its_clusters_and_what_a_rule_set_aside(
    server: Server, rows: Callable[[object], object]
) -> None:
    people = server.graph("people")
    info = people.configure(ids="text", live=True, at_most={"user": 1}, isolate=["device:kiosk"])
    assert info.settings["isolate"] == ["device:kiosk"] and info.live_state == "current"
    people.add([("user:1", "device:1"), ("user:1", "device:kiosk")])

    answer = people.add(rows([("user:2", "device:1")]), answer=True).answer
    assert answer is not None and answer.revision == 2
    assert answer.components["device:1"].members == ["device:1", "user:1"]
    assert answer.components["user:2"].id == "user:2"
    assert answer.set_aside_edges == [ccf_graph.Link("device:1", "user:2", None, rule="at-most")]

    again = people.add(rows([("device:1", "user:2")]), answer=True, skip_repeats=True)
    assert (again.skipped, again.revision, again.answer) == (True, 2, answer)

    answer = people.remove(rows([("user:1", "device:1")]), answer=True).answer
    assert answer is not None and answer.components["device:1"].members == ["device:1", "user:2"]
    assert people.add([("a", "b")]).answer is None
    assert server.jobs() == []


def test_isolated_nodes_join_nothing() -> None:
    assert dict(connected_components([(0, 1), (0, 2), (2, 3)], isolate=0)) == {
        0: 0,
        1: 1,
        2: 2,
        3: 2,
    }


def test_only_a_graph_that_add_creates_is_live(server: Server) -> None:
    server.graph("table").add(pd.DataFrame({"a": [1], "b": [2]}))
    server.graph("loaded").load([(1, 2)])
    server.graph("loaded").add([(2, 3)])
    server.create_graph("made", "int").add([(1, 2)])
    assert [graph.graph for graph in server.graphs() if graph.live] == ["table"]


def test_settings_are_the_defaults_of_jobs_and_keep_a_graph_live(server: Server) -> None:
    people = server.graph("people")
    people.add([("m", "n", 0.9)])
    with pytest.warns(ccf_graph.CcfWarning, match="feed starts afresh"):
        info = people.configure(threshold=0.5, label="oldest")
    assert info.live and info.settings == {"threshold": 0.5, "label": "oldest"}
    people.add([("a", "m", 0.9), ("b", "m", 0.1)])
    experiment = people.run(ignore_settings=True)
    assert (people.lookup("a").id, people.lookup("a").size) == ("m", 3)
    assert (experiment.lookup("a").id, experiment.lookup("a").size) == ("a", 4)
    assert people.configure(amend=True, change_retention="1h").settings == info.settings
    with pytest.raises(ccf_graph.InvalidArgumentError, match="cannot turn live= off"):
        people.configure(amend=True, live=False)
    with pytest.warns(ccf_graph.CcfWarning, match="no longer live"):
        assert not people.configure(live=False, threshold=1).live
    people.clear_settings()
    assert people.info().settings == {}
    assert (
        server.graph("new").configure(ids="int", live=True, change_retention="1h").id_type == "int"
    )


def test_ranks_and_earlier_labels_name_the_components() -> None:
    documents = pd.DataFrame({"id": [1, 2, 3], "length": [10, 30, 20]})
    labels = connected_components([(1, 2), (2, 3)], nodes=documents, rank="length", label="rank")
    assert dict(labels) == {1: 2, 2: 2, 3: 2}
    assert set(dict(connected_components([(0, 1), (1, 2)], previous=labels)).values()) == {2}

    sides = {"left": ["db_l", "id_l"], "right": ["db_r", "id_r"]}
    pairs = pd.DataFrame({"db_l": ["crm", "app"], "id_l": [1, 1], "db_r": "shop", "id_r": [1, 1]})
    monday = connected_components(pairs[:1], **sides)  # type: ignore[call-overload]
    tuesday = connected_components(pairs, previous=monday, **sides)  # type: ignore[call-overload]
    assert tuesday["component"].tolist() == ["crm:1"] * 3


def test_the_feed_takes_a_snapshot_to_the_current_labels(server: Server) -> None:
    choose = random.Random(1).randrange
    graph = server.graph("g")
    graph.add([(0, 1)])
    snapshot = graph.snapshot()
    labels = dict(snapshot.labels(returns="list"))
    edges = [(choose(40), choose(40)) for _ in range(30)]
    for edge in edges:
        graph.add([edge])
    graph.remove(edges[::3])
    graph.remove(nodes=[edges[1][0]])
    for update in graph.changes(snapshot.info().revision):
        apply(update, labels)
    assert labels == dict(graph.labels(returns="list"))


def test_following_the_feed_outlasts_a_restart(tmp_path: Path) -> None:
    with ExitStack() as stack:
        with serving(tmp_path) as first:
            graph = stack.enter_context(ccf_graph.connect(first.address)).graph("g")
            graph.add([(1, 2)])
            feed = graph.changes(graph.lookup(1).revision, follow=True)
            before = graph.add([(2, 3)]).revision
            assert next(feed).revision == before
        stack.enter_context(serving(tmp_path, listen=first.address))
        after = graph.add([(3, 4)]).revision
        update = next(feed)
        assert (update.revision, update.changes[0].node_ids) == (after, [4])


def test_erasure_leaves_no_trace(server: Server, tmp_path: Path) -> None:
    people = server.graph("people")
    people.add([("email:ann@example.com", "device:17"), ("email:bob@example.com", "device:18")])
    assert people.erase(["device:17"], component=True).nodes == 2
    with pytest.raises(NotFoundError):
        people.lookup("email:ann@example.com")
    assert people.lookup("device:18").size == 2
    files = [path for path in (tmp_path / "data").rglob("*") if path.is_file()]
    with pytest.raises(ccf_graph.OutOfRangeError):
        list(people.changes(1))
    assert not [path for path in files if b"ann@example" in path.read_bytes()]
