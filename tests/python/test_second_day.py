"""Entity ids, changed scores, verdicts, times and erasures with a deadline."""

import warnings
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from ccf_graph import FailedPreconditionError, NotFoundError, connected_components
from harness import eventually

pytestmark = pytest.mark.filterwarnings("error::ccf_graph.CcfWarning")


def test_one_call_keeps_the_users_entity_ids_and_the_type_of_the_nodes(tmp_path):
    edges = pd.DataFrame({"a": [1, 2, 7], "b": [2, 3, 8]}, dtype="int32")
    previous = pd.DataFrame({"node": [1, 2, 3], "component": [500, 500, 600]})
    changes = tmp_path / "changes.parquet"
    labels = connected_components(edges, label="entity", previous=previous, changes=changes)
    assert labels["node"].dtype == "int32"
    assert list(labels["component"][:3]) == ["500"] * 3
    assert len(labels["component"][3]) == 36
    told = pd.read_parquet(changes).set_index("change")
    assert list(told.loc["merged"]) == ["600", "500", 1]


@pytest.mark.parametrize("live", [False, True])
def test_an_int_graph_has_entity_ids_of_text(server, live):
    graph = server.graph("g")
    graph.load([(1, 2), (3, 4), (5, 6)])
    graph.configure(live=live, label="entity", previous=[(1, "A"), (2, "A"), (3, "B"), (5, "C")])
    graph.load(together=[(2, 3)])
    graph.remove(nodes=[5, 6])
    if not live:
        graph.run()
    assert graph.lookup(4).id == graph.resolve("B") == "A"
    assert graph.resolve("C") is None
    assert list(graph.members("B")) == [1, 2, 3, 4]
    assert graph.lookup_many([1, 9], returns="list") == [(1, "A", 4), (9, None, 0)]
    assert graph.components(returns="list") == [("A", 4)]
    assert graph.components(stats=True)["component"].to_pylist() == ["A"]
    assert graph.resolve_many(["A", "B", "C", "D"], returns="list") == [
        ("A", "A", "current"),
        ("B", "A", "retired"),
        ("C", None, "gone"),
        ("D", None, "unknown"),
    ]
    with pytest.raises(NotFoundError):
        graph.resolve("D")


def test_verdicts_replace_each_other_and_show_in_an_explanation(server):
    graph = server.graph("g")
    graph.add([("a", "b", 0.9), ("c", "d", 0.8)])
    graph.add(apart=[("b", "c"), ("a", "x")])
    assert graph.add(together=[("c", "b")]).together_pairs == 1
    assert graph.apart_pairs(returns="list") == [("a", "x")]
    assert graph.together_pairs(returns="list") == [("b", "c")]
    links = graph.explain("a", "d").links
    assert [(one.weight, one.together) for one in links] == [
        (0.9, False),
        (None, True),
        (0.8, False),
    ]
    with pytest.raises(FailedPreconditionError, match='"a" = "c" = "x"'):
        graph.add(together=[("a", "c"), ("c", "x")])
    graph.remove(together=[("b", "c")])
    assert (graph.lookup("a").size, graph.info().together_pairs) == (2, 0)


@pytest.mark.parametrize("unit", [None, "s", "ms", "ns"])
def test_a_device_follows_its_latest_login(server, unit):
    noon = datetime(2026, 1, 1, 12, tzinfo=UTC)
    logins = server.graph("logins")
    logins.configure(ids="text", times=True, live=True, at_most={"user": 1})

    def log_in(user, time):
        if unit is None:
            return logins.add([(user, "device:a", time)], update=True, answer=True)
        at = pa.array([time], pa.timestamp(unit, "UTC"))
        table = pa.table({"user": [user], "device": ["device:a"], "at": at})
        return logins.add(table, time="at", update=True, answer=True)

    log_in("user:2", noon)
    answer = log_in("user:1", noon - timedelta(seconds=1)).answer
    assert [one.time for one in answer.set_aside_edges] == [noon - timedelta(seconds=1)]
    assert logins.explain("user:2", "device:a").links[0].time == noon
    logins.add([("user:1", "device:a")], update=True)
    assert logins.lookup("device:a").members == ["device:a", "user:1"]
    assert logins.run(threshold=datetime(2200, 1, 1)).info().components == 3


def test_datetimes_in_a_list_are_times():
    edges = [("a", "b", datetime(2020, 1, 1)), ("b", "c", datetime(2021, 1, 1))]
    labels = connected_components(edges, threshold=datetime(2020, 6, 1))
    assert labels == [("a", "a"), ("b", "b"), ("c", "b")]


