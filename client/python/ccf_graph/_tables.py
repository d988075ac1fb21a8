"""Takes any kind of table as a stream of Arrow batches. No library is imported to recognise it."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pyarrow as pa

from ccf_graph._batches import (
    SLICE_ROWS,
    Table,
    from_chunks,
    from_dataset,
    from_duckdb,
    from_polars,
)
from ccf_graph._columns import BIG_INT, slicer_of
from ccf_graph._errors import invalid
from ccf_graph._keywords import Kind


def paths_in(value: object, *, texts_are_paths: bool) -> list[str] | None:
    """One path or a list of them. A list of strings may also be a list of ids."""
    if isinstance(value, str | os.PathLike):
        return [os.fsdecode(value)]
    kinds = (str, os.PathLike) if texts_are_paths else os.PathLike
    if isinstance(value, list | tuple) and value and all(isinstance(one, kinds) for one in value):
        return [os.fsdecode(one) for one in value]
    return None


def to_table(
    value: Any, names: Sequence[str], *, mixed_as_text: bool, numbers: Sequence[str] = ()
) -> Table:
    """`names` are for columns that have none. The columns `numbers` may hold fractions."""
    table = _Converter(names, mixed_as_text, numbers).convert(value)
    table.original = value
    return table


def ids_in(value: Any, method: str) -> Iterable[Any]:
    """One id, several, or a table of one column. Going through a table would give its names."""
    if isinstance(value, str | int):
        return [value]
    if isinstance(value, Mapping) and value and all(map(_is_sequence, value.values())):
        raise TypeError(f"{method}() takes no dict of lists. Pass the list that holds the ids.")
    if not any(hasattr(value, name) for name in ("columns", "schema", "projected_schema")):
        ids: Iterable[Any] = value.to_pylist() if hasattr(value, "to_pylist") else value
        return ids
    table = to_table(value, ["node"], mixed_as_text=True)
    if len(table.schema) != 1:
        raise invalid(
            f"{method}() takes one column of ids, and this table has {table.schema.names}\n"
            "Select that column, or for ids of several parts pass a list of tuples."
        )
    is_big = table.schema.types[0] == BIG_INT
    columns = (batch[0].cast(pa.string()) if is_big else batch[0] for batch in table.batches)
    return (one for column in columns for one in column.to_pylist())


def library_of(value: object) -> str:
    """Also for a subclass, such as a GeoDataFrame."""
    modules = (kind.__module__.partition(".")[0].lstrip("_") for kind in type(value).__mro__)
    return next((one for one in modules if one in ("pandas", "polars", "duckdb", "numpy")), "")


@dataclass(frozen=True)
class _Converter:
    names: Sequence[str]
    mixed_as_text: bool
    numbers: Sequence[str]

    def convert(self, value: Any) -> Table:
        library = library_of(value)
        if library == "pandas" and hasattr(value, "ndim"):
            frame = value if value.ndim == 2 else value.to_frame()
            return self._columns("pandas", [(name, one.array) for name, one in frame.items()])
        if library == "polars":
            return from_polars(value)
        if library == "numpy":
            if value.dtype.names:
                return self._columns("numpy", [(name, value[name]) for name in value.dtype.names])
            return self._unnamed("numpy", list(value.T) if value.ndim == 2 else [value])
        if isinstance(value, pa.Array | pa.ChunkedArray):
            return self._unnamed("arrow", [value])
        if isinstance(value, pa.Table | pa.RecordBatch):
            batches = [value] if isinstance(value, pa.RecordBatch) else value.to_batches()
            return Table("arrow", value.schema, batches, value.num_rows)
        if isinstance(value, pa.RecordBatchReader):
            return Table("batches", value.schema, value)
        if library == "duckdb" and hasattr(value, "__arrow_c_stream__"):
            return from_duckdb(value)
        if hasattr(value, "__arrow_c_stream__"):
            reader = pa.RecordBatchReader.from_stream(value)
            return Table("arrow", reader.schema, reader)
        if hasattr(value, "projected_schema"):  # A scanner.
            return Table("arrow", value.projected_schema, value.to_batches())
        if hasattr(value, "scanner"):
            return from_dataset(value)
        if hasattr(value, "to_batches"):
            return Table("arrow", value.schema, value.to_batches())
        if isinstance(value, Set) and isinstance(value, Mapping) and callable(value):
            return self._rows(list(value()))  # NetworkX's view of edges.
        if isinstance(value, Mapping):
            if all(_is_sequence(one) for one in value.values()):
                return self._columns("dict", list(value.items()))
            return self._rows(list(value.items()))
        if isinstance(value, tuple) and value and all(map(_is_array, value)):
            kind: Kind = "pandas" if library_of(value[0]) == "pandas" else "numpy"
            return self._unnamed(kind, value)
        if isinstance(value, Iterable) and not isinstance(value, bytes):
            return self._items(iter(value))
        raise TypeError(f"expected a table, a list of pairs or a path, not {type(value).__name__}")

    def _items(self, items: Iterator[Any]) -> Table:
        """They are rows, or else tables that follow one another."""
        head = [item for _, item in zip(range(1), items, strict=False)]
        if not (head and hasattr(head[0], "columns")):
            return self._rows([*head, *items])
        first = self.convert(head[0])
        rest = (batch for item in items for batch in self.convert(item).batches)
        return from_chunks(first, rest, self.numbers)

    def _rows(self, rows: list[Any]) -> Table:
        if not rows:
            return self._unnamed("list", [[]] * min(len(self.names), 2))
        if isinstance(rows[0], Mapping):
            names = dict.fromkeys(chain.from_iterable(rows))
            return self._columns("list", [(n, [row.get(n) for row in rows]) for n in names])
        if not _is_sequence(rows[0]):
            return self._unnamed("list", [rows])
        for number, row in enumerate(rows, 1):
            if not _is_sequence(row) or len(row) != len(rows[0]):
                raise invalid(
                    f"row {number} does not have {len(rows[0])} values, as the first has: "
                    f"{row!r:.80}\n"
                    'If each row is a group of ids, pass {"ids": rows} with member="ids".'
                )
        if len(rows[0]) == 3 and isinstance(rows[0][2], Mapping):  # With NetworkX's attributes.
            return self._rows([more | {"source": a, "target": b} for a, b, more in rows])
        columns = list(zip(*rows, strict=True))
        if hasattr(rows[0], "_fields"):
            return self._columns("list", list(zip(rows[0]._fields, columns, strict=True)))
        return self._unnamed("list", columns)

    def _unnamed(self, kind: Kind, columns: Sequence[Any]) -> Table:
        names = self.names if len(columns) <= len(self.names) else range(1, len(columns) + 1)
        table = self._columns(kind, list(zip(names, columns, strict=False)))
        table.unnamed = True
        return table

    def _columns(self, kind: Kind, columns: Sequence[tuple[object, Any]]) -> Table:
        lengths = {len(values) for _, values in columns}
        if len(lengths) != 1:
            raise invalid(f"expected columns of one length, found lengths {sorted(lengths)}")
        rows = lengths.pop()
        slicers = [slicer_of(values, mixed_as_text=self.mixed_as_text) for _, values in columns]
        names = [str(name) for name, _ in columns]

        def piece(start: int, count: int) -> pa.Table:
            return pa.table([slicer(start, min(count, rows - start)) for slicer in slicers], names)

        pieces = (piece(start, SLICE_ROWS) for start in range(0, rows, SLICE_ROWS))
        batches = (batch for one in pieces for batch in one.to_batches())
        return Table(kind, piece(0, 0).schema, batches, rows)


def _is_array(value: object) -> bool:
    return isinstance(value, pa.Array | pa.ChunkedArray) or getattr(value, "ndim", 0) == 1


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple | range | set | frozenset) or _is_array(value)
