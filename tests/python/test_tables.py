"""Every kind of table goes in, and the same kind comes out, ready to join."""

import random
import sys
import uuid
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

from ccf_graph import connected_components
from harness import run

pytestmark = pytest.mark.filterwarnings("error::ccf_graph.CcfWarning")

PAIRS = {"a": [2, 3, 7], "b": [1, 2, 8], "score": [0.9, 0.95, 0.1]}
LABELS = {"node": [1, 2, 3, 7, 8], "component": [1, 1, 1, 7, 8]}


def scored(edges: object, **keywords: Any) -> Any:
    return connected_components(edges, weight="score", threshold=0.9, **keywords)


def test_pandas() -> None:
    pd.testing.assert_frame_equal(scored(pd.DataFrame(PAIRS)), pd.DataFrame(LABELS))


def test_polars() -> None:
    assert scored(pl.DataFrame(PAIRS)).equals(pl.DataFrame(LABELS))
    assert scored(pl.LazyFrame(PAIRS)).collect().equals(pl.DataFrame(LABELS))


def test_arrow() -> None:
    for table in pa.table(PAIRS), pa.record_batch(PAIRS), ds.dataset(pa.table(PAIRS)):
        assert scored(table).equals(pa.table(LABELS))


def test_a_duckdb_relation_joins_with_its_labels_on_a_connection_of_its_own() -> None:
    database = duckdb.connect()
    database.from_arrow(pa.table(PAIRS)).create("pairs")
    pairs = database.table("pairs")
    labels = scored(pairs, nodes=database.sql("SELECT 9::BIGINT"))
    other = connected_components(pairs)
    joined = pairs.join(labels, "a = node").select("a, component").order("a")
    assert joined.fetchall() == [(2, 1), (3, 1), (7, 7)]
    assert labels.fetchall()[-2:] == [(8, 8), (9, 9)]
    assert other.fetchall()[-1] == (8, 7)


def test_duckdbs_uuids_stay_uuids() -> None:
    labels = connected_components(duckdb.sql("SELECT uuid() AS source, uuid() AS target"))
    assert list(map(str, labels.types)) == ["UUID", "UUID"]


def test_streams_come_back_as_streams() -> None:
    table, frame = pa.table(PAIRS), pd.DataFrame(PAIRS)
    for stream in table.to_reader(1), iter(table.to_batches(2)), [frame[:1], frame[1:]]:
        labels = scored(stream)
        assert isinstance(labels, pa.RecordBatchReader)
        assert labels.read_all().to_pydict() == LABELS


def test_numpy() -> None:
    a, b, score = (np.array(values) for values in PAIRS.values())
    labels = connected_components((a.astype("int32"), b.astype("int32"), score), threshold=0.9)
    assert labels.dtype == np.dtype([("node", "int32"), ("component", "int32")])
    assert {name: labels[name].tolist() for name in LABELS} == LABELS
    assert connected_components(np.stack([a, b], axis=1))["component"].tolist() == [1, 1, 1, 7, 7]
    assert connected_components(np.array([["b", "a"]])).tolist() == [("a", "a"), ("b", "a")]
    assert scored(pd.DataFrame(PAIRS).to_records(index=False)).tolist() == labels.tolist()


def test_lists_and_dicts() -> None:
    labels = connected_components(list(zip(*PAIRS.values(), strict=True)), threshold=0.9)
    assert dict(labels) == {1: 1, 2: 1, 3: 1, 7: 7, 8: 8}
    assert (labels[1].node, labels[1].component) == (2, 1)
    assert connected_components([{1, 2}]) == [(1, 1), (2, 1)]
    assert connected_components([(1, None)], null="") == [(1, 1)]
    assert scored(PAIRS) == LABELS
    assert scored(pa.table(PAIRS).to_pylist()) == labels
    assert connected_components((n, n + 1) for n in range(2)) == [(0, 0), (1, 0), (2, 0)]
    assert dict(connected_components([["b", "a"]], nodes=["c"])) == {"a": "a", "b": "a", "c": "c"}