def test_edges_expire_and_an_erasure_waits_for_its_deadline(server):
    graph = server.graph("g")
    info = graph.configure(ids="text", live=True, expire={"cookie": timedelta(days=90)})
    assert info.times
    graph.add([("user:1", "cookie:old", datetime(2020, 1, 1))])
    graph.add([("user:1", "cookie:new"), ("user:1", "mail:m")])
    eventually(lambda: graph.lookup("user:1").members == ["cookie:new", "mail:m", "user:1"])
    erasure = graph.erase("mail:m", within="24h")
    assert timedelta(0) <= erasure.deadline - graph.info().erasure_deadline < timedelta(minutes=1)
    assert erasure.deadline - datetime.now(UTC) > timedelta(hours=23)
    assert list(graph.changes(0))[-1].changes[0].node_ids == ["mail:m"]


def test_an_event_that_repeats_does_not_grow_the_graph(server):
    graph = server.create_graph("g", times=True)
    graph.configure(live=True)
    for _ in range(300):
        graph.add([("user:1", "device:a")], update=True)
    assert graph.compact().edges == 1


def test_get_graph_never_creates_one(server):
    with pytest.raises(NotFoundError):
        server.get_graph("g")
    server.graph("g").add([("a", "b")])
    graph = server.get_graph("g")
    server.graph("g").drop()
    for rows in [("a", "b")], pd.DataFrame([("a", "b")]):
        with pytest.raises(NotFoundError):
            graph.add(rows)
    assert server.graphs() == []


def clusters(labels):
    members = defaultdict(set)
    for node, component in zip(labels["node"].tolist(), labels["component"].tolist(), strict=True):
        members[component].add(node)
    return set(map(frozenset, members.values()))


def test_ten_days_of_splinks_predictions(server, public_data):
    """Each day 2% of the records come, 1% go, and 3% of the scores change."""
    warnings.filterwarnings("ignore", ".*far more than other ids")  # The data has hubs.
    pairs = pd.read_parquet(public_data / "linkage/dedupe-predictions.parquet")
    pairs = pairs[["unique_id_l", "unique_id_r", "match_probability"]].set_axis([*"abw"], axis=1)
    ids = pd.read_parquet(public_data / "linkage/dedupe-truth.parquet")["unique_id"]
    choose = np.random.default_rng(1)
    comes = np.maximum(choose.integers(-40, 10, len(ids)), 0)
    goes = comes + choose.integers(1, 100, len(ids))
    graphs = {name: server.graph(name) for name in ("replaced", "updated", "live", "oldest")}
    for name, graph in graphs.items():
        label = "oldest" if name == "oldest" else "entity"
        graph.configure(ids="text", threshold=0.9, label=label, live=name == "live")
    lasting = pairs[pairs.a.isin(ids[(comes == 0) & (goes > 10)])]
    lasting = lasting[lasting.b.isin(ids[(comes == 0) & (goes > 10)])].drop_duplicates("a")
    verdicts = {"apart": lasting.nlargest(20, "w"), "together": lasting.nsmallest(20, "w")}
    verdicts = {name: rows[["a", "b"]] for name, rows in verdicts.items()}

    renamed, before, sent = Counter(), {}, pairs[:0]
    for day in range(10):
        changed = choose.random(len(pairs)) < 0.03
        pairs.loc[changed, "w"] = choose.uniform(0.5, 1, changed.sum())
        records = ids[(comes <= day) & (day < goes)]
        today = pairs[pairs.a.isin(records) & pairs.b.isin(records)]
        new = today[today.w.ne(sent.w.reindex(today.index))]
        fresh = connected_components(today, weight="w", threshold=0.9, nodes=records, **verdicts)
        for name, graph in graphs.items():
            if name == "updated":
                graph.load(new, weight="w", nodes=ids[comes == day], update=True)
                if day > 0:
                    graph.remove(nodes=ids[goes == day])
            else:
                graph.load(today, weight="w", nodes=records, replace=True)
            if day == 0:
                graph.load(**verdicts)
            labels = (graph if name == "live" else graph.run()).labels(returns="pandas")
            assert clusters(labels) == clusters(fresh), (day, name)
            now = labels.set_index("node")["component"]
            for verdict, rows in verdicts.items():
                same = now[rows.a].to_numpy() == now[rows.b].to_numpy()
                assert list(same) == [verdict == "together"] * 20
            old, kept = before.get(name, now).align(now, join="inner")
            renamed[name] += int((old != kept).sum())
            before[name] = now
        sent = today.copy()
    print(f"renamed: {dict(renamed)}")
    assert graphs["replaced"].compact().edges == len(today)
    assert renamed["replaced"] < renamed["oldest"] / 2
