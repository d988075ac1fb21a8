"""Arrow arrays to and from files of edge blocks, whose format is in ../block_file.h."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa

BLOCK_BYTES = 1 << 20
MAX_FRAME_BYTES = 4 * BLOCK_BYTES
CHECKSUM = struct.Struct("<Q")
TAG_AND_SIZE = struct.Struct("<II")
COUNT = struct.Struct("<I")
EMPTY_ARRAY = COUNT.pack(0)

# BlockKind and IdType.
ADD_EDGES, ADD_NODES = b"\1", b"\2"
INT, TEXT = b"\1", b"\2"


class BlockWriter:
    def __init__(self, file: BinaryIO, ids: pa.DataType) -> None:
        self._file = file
        self._ids = ids
        self.rows = 0

    def add(self, sources: pa.Array, targets: pa.Array | None = None) -> None:
        """Adds edges, or without targets, nodes."""
        if len(sources) == 0:
            return
        kind, ends = (ADD_NODES, sources[:0]) if targets is None else (ADD_EDGES, targets)
        if sources.nbytes + ends.nbytes > BLOCK_BYTES and len(sources) > 1:
            for half in (slice(len(sources) // 2), slice(len(sources) // 2, None)):
                self.add(sources[half], None if targets is None else targets[half])
            return
        columns = [_encode(column.cast(self._ids)) for column in (sources, ends)]
        payload = b"".join([kind, *columns, EMPTY_ARRAY])
        self._file.write(_frame_header(payload))
        self._file.write(payload)
        self.rows += len(sources)


@contextmanager
def write_blocks(path: Path, ids: pa.DataType) -> Iterator[BlockWriter]:
    """The file gets its last frame only if the block ends without an exception."""
    with path.open("wb") as file:
        yield BlockWriter(file, ids)
        file.write(_frame_header(b""))


def read_blocks(path: Path) -> Iterator[tuple[pa.Array, pa.Array]]:
    """Yields sources and targets. A node comes as an edge to itself."""
    with path.open("rb") as file:
        while payload := _read_frame(file, path):
            block = BytesIO(payload)
            kind = block.read(1)
            sources, targets = _decode(block), _decode(block)
            yield sources, sources if kind == ADD_NODES else targets


def _frame_header(payload: bytes) -> bytes:
    rest = TAG_AND_SIZE.pack(0, len(payload))
    return CHECKSUM.pack(zlib.crc32(payload, zlib.crc32(rest))) + rest


def _read_frame(file: BinaryIO, path: Path) -> bytes:
    header = file.read(CHECKSUM.size + TAG_AND_SIZE.size)
    if len(header) == CHECKSUM.size + TAG_AND_SIZE.size:
        _, size = TAG_AND_SIZE.unpack_from(header, CHECKSUM.size)
        payload = file.read(min(size, MAX_FRAME_BYTES))
        if header == _frame_header(payload):
            return payload
    raise OSError(f"{path} is cut short or damaged")


def _encode(ids: pa.Array) -> bytes:
    count = COUNT.pack(len(ids))
    if ids.type == pa.int64():
        return b"".join([INT, EMPTY_ARRAY, count, ids.to_numpy().tobytes()])
    if len(ids) == 0:
        return TEXT + EMPTY_ARRAY + EMPTY_ARRAY
    _, offset_buffer, data = ids.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32, len(ids) + 1, 4 * ids.offset)
    text = data[int(offsets[0]) : int(offsets[-1])]
    ends = offsets[1:] - offsets[0]
    return b"".join([TEXT, count, ends.tobytes(), COUNT.pack(len(text)), text])


def _decode(block: BytesIO) -> pa.Array:
    def read_array(item_bytes: int) -> bytes:
        return block.read(COUNT.unpack(block.read(COUNT.size))[0] * item_bytes)

    kind, words = block.read(1), read_array(4)
    if kind == TEXT:
        buffers = [None, pa.py_buffer(bytes(4) + words), pa.py_buffer(read_array(1))]
        return pa.Array.from_buffers(pa.binary(), len(words) // 4, buffers)
    wide = read_array(8)
    numbers = np.frombuffer(wide, np.int64) if wide else np.frombuffer(words, np.uint32)
    return pa.array(numbers.astype(np.int64, copy=False))
