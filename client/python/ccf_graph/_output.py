"""Turns a stream of Arrow batches into the kind of table that the caller wants."""

import json
import uuid
from collections import namedtuple
from collections.abc import Mapping, Sequence
from functools import partial
from types import FunctionType
from typing import Any, NamedTuple, get_args

import pyarrow as pa

from ccf_graph._batches import BIG_INT_NAMES, Table, sql_name
from ccf_graph._columns import BIG_INT
from ccf_graph._errors import invalid
from ccf_graph._keywords import Kind


class Origin(NamedTuple):
    """The column of the input whose type a column of the output should have."""

    table: Table
    position: int
    in_hex: bool  # Whether ccf has read binary ids as hex digits.

    @property
    def type(self) -> pa.DataType:
        return self.table.schema.types[self.position]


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
    reader = _with_types(reader, origins)
    if kind == "batches":
        return reader
    table = reader.read_all()
    original = like.original if like is not None and like.kind == kind else None
    own = {name: one.position for name, one in origins.items() if one.table.original is original}
    if kind == "arrow":
        return table
    big = [one.name for one in table.schema if one.type == BIG_INT]
    table = (
        table.cast(
            pa.schema(
                one.with_type(pa.string()) if one.name in big else one for one in table.schema
            )
        )
        if big
        else table
    )
    if kind == "pandas":
        return _to_pandas(table, original, own).assign(
            **{name: _values(table, name, big) for name in big}
        )
    if kind == "polars":
        return _to_polars(table, original, own)
    if kind == "duckdb":
        return _to_duckdb(table, original, own)
    if kind == "numpy":
        return _to_numpy(table, big)
    columns = [_values(table, name, big) for name in table.column_names]
    if kind == "dict":
        return dict(zip(table.column_names, columns, strict=True))
    row: Any = namedtuple("Row", table.column_names, rename=True)  # type: ignore[misc]
    return list(map(row, *columns))


def _values(table: pa.Table, name: str, big_ints: Sequence[str]) -> list[Any]:
    values: list[Any] = table[name].to_pylist()
    return list(map(int, values)) if name in big_ints else values


def _id_type(origin: Origin) -> pa.DataType:
    kind = origin.type
    while hasattr(kind, "value_type"):  # A list or a dictionary.
        kind = kind.value_type
    return kind


def _with_types(
    reader: pa.RecordBatchReader, origins: Mapping[str, Origin]
) -> pa.RecordBatchReader:
    """ccf gives back integers and UUIDs in their own types, and all other ids as strings."""

    def restored(one: pa.Field) -> pa.DataType:
        kind = _id_type(origins[one.name]) if one.name in origins else one.type
        unfit = (pa.types.is_floating, pa.types.is_null, pa.types.is_time)
        stays = isinstance(kind, pa.BaseExtensionType) or any(is_a(kind) for is_a in unfit)
        return one.type if stays else kind

    schema = pa.schema([(one.name, restored(one)) for one in reader.schema])
    parsed = partial(_parsed, in_hex=any(one.in_hex for one in origins.values()))
    batches = (
        pa.record_batch(list(map(parsed, batch.columns, schema.types)), schema=schema)
        for batch in reader
    )
    return pa.RecordBatchReader.from_batches(schema, batches)


def _parsed(column: pa.Array, kind: pa.DataType, *, in_hex: bool) -> pa.Array:
    if column.type == kind:
        return column
    if in_hex and kind in (pa.binary(), pa.large_binary(), pa.binary_view()):
        return pa.array(map(bytes.fromhex, column.to_pylist()), kind)
    if pa.types.is_fixed_size_binary(kind) and not pa.types.is_decimal(kind):
        digits = column.buffers()[2].to_pybytes()[: 2 * kind.byte_width * len(column)]
        values = pa.py_buffer(bytes.fromhex(digits.decode()))
        return pa.Array.from_buffers(kind, len(column), [None, values])
    # Arrow casts no integer to a decimal that some integers would not fit.
    return (column.cast(pa.string()) if pa.types.is_decimal(kind) else column).cast(kind)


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
    texts = {
        name: dtypes[position]
        for name, position in own.items()
        if frame[name].dtype == polars.String
    }
    categories = (polars.Categorical, polars.Enum)
    frame = frame.cast(
        {
            n: kind
            for n, kind in texts.items()
            if isinstance(kind, categories) or str(kind) in BIG_INT_NAMES
        }
    )
    return frame.lazy() if isinstance(original, polars.LazyFrame) else frame


def _to_duckdb(table: pa.Table, original: Any, own: Mapping[str, int]) -> Any:
    import duckdb

    if original is None:
        return duckdb.from_arrow(table)
    # Arrow has had these as text.
    types = {sql_name(name): str(original.types[position]) for name, position in own.items()}
    casts = [f"{n}::{kind} AS {n}" for n, kind in types.items() if kind in ("UUID", *BIG_INT_NAMES)]
    select = f"SELECT * REPLACE ({', '.join(casts)})" if casts else "SELECT *"
    # Only relations of one connection can be joined, and a relation does not give out its own. So
    # DuckDB has to find the table among its caller's variables, by a name that no table of its has.
    name = f"ccf_{uuid.uuid4().hex}"
    query = FunctionType(_query.__code__, {name: table})
    try:
        labels = query(original, f"{select} FROM {name}")
    except (duckdb.PermissionException, duckdb.CatalogException):  # It may be told not to look.
        labels = query(original, f"{select} FROM ({_as_sql(table)})")
    return labels.set_alias(name[:12])


def _query(relation: Any, sql: str) -> Any:
    return relation.query("ccf_input", sql)


def _as_sql(table: pa.Table) -> str:
    import duckdb

    def spelled(value: object) -> str:
        return "".join(f"\\x{one:02x}" for one in value) if isinstance(value, bytes) else str(value)

    def unnested(name: str, kind: object) -> str:
        items = json.dumps(table[name].to_pylist(), default=spelled).replace("'", "''")
        return f"unnest(from_json('{items}', '[\"VARCHAR\"]'))::{kind} AS {sql_name(name)}"

    with duckdb.connect() as own:
        kinds = own.from_arrow(table.slice(0, 0)).types
    return "SELECT " + ", ".join(map(unnested, table.column_names, kinds))


def _to_numpy(table: pa.Table, big_ints: Sequence[str]) -> Any:
    import numpy

    columns = {name: table[name].to_numpy() for name in table.column_names}
    rows = numpy.empty(len(table), [(name, one.dtype) for name, one in columns.items()])
    for name, column in columns.items():
        rows[name] = _values(table, name, big_ints) if name in big_ints else column
    return rows
