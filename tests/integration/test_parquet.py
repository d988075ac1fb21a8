"""Parquet and Arrow as pyarrow, DuckDB, Polars and pandas write them, and ours as they read it."""

import datetime
import decimal
import hashlib
import json
import os
import random
import shlex
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

from harness import BIN, ccf, run

SCORED = ["--weight", "score", "--threshold", "0.9"]


def pairs(count: int = 6000) -> pa.Table:
    """More rows than the reader takes at once, and a column that it cannot read."""
    draw = random.Random(count)
    ids = [[f"é{draw.randrange(2 * count)}" for _ in range(count)] for _ in range(2)]
    scores = [draw.choice([0.5, 0.9, 0.95]) for _ in range(count)]
    extra = [{"n": i, "tags": [i]} for i in range(count)]
    return pa.table({"extra": extra, "id_l": ids[0], "id_r": ids[1], "score": scores})


def as_lines(rows: Iterable[Iterable[object]]) -> list[str]:
    return ["\t".join(map(str, row)) for row in rows]


def labels(*words: object) -> list[str]:
    return ccf("run", *words, "-o", "-").splitlines()


def labels_table(directory: Path, *words: object) -> pa.Table:
    ccf("run", *words, "-o", directory / "labels.parquet")
    return pq.read_table(directory / "labels.parquet")


@pytest.fixture(scope="module")
def from_csv(tmp_path_factory: pytest.TempPathFactory) -> list[str]:
    path = tmp_path_factory.mktemp("csv") / "pairs.csv"
    pyarrow.csv.write_csv(pairs().drop_columns("extra"), path)
    return labels(path, *SCORED)


def with_duckdb(options: str) -> Callable[[pa.Table, Path], object]:
    def write(table: pa.Table, path: Path) -> None:
        with duckdb.connect() as database:
            database.register("pairs", table)
            day = "SELECT *, length(id_l) % 2 AS day FROM pairs"
            database.execute(f"COPY ({day}) TO '{path}' (FORMAT parquet, {options})")

    return write


def with_pyarrow(**options: object) -> Callable[[pa.Table, Path], object]:
    return lambda table, path: pq.write_table(table, path, **options)


def as_stream(table: pa.Table, path: Path) -> None:
    with pa.ipc.new_stream(path, table.schema) as writer:
        writer.write_table(table, max_chunksize=1000)