def test_paths(tmp_path: Path) -> None:
    pq.write_table(pa.table(PAIRS).slice(0, 1), tmp_path / "-1.parquet")
    pd.DataFrame(PAIRS)[1:].to_csv(tmp_path / "2.csv", index=False)
    assert scored([tmp_path / "-1.parquet", str(tmp_path / "2.csv")]).to_pydict() == LABELS
    assert scored(tmp_path / "2.csv", returns="pandas")["node"].tolist() == [2, 3, 7, 8]


@pytest.mark.parametrize(
    "ids",
    [
        pa.array([2, 1], pa.int8()),
        pa.array([2**64 - 1, 2**64 - 2], pa.uint64()),
        pa.array(["9", "10"]),
        pa.array(["é", "007"], pa.large_string()),
        pa.array(["a rather long id", "a"], pa.string_view()),
        pa.array([b"b", b"a"]),
        pa.array([b"\xff\x00", b"\x01\xfe"], pa.binary(2)),
        pa.array([uuid.UUID(int=2).bytes, uuid.UUID(int=1).bytes], pa.uuid()),
        pa.array([Decimal(17), Decimal(12)]),
        pa.array([date(2020, 1, 2), date(2020, 1, 1)]),
    ],
    ids=lambda ids: str(ids.type),
)
def test_ids_keep_their_type(ids: pa.Array) -> None:
    labels = connected_components(pa.table({"source": ids[:1], "target": ids[1:]}))
    assert labels.schema.types == [ids.type, ids.type]
    assert labels["node"].to_pylist() == ids.to_pylist()[::-1]
    assert labels["component"].to_pylist() == ids[1:].to_pylist() * 2


@pytest.mark.parametrize(
    ("ids", "dtype"),
    [
        ([2, 1], "Int32"),
        ([2, 1], "int64[pyarrow]"),
        (["b", "a"], "string"),
        (["b", "a"], "category"),
    ],
)
def test_pandas_ids_keep_their_dtype(ids: list[object], dtype: Any) -> None:
    pairs = pd.DataFrame({"source": ids[:1], "target": ids[1:]}).astype(dtype)
    labels = connected_components(pairs)
    assert labels["node"].dtype == dtype
    assert pairs.merge(labels, left_on="source", right_on="node")["component"].tolist() == ids[1:]


def test_polars_categories_join() -> None:
    pairs = pl.DataFrame({"source": ["b"], "target": ["a"]}).cast(pl.Categorical)
    joined = pairs.join(connected_components(pairs), left_on="source", right_on="node")
    assert joined["component"].to_list() == ["a"]


def test_ids_of_several_columns_come_back_in_those_columns() -> None:
    pairs = pd.DataFrame({"db_l": ["a:b"], "key_l": [7], "db_r": ["shop"], "key_r": [7]})
    pairs = pairs.astype({"key_l": "Int16", "key_r": "Int16"})
    sides: dict[str, Any] = {"left": ["db_l", "key_l"], "right": ["db_r", "key_r"]}
    labels = connected_components(pairs, **sides)
    assert labels.to_dict("list") == {
        "db": ["a:b", "shop"],
        "key": [7, 7],
        "component": ["a\\:b:7"] * 2,
    }
    assert labels["key"].dtype == "Int16"
    assert connected_components(pairs, **sides, id_columns=())["node"][1] == "shop:7"
    labels = connected_components([(0, 0)], sources=("crm", "shop"))
    assert labels == [("crm", 0, "crm:0"), ("shop", 0, "crm:0")]


def test_a_column_is_found_by_any_name() -> None:
    pairs = pd.DataFrame({0: [5], "a,b": [1], "--ids": [2], 2: [0.5]})
    labels = connected_components(pairs, columns=["a,b", "--ids"], weight=2, threshold=0.4)
    assert labels["component"].tolist() == [1, 1]


