"""Makes checked ids of cells. An id is long or string, and null where --null says there is none."""

from collections.abc import Sequence

from pyspark.sql import Column
from pyspark.sql import functions as sql
from pyspark.sql.types import ArrayType, BinaryType, DecimalType, IntegralType, StringType

from ccf_spark.cells import Cell, any_of, or_fail

MAX_ID_BYTES = 4096


def make_ids(parts: Sequence[Cell], nulls: Sequence[str], source: str | None = None) -> Column:
    """As make_id(), but if the last part is a list, this makes a row for each of its items.

    An empty list makes one row, without an id.
    """
    if isinstance(parts[-1].kind, ArrayType):
        return sql.explode_outer(make_id_list(parts, nulls, source))
    return make_id(parts, nulls, source)


def make_id_list(parts: Sequence[Cell], nulls: Sequence[str], source: str | None = None) -> Column:
    *prefix, items = parts
    return sql.transform(
        items.value, lambda item: make_id([*prefix, items.item(item)], nulls, source)
    )


def make_id(parts: Sequence[Cell], nulls: Sequence[str], source: str | None = None) -> Column:
    """Several parts, or one after the name of its source, are joined by colons."""
    values = [_checked(part) for part in parts]
    if source is None and len(parts) == 1:
        id_ = values[0]
    else:
        *prefix, last = (value.cast("string") for value in values)
        prefix = prefix if source is None else [sql.lit(source), *prefix]
        id_ = sql.concat_ws(":", *map(_escaped, prefix), last)
        fault = f"an id of several parts is longer than {MAX_ID_BYTES} bytes. Fix or drop that row."
        id_ = or_fail(id_, sql.octet_length(id_) <= MAX_ID_BYTES, fault)
    return sql.when(~any_of(part.is_null(nulls) for part in parts), id_) if nulls else id_


def _checked(cell: Cell) -> Column:
    if isinstance(cell.kind, IntegralType):
        value = cell.value.cast("long")
        valid, fault = value.isNotNull(), "null"
    elif isinstance(cell.kind, StringType | BinaryType):
        value = cell.value.cast("string")
        valid = sql.octet_length(value).between(1, MAX_ID_BYTES)
        fault = f"null, empty or longer than {MAX_ID_BYTES} bytes"
        if isinstance(cell.kind, BinaryType):
            # A pattern sees the bytes through Java's decoder, which replaces what is malformed.
            is_text = sql.regexp_extract(value, "(?s).*", 0).eqNullSafe(value)
            no_text = f"an id in the column {cell.name!r} is not UTF-8. Write its ids with hex()."
            value = or_fail(value, is_text, no_text)
    elif isinstance(cell.kind, DecimalType):  # Also Parquet's uint64.
        value = cell.decimal_text()
        valid, fault = value.isNotNull(), "null"
    else:
        raise ValueError(
            f"ids are integers or strings, and the column {cell.name!r} is {cell.kind}. Cast it."
        )
    advice = "Fix that row, or pass --null '' if a row may lack an id."
    return or_fail(value, valid, f"an id in the column {cell.name!r} is {fault}. {advice}")


def _escaped(part: Column) -> Column:
    for special in "\\:":
        part = sql.replace(part, sql.lit(special), sql.lit("\\" + special))
    return part
