"""Parquet page by page: every encoding that is read, and the pages and footers that are written."""

import datetime
import decimal
import random
import subprocess
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

from harness import BIN, ccf, run

ROWS = 30_000
SCORED = ["--columns", "a,b", "--weight", "score", "--threshold", "0.5", "--null", ""]


def labels(*words: object) -> dict[str, str]:
    lines = ccf("run", *words, "-o", "-").splitlines()
    return dict(line.split("\t") for line in lines)


def lone_pairs(text: bool) -> tuple[pa.Table, dict[str, str]]:
    """A table and its labels. No two rows share an id, so any cell out of place shows.

    The columns differ in width, so their pages end at different rows. Nulls come alone and in runs
    that fill pages.
    """
    draw = random.Random(1)
    rows, expected = [], {}
    for i in range(ROWS):
        a = f"a{i}" if text else -1 - i * 70_001
        b = f"b{i}" + "é" * draw.randrange(40) if text else i
        score = draw.choice([0.25, 0.5, 0.75])
        has_b = not 9000 < i < 12_000 and draw.random() > 0.1
        rows.append({"b": b if has_b else None, "score": score, "a": a})
        expected[str(a)] = str(a)
        if has_b:
            expected[str(b)] = str(a if score >= 0.5 else b)
    return pa.Table.from_pylist(rows), expected


def encoded(ids: str, scores: str = "PLAIN") -> dict[str, object]:
    return {"use_dictionary": False, "column_encoding": {"a": ids, "b": ids, "score": scores}}


LAYOUTS: dict[str, tuple[bool, dict[str, object]]] = {
    "plain text": (True, encoded("PLAIN")),
    "plain ints": (False, encoded("PLAIN")),
    "text dictionary": (True, {"dictionary_pagesize_limit": 1 << 30}),
    "int dictionary": (False, {}),
    "dictionary that overflows": (True, {"dictionary_pagesize_limit": 20_000}),
    "delta lengths": (True, encoded("DELTA_LENGTH_BYTE_ARRAY")),
    "delta text": (True, encoded("DELTA_BYTE_ARRAY", "BYTE_STREAM_SPLIT")),
    "delta ints": (False, encoded("DELTA_BINARY_PACKED")),
    "split ints": (False, encoded("BYTE_STREAM_SPLIT", "BYTE_STREAM_SPLIT")),
    "many row groups": (True, {"row_group_size": 97, "compression": "none"}),
}


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_encoding_gives_the_same_rows_on_any_number_of_threads(
    layout: str, version: str, tmp_path: Path
) -> None:
    text, options = LAYOUTS[layout]
    table, expected = lone_pairs(text)
    pq.write_table(table, tmp_path / "a", data_page_version=version, data_page_size=3000, **options)
    for threads in 1, 4:
        assert labels(tmp_path / "a", *SCORED, "--threads", threads) == expected


def test_empty_row_groups_and_required_columns_are_read(tmp_path: Path) -> None:
    schema = pa.schema(
        [pa.field(name, pa.int64(), nullable=False) for name in ("source", "target")]
    )
    with pq.ParquetWriter(tmp_path / "a", schema) as writer:
        for ids in [], [1], [], [], [3], []:
            writer.write_table(pa.table([ids, [one + 1 for one in ids]], schema=schema))
    assert labels(tmp_path / "a") == {"1": "1", "2": "1", "3": "3", "4": "3"}


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("dictionary", [False, True])
def test_lists_of_any_length_keep_their_rows(
    dictionary: bool, version: str, tmp_path: Path
) -> None:
    draw = random.Random(2)
    lists: list[list[str | None] | None] = []
    expected: dict[str, str] = {}
    for row in range(3000):
        size = 70_000 if row == 1500 else draw.choice([0, 0, 1, 2, 5, 40])
        ids = [f"n{row}-{i}" if draw.random() > 0.1 else None for i in range(size)]
        lists.append(ids if ids or row % 2 else None)
        expected |= dict.fromkeys([f"m{row}", *filter(None, ids)], f"m{row}")
    table = pa.table({"id": [f"m{row}" for row in range(len(lists))], "others": lists})
    options = {"use_dictionary": dictionary, "data_page_version": version, "data_page_size": 2000}
    pq.write_table(table, tmp_path / "a", row_group_size=1100, **options)
    for threads in 1, 4:
        flags = ["--columns", "id,others", "--null", "", "--threads", threads]
        assert labels(tmp_path / "a", *flags) == expected


