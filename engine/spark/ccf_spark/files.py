"""Reads edges and writes labels as Parquet, CSV or text, wherever Spark can."""

import re
from functools import reduce
from operator import or_

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

from ccf_spark.ids import column

FORMATS = ("parquet", "csv", "text")


def format_of(path: str, otherwise: str) -> str:
    match = re.search(r"\.(parquet|csv|tsv|txt)(\.(gz|bz2|zst))?/?$", path, re.IGNORECASE)
    if not match:
        return otherwise
    return match[1].lower() if match[1].lower() in FORMATS else "text"


def read_table(
    spark: SparkSession, paths: list[str], form: str, *, header: bool, separator: str, width: int
) -> DataFrame:
    """CSV and text come as strings, as written. Text has `width` columns, named from "1"."""
    if form == "parquet":
        return spark.read.parquet(*paths)
    if form == "csv":
        return spark.read.csv(paths, header=header, sep=separator, escape='"', mode="FAILFAST")
    line = sql.btrim("value", sql.lit(" \t\r"))
    lines = spark.read.text(paths).select(line.alias("line"))
    words = sql.split("line", r"[ \t]+")
    rows = lines.where(sql.col("line").rlike("^[^#%]"))
    return rows.select([sql.get(words, i).alias(str(i + 1)) for i in range(width)])


def find_column(table: DataFrame, word: str) -> str:
    """The name of a column that is given by name, or by position from 1."""
    if word in table.columns:
        return word
    if word.isdecimal() and 1 <= int(word) <= len(table.columns):
        return str(table.columns[int(word) - 1])
    raise ValueError(f"there is no column {word!r} among {table.columns}")


def has_only_ints(table: DataFrame, names: list[str]) -> bool:
    """Whether every id is a decimal that fits 64 bits, without a plus sign or leading zeros."""
    faults = [
        ~column(name).try_cast("long").cast("string").eqNullSafe(column(name).cast("string"))
        for name in names
    ]
    return bool(table.where(reduce(or_, faults)).isEmpty())


def cast_ids(table: DataFrame, names: list[str], kind: str) -> DataFrame:
    return table.select(
        [
            (column(name).cast(kind) if name in names else column(name)).alias(name)
            for name in table.columns
        ]
    )


def write_labels(labels: DataFrame, path: str, form: str) -> None:
    """Text is what `ccf export` prints. CSV has a header."""
    if form == "parquet":
        labels.write.parquet(path)
    elif form == "csv":
        keep_spaces = {"ignoreLeadingWhiteSpace": False, "ignoreTrailingWhiteSpace": False}
        labels.write.options(**keep_spaces).csv(path, header=True, escape='"')
    else:
        fault = sql.raise_error("an id holds a tab or a line break. Write parquet or csv instead.")
        ambiguous = sql.col("node").cast("string").rlike(r"[\t\r\n]")
        line = sql.concat_ws("\t", "node", "component")
        labels.select(sql.when(ambiguous, fault).otherwise(line)).write.text(path)
