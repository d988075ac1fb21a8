"""Converts a column of pandas, NumPy or plain Python to Arrow."""

import sys
from array import array
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import pyarrow as pa

# Stands for a column of mixed types. ccf cannot read it, which matters only if it needs it.
MIXED = pa.struct([])
# For integers of more than 64 bits.
BIG_INT = pa.decimal256(76, 0)

# Takes the first row and the number of rows.
Slicer = Callable[[int, int], Any]


def slicer_of(values: Any, *, mixed_as_text: bool) -> Slicer:
    values = getattr(values, "array", values)  # A Series, without its index.
    if type(values).__name__ in ("NumpyExtensionArray", "PandasArray"):
        values = values.to_numpy()
    if _holds_python_strings(values):
        return lambda start, count: _array(values[start : start + count], pa.large_string())
    whole = _whole(values)
    if whole is None and mixed_as_text:
        whole = _array([_as_text(value) for value in values], pa.large_string())
    if whole is None:
        return lambda _, count: pa.Array.from_buffers(MIXED, count, [None], children=[])
    return lambda start, count: whole.slice(start, count)


def _whole(values: Any) -> Any:
    """None if no type holds them all."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    try:
        try:
            return _from_plain_values(values) or _array(values, None)
        except OverflowError:
            return _array(values, pa.uint64())
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        if not all(type(one) is int and abs(one) < 10**76 for one in values if one is not None):
            return None
        return _array([_as_text(one) for one in values], pa.string()).cast(BIG_INT)


def _array(values: Any, kind: pa.DataType | None) -> Any:
    return pa.array(values, kind, from_pandas=True)


def _from_plain_values(values: Any) -> pa.Array | None:
    """Avoids pyarrow.array(), whose first call imports pandas. That outlasts a small job."""
    if "pandas" in sys.modules:
        return None
    if type(values).__name__ == "ndarray" and values.dtype.kind in "iuf" and values.dtype.isnative:
        whole = values if values.flags.c_contiguous else values.copy()
        return _from_buffers(pa.from_numpy_dtype(values.dtype), len(values), whole)
    kinds = set(map(type, values)) if isinstance(values, list | tuple | range) else None
    if kinds == {int}:
        return _from_buffers(pa.int64(), len(values), array("q", values))
    if kinds == {float}:
        return _from_buffers(pa.float64(), len(values), array("d", values))
    if kinds == {str}:
        texts = list(map(str.encode, values))
        offsets = array("q", accumulate(map(len, texts), initial=0))
        return _from_buffers(pa.large_string(), len(values), offsets, b"".join(texts))
    return None


def _from_buffers(kind: pa.DataType, length: int, *buffers: object) -> pa.Array:
    return pa.Array.from_buffers(kind, length, [None, *map(pa.py_buffer, buffers)])


def _holds_python_strings(values: Any) -> bool:
    """Converting these all at once would double the memory that they take."""
    pandas = sys.modules.get("pandas")
    dtype = getattr(values, "dtype", None)
    if pandas is None or not (str(dtype) == "object" or getattr(dtype, "storage", "") == "python"):
        return False
    return bool(pandas.api.types.infer_dtype(values, skipna=True) == "string")


def _as_text(value: object) -> str | None:
    missing = value is None or type(value).__name__ == "NAType"
    return None if missing or (isinstance(value, float) and value != value) else str(value)
