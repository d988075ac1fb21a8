"""Reads cells of any type as the local reader does: as text, conditions, weights and keys."""

import operator
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce

import numpy as np
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql
from pyspark.sql.types import (
    ArrayType,
    AtomicType,
    BinaryType,
    BooleanType,
    DataType,
    DecimalType,
    DoubleType,
    FloatType,
    IntegralType,
    NullType,
    NumericType,
    StringType,
)

from ccf_spark.meaning import Meaning

# From here on, doubles skip integers.
EXACT_INTEGER_LIMIT = 2**53
_SIGNS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge, ">": operator.gt}


@dataclass(frozen=True)
class Cell:
    """A column of a table, or an item of a column of lists."""

    name: str
    value: Column
    kind: DataType

    @staticmethod
    def of(table: DataFrame, name: str) -> "Cell":
        if name not in table.columns:
            raise ValueError(f"there is no column {name!r} among {table.columns}")
        return Cell(name, column(name), table.schema[name].dataType)

    def item(self, value: Column) -> "Cell":
        assert isinstance(self.kind, ArrayType)
        return Cell(self.name, value, self.kind.elementType)

    def text(self) -> Column:
        """As a CSV file would have it, so null is empty. It has no collation."""
        if isinstance(self.kind, ArrayType):
            items = sql.transform(self.value, lambda item: self.item(item).text())
            return sql.concat(sql.lit("["), sql.concat_ws(", ", items), sql.lit("]"))
        if not isinstance(self.kind, AtomicType | NullType):
            raise ValueError(f"the column {self.name!r} is {self.kind}. Unnest it.")
        return sql.coalesce(self.value.cast("string"), sql.lit(""))

    def is_among(self, texts: Sequence[str]) -> Column:
        if not self._is_float():
            return self.text().isin(*texts)
        # Java prints numbers in a way of its own, so these are compared as numbers.
        return self._double().isin(*_printed_numbers(texts)).eqNullSafe(True) | (
            self.value.isNull() & sql.lit("" in texts)
        )

    def is_null(self, nulls: Sequence[str]) -> Column:
        """Whether it is a missing value that --null allows."""
        return self.value.isNull() | self.is_among(nulls) if nulls else sql.lit(False)

    def whole_value(self) -> Column:
        """1 for each of 1, 1.0 and true. Null for what is no whole number, such as 1.5 or 01."""
        if isinstance(self.kind, IntegralType | BooleanType):
            return self.value.cast("long")
        return _whole_double(self._double()) if self._is_float() else _whole_text(self.text())

    def weight(self) -> Column:
        """Null or NaN if it is no number."""
        if isinstance(self.kind, NumericType | BooleanType):
            return self._double()
        if not isinstance(self.kind, StringType):
            raise ValueError(f"weights are numbers, and the column {self.name!r} is {self.kind}")
        number = sql.expr(f"try_cast({_quoted(self.name)} as double)")
        return sql.coalesce(number, _truth(self.text()).cast("double"))

    def number(self, nulls: Sequence[str], what: str) -> Column:
        """Null if it is missing and --null allows that. Anything else that is no number fails."""
        number = self.weight()
        is_number = number.isNotNull() & ~sql.isnan(number)
        is_missing = self.is_null(nulls) | sql.lit(bool(nulls) and self._is_float())
        fault = f"a {what} in the column {self.name!r} is not a number. Fix or drop that row."
        return or_fail(sql.when(is_number, number), is_number | is_missing, fault)

    def decimal_text(self) -> Column:
        """Without the zeros that end its fraction, so that its scale does not matter."""
        return sql.regexp_replace(
            self.value.cast("string"), r"\.0*\z|(\.\d*[1-9])0+\z|(?<=^0)E.*", "$1"
        )

    def key_text(self, nulls: Sequence[str]) -> Column:
        """As key(), in a form that columns of all types share."""
        key = self.key(nulls)
        if self._is_float():
            return sql.coalesce(_whole_double(key).cast("string"), key.cast("string"))
        text = self.decimal_text() if isinstance(self.kind, DecimalType) else key.cast("string")
        return sql.when(key.isNotNull(), text)

    def key(self, nulls: Sequence[str]) -> Column:
        """What rows of one group agree on, or null if this connects nothing."""
        missing = self._holds_nothing() | self.is_null(nulls)
        if self._is_float():
            # The sum makes -0 into 0.
            return sql.when(~(missing | sql.isnan(self.value)), self.value + 0.0)
        if self._is_text() or not isinstance(self.kind, AtomicType):
            return sql.when(~(missing | self.is_among(["[]", "{}"])), self.text())
        return sql.when(~missing, self.value)

    def _holds_nothing(self) -> Column:
        if isinstance(self.kind, ArrayType):
            empty = sql.forall(self.value, lambda item: self.item(item)._holds_nothing())
            return self.value.isNull() | empty
        return self.text() == "" if self._is_text() else self.value.isNull()

    def _is_text(self) -> bool:
        return isinstance(self.kind, StringType | BinaryType)

    def _is_float(self) -> bool:
        return isinstance(self.kind, FloatType | DoubleType)

    def _double(self) -> Column:
        """A 32-bit 0.9 counts as 0.9, and not as 0.89999998."""
        exact = self.value.cast("string") if isinstance(self.kind, FloatType) else self.value
        return exact.cast("double")