def categorical(table: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = table.to_pandas()
    return frame.astype({"id_l": "category", "id_r": "category", "score": "float32"})


WRITERS: dict[str, Callable[[pa.Table, Path], object]] = {
    **{
        f"pyarrow-{codec}": with_pyarrow(compression=codec, row_group_size=5000)
        for codec in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]
    },
    "pyarrow-v2": with_pyarrow(
        data_page_version="2.0",
        use_dictionary=False,
        write_page_checksum=True,
        column_encoding={"id_l": "DELTA_BYTE_ARRAY", "score": "BYTE_STREAM_SPLIT"},
    ),
    "pyarrow-stream": as_stream,
    "feather-lz4": lambda table, path: pyarrow.feather.write_feather(table, path, "lz4"),
    "feather-zstd": lambda table, path: pyarrow.feather.write_feather(table, path, "zstd"),
    "duckdb": with_duckdb("COMPRESSION snappy"),
    "duckdb-v2": with_duckdb("PARQUET_VERSION V2, COMPRESSION lz4_raw"),
    "duckdb-partitions": with_duckdb("PARTITION_BY (day)"),
    "duckdb-threads": with_duckdb("PER_THREAD_OUTPUT"),
    "polars": lambda table, path: pl.DataFrame(table).write_parquet(path),
    "polars-ipc": lambda table, path: pl.DataFrame(table).write_ipc(path),
    "polars-stream": lambda table, path: pl.DataFrame(table).write_ipc_stream(path),
    "pandas-categories": lambda table, path: categorical(table).to_parquet(path),
    "pandas-feather": lambda table, path: categorical(table).to_feather(path),
    "pandas-partitions": lambda table, path: table.to_pandas().to_parquet(
        path, partition_cols=["score"]
    ),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_table_gives_the_labels_of_its_csv(
    writer: str, from_csv: list[str], tmp_path: Path
) -> None:
    WRITERS[writer](pairs(), tmp_path / "pairs")
    assert labels(tmp_path / "pairs", *SCORED) == from_csv


@pytest.mark.parametrize("writer", ["pyarrow-snappy", "pyarrow-stream", "feather-lz4"])
def test_a_pipe_is_read_too(writer: str, from_csv: list[str], tmp_path: Path) -> None:
    WRITERS[writer](pairs(), tmp_path / "pairs")
    script = 'gzip <"$0" | "$@"'
    found = run("sh", "-c", script, tmp_path / "pairs", BIN / "ccf", "run", "-", *SCORED, "-o", "-")
    assert found.splitlines() == from_csv


def test_other_tools_read_our_labels(from_csv: list[str], tmp_path: Path) -> None:
    pq.write_table(pairs(), tmp_path / "pairs")
    parquet, file, stream = (tmp_path / f"a.{kind}" for kind in ["parquet", "arrow", "arrows"])
    for path in parquet, file, stream:
        ccf("run", tmp_path / "pairs", *SCORED, "-o", path)
    for table in [
        pq.read_table(parquet, page_checksum_verification=True),
        duckdb.read_parquet(str(parquet)).to_arrow_table(),
        pl.read_parquet(parquet).to_arrow(),
        pa.Table.from_pandas(pd.read_parquet(parquet)),
        pa.ipc.open_file(file).read_all(),
        pl.read_ipc(file).to_arrow(),
        pa.ipc.open_stream(stream).read_all(),
        pl.read_ipc_stream(stream).to_arrow(),
    ]:
        assert table.column_names == ["node", "component"]
        assert as_lines(row.values() for row in table.to_pylist()) == from_csv


def ascending(kind: pa.DataType) -> list[object]:
    """Three ids of a type, in the order that ccf gives them."""
    if pa.types.is_signed_integer(kind):
        return [-(2 ** (kind.bit_width - 1)), 2, 2 ** (kind.bit_width - 1) - 1]
    if kind == pa.uint64():
        return [0, 2**64 - 1, 2]  # One is too large for an int graph, so they compare as text.
    if pa.types.is_unsigned_integer(kind):
        return [0, 2, 2**kind.bit_width - 1]
    if kind == pa.uuid():
        return [uuid.UUID(int=n) for n in (1, 0xABCDEF << 90, 2**128 - 1)]
    return ["2", "10", "11"]  # As in CSV, they compare as integers.


INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]


@pytest.mark.parametrize("kind", [*INTEGERS, "string", "uuid"])
def test_labels_keep_the_type_of_the_ids(kind: str, tmp_path: Path) -> None:
    id_type = getattr(pa, kind)()
    values = ascending(id_type)
    ids = pa.array([getattr(value, "bytes", value) for value in values], id_type)
    pq.write_table(pa.table({"source": ids[1:], "target": ids[:2]}), tmp_path / "pairs")
    table = labels_table(tmp_path, tmp_path / "pairs")
    assert table.schema.types == [id_type, id_type]
    assert table.to_pydict() == {"node": values, "component": values[:1] * 3}
    assert labels(tmp_path / "pairs") == [f"{value}\t{values[0]}" for value in values]


def test_columns_of_two_types_give_labels_that_hold_both(tmp_path: Path) -> None:
    table = pa.table({"source": pa.array([-1], pa.int8()), "target": pa.array([300], pa.uint16())})
    pq.write_table(table, tmp_path / "pairs")
    assert labels_table(tmp_path, tmp_path / "pairs")["node"] == pa.chunked_array([[-1, 300]])
    (tmp_path / "nodes").write_text("ann\n")
    both = labels_table(tmp_path, tmp_path / "pairs", "--nodes", tmp_path / "nodes")
    assert both["node"].to_pylist() == ["-1", "300", "ann"]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (pa.array([decimal.Decimal(7)], pa.decimal128(38, 0)), "7"),
        (pa.array([datetime.date(1999, 12, 31)]), "1999-12-31"),
        (pa.array([b"\x00\xff"], pa.binary(2)), "00ff"),
        (pa.array([b"ann"]), "ann"),
    ],
)
def test_other_types_are_read_as_text(values: pa.Array, expected: str, tmp_path: Path) -> None:
    pq.write_table(pa.table({"source": values, "target": values}), tmp_path / "pairs")
    assert labels(tmp_path / "pairs") == [f"{expected}\t{expected}"]