MOMENT = datetime.datetime(1999, 12, 31, 23, 59, 58)
PRICES = [decimal.Decimal("-1.25"), decimal.Decimal("30.00")]
STORED: dict[str, tuple[pa.Array, dict[str, object]]] = {
    "int8": (pa.array([-128, 127], pa.int8()), {}),
    "uint16": (pa.array([0, 65_535], pa.uint16()), {}),
    "uint32": (pa.array([7, 2**32 - 1], pa.uint32()), {}),
    "uint64": (pa.array([7, 2**64 - 1], pa.uint64()), {}),
    "decimal as bytes": (pa.array(PRICES, pa.decimal128(30, 2)), {}),
    "decimal as int32": (pa.array(PRICES, pa.decimal128(5, 2)), {"store_decimal_as_integer": True}),
    "date": (pa.array([datetime.date(1969, 1, 2), MOMENT.date()]), {}),
    "time": (pa.array([datetime.time(1, 2), MOMENT.time()], pa.time32("ms")), {}),
    "int96": (
        pa.array([MOMENT.replace(year=1960), MOMENT], pa.timestamp("ns")),
        {"use_deprecated_int96_timestamps": True},
    ),
    "fixed binary": (pa.array([b"\x00\xff", b"ab"], pa.binary(2)), {}),
    "uuid": (pa.array([bytes(range(16)), b"\xfe" * 16], pa.uuid()), {}),
}


@pytest.mark.parametrize("kind", STORED)
def test_a_type_reads_from_parquet_as_it_does_from_arrow(kind: str, tmp_path: Path) -> None:
    values, options = STORED[kind]
    table = pa.table({"source": values[:1], "target": values[1:]})
    pyarrow.feather.write_feather(table, tmp_path / "arrow")
    expected = labels(tmp_path / "arrow")
    assert len(expected) == 2
    for dictionary in False, True:
        pq.write_table(table, tmp_path / "parquet", use_dictionary=dictionary, **options)
        assert labels(tmp_path / "parquet") == expected


def test_a_late_bad_row_has_its_number_on_any_number_of_threads(tmp_path: Path) -> None:
    targets = [None if i == 250_000 else i for i in range(300_000)]
    table = pa.table({"source": range(len(targets)), "target": targets})
    pq.write_table(table, tmp_path / "a", row_group_size=70_000)
    for threads in "1", "4":
        command = [str(BIN / "ccf"), "run", str(tmp_path / "a"), "--threads", threads]
        assert (
            "a:250001: an id is empty"
            in subprocess.run(command, capture_output=True, text=True).stderr
        )


@pytest.mark.parametrize("layout", ["text dictionary", "delta text", "delta ints", "split ints"])
def test_damage_to_pages_without_checksums_crashes_nothing(layout: str, tmp_path: Path) -> None:
    text, options = LAYOUTS[layout]
    path = tmp_path / "a.parquet"
    table = lone_pairs(text)[0][:200]
    pq.write_table(table, path, compression="none", data_page_version="2.0", **options)
    whole = path.read_bytes()
    statuses = set()
    for seed in range(25):
        draw, damaged = random.Random(seed), bytearray(whole)
        # The headers of the pages are where a chunk starts.
        chunk = pq.read_metadata(pa.BufferReader(whole)).row_group(0).column(seed % 3)
        for _ in range(2):
            damaged[chunk.data_page_offset + draw.randrange(120)] = draw.randrange(256)
        path.write_bytes(damaged)
        command = [str(BIN / "ccf"), "run", str(path), *SCORED]
        statuses.add(subprocess.run(command, capture_output=True).returncode)
    assert {1} <= statuses <= {0, 1}


def test_a_pipe_of_many_row_groups_gives_the_same_rows(tmp_path: Path) -> None:
    table, expected = lone_pairs(text=True)
    pq.write_table(table, tmp_path / "a", row_group_size=1000)
    command = [BIN / "ccf", "run", "-", *SCORED, "-o", "-"]
    lines = run("sh", "-c", 'cat "$0" | "$@"', tmp_path / "a", *command).splitlines()
    assert dict(line.split("\t") for line in lines) == expected


