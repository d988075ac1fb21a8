"""Turns a stream of Arrow batches into the kind of table that the caller wants."""

import uuid
from collections import namedtuple
from collections.abc import Mapping
from typing import Any, NamedTuple, get_args

import pyarrow as pa

from ccf_graph._errors import invalid
from ccf_graph._keywords import Kind
from ccf_graph._tables import Table


class Origin(NamedTuple):
    """The column of the input whose type a column of the output should have."""

    table: Table
    position: int


def check_kind(kind: Kind | None) -> None:
    if kind is not None and kind not in get_args(Kind):
        raise invalid(f"returns= takes one of {', '.join(get_args(Kind))}, and not {kind!r}")


def convert(
    reader: pa.RecordBatchReader,
    kind: Kind,
    like: Table | None = None,
    origins: Mapping[str, Origin] | None = None,
) -> Any:
    """`like` is the input, if there was one."""
    check_kind(kind)
    origins = origins or {}
    reader = _with_types(reader, {name: _id_type(one) for name, one in origins.items()})
    if kind == "batches":
        return reader
    table = reader.read_all()
    original = like.original if like is not None and like.kind == kind else None
    own = {name: one.position for name, one in origins.items() if one.table.original is original}
    if kind == "pandas":
        return _to_pandas(table, original, own)
    if kind == "polars":
        return _to_polars(table, original, own)
    if kind == "duckdb":
        return _to_duckdb(table, original, own)
    if kind == "numpy":
        return _to_numpy(table)
    if kind == "list":
        row: Any = namedtuple("Row", table.column_names, rename=True)  # type: ignore[misc]
        return list(map(row, *(column.to_pylist() for column in table.columns)))
    return table.to_pydict() if kind == "dict" else table


def _id_type(origin: Origin) -> pa.DataType:
    kind = origin.table.schema.types[origin.position]
    while hasattr(kind, "value_type"):  # A list or a dictionary.
        kind = kind.value_type
    return kind


def _with_types(
    reader: pa.RecordBatchReader, types: Mapping[str, pa.DataType]
) -> pa.RecordBatchReader:
    """ccf gives back integers and UUIDs in their own types, and all other ids as strings."""

    def restored(one: pa.Field) -> pa.DataType:
        kind = types.get(one.name, one.type)
        unfit = (pa.types.is_floating, pa.types.is_null, pa.types.is_time)
        stays = isinstance(kind, pa.BaseExtensionType) or any(is_a(kind) for is_a in unfit)
        return one.type if stays else kind

    schema = pa.schema([(one.name, restored(one)) for one in reader.schema])
    batches = (
        pa.record_batch(list(map(_parsed, batch.columns, schema.types)), schema=schema)
        for batch in reader
    )
    return pa.RecordBatchReader.from_batches(schema, batches)


def _parsed(column: pa.Array, kind: pa.DataType) -> pa.Array:
    if column.type == kind:
        return column
    if pa.types.is_fixed_size_binary(kind) and not pa.types.is_decimal(kind):
        digits = column.buffers()[2].to_pybytes()[: 2 * kind.byte_width * len(column)]
        values = pa.py_buffer(bytes.fromhex(digits.decode()))
        return pa.Array.from_buffers(kind, len(column), [None, values])
    return column.cast(kind)


def _to_pandas(table: pa.Table, original: Any, own: Mapping[str, int]) -> Any:
    frame = table.to_pandas()
    dtypes = list(original.dtypes) if getattr(original, "ndim", 0) == 2 else []
    for name, position in own.items() if dtypes else ():
        dtype = dtypes[position]
        # Floats could not hold all ids, and a column of lists has no type for their items.
        if dtype.kind != "f" and "list" not in str(dtype) and str(dtype) != "object":
            frame[name] = frame[name].astype("category" if dtype == "category" else dtype)
    return frame


def _to_polars(table: pa.Table, original: Any, own: Mapping[str, int]) -> Any:
    import polars

    frame = polars.DataFrame(table)
    if not hasattr(original, "collect_schema"):
        return frame
    dtypes = original.collect_schema().dtypes()
    categories = (polars.Categorical, polars.Enum)
    frame = frame.cast({n: dtypes[i] for n, i in own.items() if isinstance(dtypes[i], categories)})
    return frame.lazy() if isinstance(original, polars.LazyFrame) else frame


def _to_duckdb(ccf_labels: pa.Table, original: Any, own: Mapping[str, int]) -> Any:
    if original is None:
        import duckdb

        return duckdb.from_arrow(ccf_labels)
    # Arrow has had these as text and as decimals.
    types = {name: str(original.types[position]) for name, position in own.items()}
    casts = [f'"{n}"::{kind} AS "{n}"' for n, kind in types.items() if kind in ("UUID", "HUGEINT")]
    columns = f"* REPLACE ({', '.join(casts)})" if casts else "*"
    alias = f"ccf_{uuid.uuid4().hex[:8]}"
    # Only relations of one connection can be joined. DuckDB finds the table by its name here.
    return original.query("ccf_input", f"SELECT {columns} FROM ccf_labels").set_alias(alias)


def _to_numpy(table: pa.Table) -> Any:
    import numpy

    columns = {name: table[name].to_numpy() for name in table.column_names}
    rows = numpy.empty(len(table), [(name, one.dtype) for name, one in columns.items()])
    for name, column in columns.items():
        rows[name] = column
    return rows
