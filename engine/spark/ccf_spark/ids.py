"""Turns a user's edges and nodes into checked (source, target) rows of long or binary ids."""

import math
from collections.abc import Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql
from pyspark.sql.types import BinaryType, IntegralType, NumericType, StringType

MAX_ID_BYTES = 4096


def column(name: str) -> Column:
    """The column of exactly this name, dots and all."""
    return sql.col("`" + name.replace("`", "``") + "`")


def id_columns(edges: DataFrame, given: Sequence[str] | None, weight: str | None) -> list[str]:
    names = list(given or [name for name in edges.columns if name != weight][:2])
    if len(names) != 2:
        raise ValueError(f"edges need two columns of ids, and these have {edges.columns}")
    return names


def prepare(
    edges: DataFrame,
    columns: tuple[str, str] | None,
    nodes: DataFrame | None,
    weight: str | None,
    threshold: float | None,
) -> DataFrame:
    """A node without edges, and each end of an edge below the threshold, becomes a self-loop."""
    names = id_columns(edges, columns, weight)
    texts = [_holds_text(edges, name) for name in names]
    text = (nodes is not None and _holds_text(nodes, nodes.columns[0])) or any(texts)

    source, target = (_checked_id(name, text) for name in names)
    if threshold is None:
        rows = edges.select(source.alias("source"), target.alias("target"))
    else:
        kept = sql.array(_pair(source, target))
        dropped = sql.array(_pair(source, source), _pair(target, target))
        passes = _passes(edges, weight, threshold)
        rows = edges.select(sql.inline(sql.when(passes, kept).otherwise(dropped)))
    if nodes is None:
        return rows
    node = _checked_id(nodes.columns[0], text)
    return rows.union(nodes.select(node, node))


def _pair(source: Column, target: Column) -> Column:
    return sql.struct(source.alias("source"), target.alias("target"))


def _type_of(frame: DataFrame, name: str) -> object:
    if name not in frame.columns:
        raise ValueError(f"there is no column {name!r} among {frame.columns}")
    return frame.schema[name].dataType


def _holds_text(frame: DataFrame, name: str) -> bool:
    kind = _type_of(frame, name)
    if not isinstance(kind, IntegralType | StringType | BinaryType):
        raise ValueError(
            f"ids are integers or strings, and the column {name!r} is {kind}. Cast it."
        )
    return not isinstance(kind, IntegralType)


def _checked_id(name: str, text: bool) -> Column:
    # As binary, text is ordered and hashed by its bytes whatever the column's collation.
    value = column(name).cast("string").cast("binary") if text else column(name).cast("long")
    if text:
        valid = sql.length(value).between(1, MAX_ID_BYTES)
        fault = f"null, empty or longer than {MAX_ID_BYTES} bytes"
    else:
        valid, fault = value.isNotNull(), "null"
    return _or_fail(value, valid, f"an id in the column {name!r} is {fault}")


def _passes(edges: DataFrame, weight: str | None, threshold: float) -> Column:
    if weight is None:
        raise ValueError("a threshold needs weights. Name their column with weight (--weight).")
    if math.isnan(threshold):
        raise ValueError("the threshold is NaN, and must be a number")
    kind = _type_of(edges, weight)
    if not isinstance(kind, NumericType | StringType):
        raise ValueError(f"weights are numbers, and the column {weight!r} is {kind}")
    value = column(weight).try_cast("double")
    valid = value.isNotNull() & ~sql.isnan(value)
    return _or_fail(value >= threshold, valid, f"a weight in the column {weight!r} is not a number")


def _or_fail(value: Column, valid: Column, fault: str) -> Column:
    return sql.when(valid, value).otherwise(sql.raise_error(f"{fault}. Fix or drop that row."))