def write_pairs(ids: pa.Array, path: Path) -> None:
    half = len(ids) // 2
    pq.write_table(pa.table({"source": ids[:half], "target": ids[half:]}), path)


WRITTEN: dict[str, Callable[[random.Random], Any]] = {
    "int8": lambda draw: draw.randrange(-128, 128),
    "int16": lambda draw: draw.randrange(-(2**15), 2**15),
    "int32": lambda draw: draw.randrange(-(2**31), 2**31),
    "int64": lambda draw: draw.randrange(-(2**63), 2**63),
    "uint8": lambda draw: draw.randrange(2**8),
    "uint16": lambda draw: draw.randrange(2**16),
    "uint32": lambda draw: draw.randrange(2**32),
    "uint64": lambda draw: draw.randrange(2**64),
    "string": lambda draw: draw.choice("aé") + str(draw.random()),
    "uuid": lambda draw: draw.randbytes(16),
}


@pytest.mark.parametrize("kind", WRITTEN)
def test_labels_have_the_schema_and_the_bounds_that_pyarrow_writes(
    kind: str, tmp_path: Path
) -> None:
    draw = random.Random(3)
    ours, theirs, arrow = (tmp_path / name for name in ("a.parquet", "b.parquet", "a.arrow"))
    ids = pa.array([WRITTEN[kind](draw) for _ in range(100_000)], getattr(pa, kind)())
    write_pairs(ids, tmp_path / "pairs")
    for path in ours, arrow:
        ccf("run", tmp_path / "pairs", "-o", path)
    table = pa.ipc.open_file(arrow).read_all()
    assert set(table["node"].to_pylist()) == set(ids.to_pylist())
    pq.write_table(table, theirs, store_schema=False)

    assert pq.read_table(ours, page_checksum_verification=True) == pq.read_table(theirs)
    assert pq.read_metadata(ours).schema.equals(pq.read_metadata(theirs).schema)
    for column in 0, 1:
        found, wanted = (
            pq.read_metadata(one).row_group(0).column(column) for one in (ours, theirs)
        )
        assert found.statistics.has_min_max
        assert found.statistics.to_dict() == wanted.statistics.to_dict()
    assert pl.read_parquet(ours).equals(pl.read_parquet(theirs))
    assert duckdb.read_parquet(str(ours)).fetchall() == duckdb.read_parquet(str(theirs)).fetchall()


def test_the_file_is_the_same_on_any_number_of_threads(tmp_path: Path) -> None:
    ids = sorted(f"https://example.com/{'people/' * 10}{i}" for i in range(200_000))
    write_pairs(pa.array(ids), tmp_path / "pairs")
    for threads in 1, 4:
        ccf("run", tmp_path / "pairs", "--threads", threads, "-o", tmp_path / f"{threads}.parquet")
    assert (tmp_path / "1.parquet").read_bytes() == (tmp_path / "4.parquet").read_bytes()
    file = pq.ParquetFile(tmp_path / "4.parquet", page_checksum_verification=True)
    assert file.num_row_groups > 2
    assert file.read().to_pydict() == {"node": ids, "component": 2 * ids[:100_000]}
    # DuckDB skips row groups by their bounds.
    found = duckdb.read_parquet(str(tmp_path / "4.parquet")).filter(f"node = '{ids[-1]}'")
    assert found.fetchall() == [(ids[-1], ids[99_999])]


def test_only_columns_that_shrink_are_compressed(tmp_path: Path) -> None:
    draw = random.Random(4)
    spokes = [str(uuid.UUID(bytes=draw.randbytes(16))) for _ in range(5000)]
    write_pairs(pa.array(["hub"] * len(spokes) + spokes), tmp_path / "pairs")
    ccf("run", tmp_path / "pairs", "-o", tmp_path / "labels.parquet")
    group = pq.read_metadata(tmp_path / "labels.parquet").row_group(0)
    assert [group.column(i).compression for i in (0, 1)] == ["UNCOMPRESSED", "SNAPPY"]


def test_no_labels_make_a_file_that_others_read(tmp_path: Path) -> None:
    path = tmp_path / "labels.parquet"
    ccf("run", "-", "--min-size", 3, "-o", path, stdin="a,b\n")
    assert pq.read_table(path).to_pydict() == {"node": [], "component": []}
    assert pl.read_parquet(path).shape == duckdb.read_parquet(str(path)).shape == (0, 2)
