"""A table as a stream of Arrow batches, and the libraries whose tables come in batches."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, starmap
from typing import Any

import pyarrow as pa

from ccf_graph._columns import BIG_INT
from ccf_graph._errors import invalid
from ccf_graph._keywords import Kind

# Columns that need converting are converted so many rows at a time.
SLICE_ROWS = 65_536
# As many as ccf looks at.
_SAMPLE_ROWS = 256
BIG_INT_NAMES = ("Int128", "UInt128", "HUGEINT", "UHUGEINT")


@dataclass
class Table:
    kind: Kind
    schema: pa.Schema
    batches: Iterable[pa.RecordBatch]
    rows: int | None = None
    # Whether its columns came without names.
    unnamed: bool = False
    original: Any = field(default=None, repr=False)
    # The positions of the columns that ccf reads, or None for all. It may wait for ccf, so it is
    # for use after the first batch.
    needed: Callable[[], Sequence[int] | None] = lambda: None


def from_polars(value: Any) -> Table:
    if hasattr(value, "to_frame"):
        value = value.to_frame()
    if hasattr(value, "collect") and not hasattr(value, "collect_batches"):  # Older Polars.
        value = value.collect()
    lazy = hasattr(value, "collect")
    kinds = value.collect_schema() if hasattr(value, "collect_schema") else value.schema
    big = [name for name, kind in kinds.items() if str(kind) in BIG_INT_NAMES]
    value = value.cast(dict.fromkeys(big, str))
    frames = value.collect_batches() if lazy else value.iter_slices(SLICE_ROWS)
    schema = (value.clear().collect() if lazy else value.clear()).to_arrow().schema
    batches = (batch for frame in frames for batch in frame.to_arrow().to_batches())
    return _with_big_ints(Table("polars", schema, batches, None if lazy else len(value)), big)


def from_duckdb(value: Any) -> Table:
    kinds = zip(value.columns, value.types, strict=True)
    big = [name for name, kind in kinds if str(kind) in BIG_INT_NAMES]
    casts = ", ".join(f"{name}::VARCHAR AS {name}" for name in map(sql_name, big))
    # Reading a relation uses it up, so a copy is read.
    reader = pa.RecordBatchReader.from_stream(value.select(f"* REPLACE ({casts})" if big else "*"))
    return _with_big_ints(Table("duckdb", reader.schema, reader), big)


def sql_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _with_big_ints(table: Table, names: Sequence[str]) -> Table:
    """Arrow has no integers of 128 bits, so those columns come as text."""
    if names:
        fields = [one.with_type(BIG_INT) if one.name in names else one for one in table.schema]
        table.schema = schema = pa.schema(fields)
        table.batches = (batch.cast(schema) for batch in table.batches)
    return table


def from_dataset(dataset: Any) -> Table:
    """Only the first rows have all their columns, so that ccf can say what it ignores."""

    def batches() -> Iterator[pa.RecordBatch]:
        head = _head_of(dataset)
        yield from head.combine_chunks().to_batches() or [_with_nulls({}, 0, schema)]
        needed = table.needed()
        names = schema.names if needed is None else [schema.names[i] for i in needed]
        sent = head.num_rows
        for batch in dataset.to_batches(columns=names):
            rest, sent = batch.slice(min(sent, len(batch))), max(sent - len(batch), 0)
            yield _with_nulls(dict(zip(names, rest.columns, strict=True)), len(rest), schema)

    schema = dataset.schema
    table = Table("arrow", schema, batches())
    return table


def _head_of(dataset: Any) -> pa.Table:
    import pyarrow.dataset

    options = {"batch_size": _SAMPLE_ROWS, "batch_readahead": 0, "fragment_readahead": 0}
    if getattr(getattr(dataset, "format", None), "default_extname", "") == "parquet":
        by_page = pyarrow.dataset.ParquetFragmentScanOptions(
            use_buffered_stream=True, pre_buffer=False
        )
        return dataset.head(_SAMPLE_ROWS, fragment_scan_options=by_page, **options)
    return dataset.head(_SAMPLE_ROWS, **options)


def _with_nulls(columns: Mapping[str, pa.Array], rows: int, schema: pa.Schema) -> pa.RecordBatch:
    arrays = [
        columns[one.name] if one.name in columns else pa.nulls(rows, one.type) for one in schema
    ]
    return pa.record_batch(arrays, names=schema.names)


def from_chunks(first: Table, rest: Iterator[pa.RecordBatch], numbers: Sequence[str]) -> Table:
    """The types of each chunk may have been guessed by themselves, as pandas' read_csv() does."""

    def widened(position: int, one: pa.Field) -> pa.Field:
        is_number = one.name in numbers or str(position + 1) in numbers
        return one.with_type(pa.float64()) if is_number and pa.types.is_integer(one.type) else one

    def batches() -> Iterator[pa.RecordBatch]:
        head = list(first.batches) or [_with_nulls({}, 0, first.schema)]
        for batch in chain(head, rest):
            yield batch if batch.schema.equals(schema) else _conform(batch, table)

    schema = pa.schema(starmap(widened, enumerate(first.schema)))
    table = Table("batches", schema, batches())
    return table


def _conform(batch: pa.RecordBatch, table: Table) -> pa.RecordBatch:
    """A column that ccf reads may change the width of its type, but not the kind."""
    if batch.schema.names != table.schema.names:
        raise invalid(
            f"the first batch has the columns {table.schema.names}, and a later one "
            f"{batch.schema.names}\nGive all batches the same columns."
        )
    columns = []
    for position, (column, first) in enumerate(zip(batch.columns, table.schema, strict=True)):
        with suppress(pa.ArrowException):
            if column.null_count == len(column):
                columns.append(pa.nulls(len(column), first.type))
                continue
            if _is_text(column.type) == _is_text(first.type):
                columns.append(column.cast(first.type))
                continue
        needed = table.needed()
        if needed is None or position in needed:
            raise invalid(
                f'the column "{first.name}" has the type {first.type} in the first batch, and '
                f"{column.type} in a later one\nGive all batches the same types, as with dtype=."
            )
        columns.append(pa.nulls(len(column), first.type))
    return pa.record_batch(columns, schema=table.schema)


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())