@pytest.mark.parametrize("write", [pq.write_table, pyarrow.feather.write_feather])
@pytest.mark.parametrize("kind", [pa.list_, pa.large_list, lambda item: pa.list_(item, 2)])
def test_a_list_is_a_group(
    write: Callable[..., None], kind: Callable[..., pa.DataType], tmp_path: Path
) -> None:
    lists = [[2 * i, None if i % 7 == 0 else 2 * i + 1] for i in range(5000)]
    write(pa.table({"ids": pa.array(lists, kind(pa.int32()))}), tmp_path / "groups")
    expected = [(id_, ids[0]) for ids in lists for id_ in ids if id_ is not None]
    assert labels(tmp_path / "groups", "--member", "ids", "--null", "") == as_lines(expected)


def test_null_keys_connect_nothing_and_bytes_are_keys(tmp_path: Path) -> None:
    keys = [b"\xff\x00", None, b"\xff\x00", None, b"\xff\x01"]
    pq.write_table(pa.table({"doc": range(5), "bucket": keys}), tmp_path / "buckets")
    found = labels(tmp_path / "buckets", "--member", "doc", "--group-by", "bucket")
    assert found == as_lines(enumerate([0, 1, 0, 3, 4]))


def test_ids_of_several_parts_go_back_to_their_columns(tmp_path: Path) -> None:
    numbers = pa.array([7], pa.int16())
    table = pa.table({"db_l": ["a:b"], "key_l": numbers, "db_r": ["c"], "key_r": numbers})
    pq.write_table(table, tmp_path / "pairs")
    words = [tmp_path / "pairs", "--left", "db_l,key_l", "--right", "db_r,key_r", "--id-columns"]
    found = labels_table(tmp_path, *words, "auto")
    assert found.to_pydict() == {"db": ["a:b", "c"], "key": [7, 7], "component": ["a\\:b:7"] * 2}
    assert found["key"].type == pa.int16()
    assert labels(*words, "x,y", "--consecutive") == ["a:b\t7\t0", "c\t7\t0"]
    lines = labels(*words, "x,y", "--consecutive", "--output-format", "jsonl")
    assert json.loads(lines[1]) == {"x": "c", "y": "7", "component": 0}


def test_one_huge_batch_or_row_group_is_read_within_the_least_memory(tmp_path: Path) -> None:
    """Each file is larger than the memory, but its graph is small."""
    ids = pa.array([f"{i:0200}" for i in range(1000)]).take(pa.array([*range(1000)] * 400))
    table = pa.table({"source": ids, "target": ids})
    pq.write_table(table, tmp_path / "a", compression="none", use_dictionary=False)
    pyarrow.feather.write_feather(table, tmp_path / "b", "uncompressed", chunksize=len(table))
    for name in "ab":
        assert (tmp_path / name).stat().st_size > 128 << 20
        command = [BIN / "ccf", "run", tmp_path / name, "--memory", "128MiB", "--json"]
        command += ["-o", tmp_path / "labels.parquet"]
        job = run("time", "--format=%M", "--output", tmp_path / "peak", *command)
        assert json.loads(job)["edges"] == len(table)
        assert int((tmp_path / "peak").read_text()) < 128 << 10


def test_the_reference_predictions_go_from_parquet_to_parquet(tmp_path: Path) -> None:
    if "CCF_TEST_DATA" not in os.environ:
        pytest.skip("CCF_TEST_DATA is not set")
    data, output = Path(os.environ["CCF_TEST_DATA"]), tmp_path / "labels.parquet"
    rows = [line.split("\t") for line in (data / "linkage/expected.tsv").read_text().splitlines()]
    known = ccf("run", "--help")
    rows = [
        row
        for row in rows
        if row[0].endswith(".parquet")
        and all(word in known for word in row[1].split() if word.startswith("--"))
    ]
    assert len(rows) >= 2
    for file, flags, *_, digest in rows:
        run(BIN / "ccf", "run", file, *shlex.split(flags), "-o", output, cwd=data)
        lines = as_lines(row.values() for row in pq.read_table(output).to_pylist())
        assert hashlib.sha256("\n".join([*lines, ""]).encode()).hexdigest()[:16] == digest