def column(name: str) -> Column:
    """The column of exactly this name, dots and all."""
    return sql.col(_quoted(name))


def meets(table: DataFrame, meaning: Meaning) -> Column:
    """Whether a row has one of the values that are given for each column, and numbers that pass."""

    def has_one(cell: Cell, texts: Sequence[str]) -> Column:
        same_number = [cell.whole_value() == _whole_text(sql.lit(text)) for text in texts]
        return any_of([cell.is_among(texts), *same_number]).eqNullSafe(True)

    def passes(name: str, sign: str, limit: float) -> Column:
        number = Cell.of(table, name).number(meaning.null, "value for --where")
        result: Column = _SIGNS[sign](number, limit)
        return result.eqNullSafe(True)

    values = all_of(has_one(Cell.of(table, name), texts) for name, texts in meaning.where.items())
    return values & all_of(passes(*one) for one in meaning.comparisons)


def all_of(conditions: Iterable[Column]) -> Column:
    return reduce(operator.and_, conditions, sql.lit(True))


def any_of(conditions: Iterable[Column]) -> Column:
    return reduce(operator.or_, conditions, sql.lit(False))


def or_fail(value: Column, valid: Column, fault: str) -> Column:
    return sql.when(valid, value).otherwise(sql.raise_error(fault))


def plain_int(text: Column) -> Column:
    """The value of a decimal of 64 bits without a plus sign or leading zeros, and else null."""
    wide = sql.when(text.rlike(r"^(0|-?[1-9][0-9]{0,18})\z"), text.cast("decimal(19, 0)"))
    return sql.when(wide.between(-(2**63), 2**63 - 1), text.cast("long"))


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _truth(text: Column) -> Column:
    return sql.when(text.rlike(r"^(t|(?i)true)\z"), 1).when(text.rlike(r"^(f|(?i)false)\z"), 0)


def _whole_double(number: Column) -> Column:
    return sql.when(
        (sql.abs(number) < EXACT_INTEGER_LIMIT) & (number % 1 == 0), number.cast("long")
    )


def _whole_text(text: Column) -> Column:
    """As ParseWholeValue() in client/formats/read/numbers.cc."""
    may_mark_thousands = r"^[-+]?+[^0].*,...\z"
    zero_decimals = r"^(-?[0-9]+)[.,]0*\z"
    number_with_mark = r"^(?=.+[-+.])-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\z"
    before_mark = sql.regexp_replace(sql.regexp_extract(text, zero_decimals, 1), r"^-0\z", "0")
    return sql.coalesce(
        plain_int(text),
        _truth(text),
        sql.when(text.rlike(may_mark_thousands), None)
        .when(text.rlike(zero_decimals), plain_int(before_mark))
        .when(text.rlike(number_with_mark), _whole_double(text.cast("double"))),
    )


def _printed_numbers(texts: Sequence[str]) -> list[float]:
    """Those of the texts that are the shortest way to write a double, or are integers."""
    numbers = []
    for text in texts:
        with suppress(ValueError):
            number = float(text)
            fixed = np.format_float_positional(number, trim="-")
            shortest = min(fixed, np.format_float_scientific(number, trim="-"), key=len)
            if text == (fixed if number.is_integer() else shortest):
                numbers.append(number)
    return numbers