def test_an_empty_table_gives_an_empty_one_of_its_types() -> None:
    with pytest.warns(match="no edges"):
        labels = connected_components(pa.table({"a": ["x"], "b": ["y"]}).slice(0, 0))
    assert labels.schema.types == [pa.string()] * 2 and len(labels) == 0
    with pytest.warns(match="no edges"):
        assert connected_components([]) == []


@pytest.mark.parametrize("kind", ["object", "category", "view", "late text", "one huge row"])
def test_a_table_far_larger_than_a_batch_fits_the_least_memory(kind: str) -> None:
    count = 400_000
    ids = [f"{n:0120}" for n in range(count)]
    if kind == "late text":
        ids = [*map(str, range(count - 1)), "x"]
    columns: dict[str, Any] = {"a": ids[::2], "b": ids[1::2]}
    table: Any = pa.table(columns)
    if kind == "view":
        table = table.cast(pa.schema(dict.fromkeys("ab", pa.string_view())))
    elif kind == "one huge row":
        table = table.append_column("text", [["x" * 9_000_000, *[""] * (len(table) - 1)]])
    elif kind != "late text":
        table = pd.DataFrame(columns, dtype=kind)
    labels = connected_components(table, memory="128MiB", non_roots=True, returns="batches")
    sizes = [len(batch) for batch in labels]
    assert sum(sizes) == count // 2 and len(sizes) > 1


def test_random_graphs_get_the_labels_of_a_plain_search() -> None:
    def search(edges: list[tuple[int, int]], start: int) -> Iterator[int]:
        found = {start}
        while more := {n for edge in edges if found & set(edge) for n in edge} - found:
            found |= more
        return iter(found)

    choose = random.Random(1).randrange
    for size in 2, 20, 200:
        edges = [(choose(-size, size), choose(-size, size)) for _ in range(size)]
        expected = {node: min(search(edges, node)) for edge in edges for node in edge}
        assert dict(connected_components(edges)) == expected


def test_plain_input_needs_neither_pandas_nor_grpc() -> None:
    program = """
import sys, numpy, ccf_graph
print(dict(ccf_graph.connected_components([("é", "b", 0.5), ("b", "a", 0.1)], threshold=0.5)))
print(dict(ccf_graph.connected_components(numpy.array([[3, -2], [1, 3]]), returns="list")))
print(sorted({"pandas", "grpc"} & sys.modules.keys()))
"""
    printed = run(sys.executable, "-c", program).splitlines()
    assert printed == ["{'a': 'a', 'b': 'b', 'é': 'b'}", "{-2: -2, 1: -2, 3: -2}", "[]"]


@pytest.mark.parametrize("text", [pa.string(), pa.large_string(), pa.string_view()])
def test_a_table_larger_than_a_pipe_goes_and_comes_whole(text: pa.DataType) -> None:
    """Some of its buffers are lent to the pipe, and others are made on the way."""
    ids = [f"{i:060}" for i in range(120_000)]
    scores = [i % 3 for i in range(60_000)]
    whole = {"source": pa.array(ids[::2], text), "target": pa.array(ids[1::2], text), "s": scores}
    descriptors = len(list(Path("/proc/self/fd").iterdir()))
    labels = connected_components(pa.table(whole)[7:], weight="s", threshold=1)
    assert len(list(Path("/proc/self/fd").iterdir())) <= descriptors
    expected = [ids[i - i % 2 if scores[i // 2] else i] for i in range(14, len(ids))]
    assert labels.to_pydict() == {"node": ids[14:], "component": expected}


def test_batches_may_share_one_buffer() -> None:
    sources = np.zeros(20_000, np.int64)

    def batches() -> Iterator[pa.RecordBatch]:
        for start in range(0, 400_000, len(sources)):
            sources[:] = np.arange(start, start + len(sources))
            yield pa.record_batch({"source": sources, "target": -1 - sources})

    labels = connected_components(batches(), returns="arrow")
    assert labels["node"].to_pylist() == list(range(-400_000, 400_000))
