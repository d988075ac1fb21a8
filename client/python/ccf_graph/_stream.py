"""Writes a table as an Arrow stream, in batches that fit the least memory that ccf can have."""

import ctypes
import io
import os
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa

from ccf_graph._batches import Table

_BATCH_BYTES = 1 << 20
_GUESSED_CELL_BYTES = 64
# Fewer bytes are quicker to copy than to lend.
_LEAST_LENT_BYTES = 1 << 14
# ccf waits for so many bytes before it looks at any, while a writer may wait for its columns.
_PADDING = {"padding": " " * 1024}

_vmsplice = ctypes.CDLL(None).vmsplice
_vmsplice.argtypes = ctypes.c_int, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_uint
_vmsplice.restype = ctypes.c_ssize_t


def plain_type(kind: pa.DataType) -> pa.DataType:
    """A type for the same values, whose slices leave the rest of their column behind."""
    if pa.types.is_dictionary(kind):
        return plain_type(kind.value_type)
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        items = plain_type(kind.value_type)
        return kind if items == kind.value_type else pa.large_list(items)
    if pa.types.is_string_view(kind):
        return pa.large_string()
    return pa.large_binary() if pa.types.is_binary_view(kind) else kind


def write_stream(table: Table, descriptor: int, on_rows: Callable[[int], None]) -> None:
    """After an exception the stream has no end mark, so its reader takes none of it.

    A pipe may be lent the memory of an Arrow table, so keep `table` until the stream has been read.
    """
    schema = pa.schema([(one.name, plain_type(one.type)) for one in table.schema], _PADDING)
    sink = _Descriptor(descriptor)
    writer = pa.ipc.new_stream(sink, schema)
    for batch in table.batches:
        # The batches of other tables are freed, or filled again, as soon as they are written.
        if isinstance(table.original, pa.Table | pa.RecordBatch):
            sink.lendable = [one for column in batch.columns for one in column.buffers() if one]
        step = max(batch.num_rows * _BATCH_BYTES // max(_size_of(batch), 1), 1)
        for start in range(0, max(batch.num_rows, 1), step):
            for piece in _pieces(batch.slice(start, step), schema):
                writer.write_batch(piece)
                on_rows(piece.num_rows)
    writer.close()


def _pieces(batch: pa.RecordBatch, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    if not batch.schema.equals(schema):
        columns = [_plain(*pair) for pair in zip(batch.columns, schema.types, strict=True)]
        batch = pa.record_batch(columns, schema=schema)
    if batch.num_rows > 1 and _size_of(batch) > 4 * _BATCH_BYTES:
        yield from _pieces(batch.slice(0, batch.num_rows // 2), schema)
        yield from _pieces(batch.slice(batch.num_rows // 2), schema)
    else:
        yield batch


def _size_of(batch: pa.RecordBatch) -> int:
    try:
        return int(batch.nbytes)
    except (pa.ArrowTypeError, pa.ArrowNotImplementedError):  # Older Arrow cannot measure views.
        return int(_GUESSED_CELL_BYTES * batch.num_rows * batch.num_columns)


def _plain(column: pa.Array, kind: pa.DataType) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return _plain(column.dictionary, kind).take(column.indices)
    return column if column.type == kind else column.cast(kind)


class _Descriptor(io.RawIOBase):
    """It writes all that it is given, also if a signal interrupts it."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        # Memory that stays as it is, so that the reader of a pipe can take it from where it lies.
        self.lendable: list[pa.Buffer] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        if len(whole) >= _LEAST_LENT_BYTES:
            rest = whole[self._lend(pa.py_buffer(whole).address, len(whole)) :]
        while rest:
            rest = rest[os.write(self._descriptor, rest) :]
        return len(whole)

    def _lend(self, address: int, size: int) -> int:
        """Returns how many bytes the pipe has taken. A failure is left for a write to meet."""
        if not any(0 <= address - one.address <= one.size - size for one in self.lendable):
            return 0
        done = 0
        while done < size:
            span = (ctypes.c_size_t * 2)(address + done, size - done)
            count = _vmsplice(self._descriptor, span, 1, 0)
            if count <= 0:
                break
            done += count
        return done
