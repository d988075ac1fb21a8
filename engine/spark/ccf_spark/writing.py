"""Checks each write against a count that does not depend on its files.

Spark's commit takes whatever files the driver finds, and calls the job a success. If the executors
wrote somewhere else, or a file was lost, the result is short without any error. So the tasks count
their rows on the way out, and the driver holds that against what can be read back.
"""

import queue
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from py4j.protocol import Py4JError
from pyspark import StorageLevel
from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame, DataFrameReader, Observation, SparkSession
from pyspark.sql import functions as sql

from ccf_spark import hadoop
from ccf_spark.failure import cause_of

# The count comes as an event, which a driver that is overloaded may drop.
COUNT_TIMEOUT_SECONDS = 600

ADVICE = "The driver and all executors must share that directory, and nothing else may change it."


class Stored(NamedTuple):
    rows: DataFrame  # Reading them fails if a file goes missing later.
    summary: Sequence[Any]


def write_parquet(
    rows: DataFrame, path: str, *summary: Column, level: StorageLevel | None = None
) -> Stored:
    """The pass that checks the files also finds the aggregates in `summary`, and fills a cache."""
    observation = Observation()
    rows.observe(observation, sql.count("*").alias("rows")).write.parquet(path)

    def read() -> DataFrame:
        stored = _reader(rows.sparkSession).schema(rows.schema).parquet(path)
        return stored if level is None else stored.persist(level)

    return _read_back(rows.sparkSession, path, read, _count_in(observation), *summary)


def write_text(rows: DataFrame, path: str) -> None:
    """Takes one column of strings, which may hold line ends. Each task writes one file."""
    observation = Observation()
    counted = rows.toDF("text").observe(observation, sql.sum(_lines_in("text")).alias("rows"))
    counted.write.option("maxRecordsPerFile", 0).text(path)
    read = partial(_reader(rows.sparkSession).text, path, lineSep="\n")
    _read_back(rows.sparkSession, path, read, _count_in(observation))


def _lines_in(name: str) -> Column:
    text = sql.col(name)
    return 1 + sql.octet_length(text) - sql.octet_length(sql.replace(text, sql.lit("\n")))


def _count_in(observation: Observation) -> int:
    """It is taken in the stage that writes, where Spark counts a task once however often it ran."""
    counts: queue.Queue[int] = queue.Queue()
    threading.Thread(target=lambda: counts.put(observation.get["rows"] or 0), daemon=True).start()
    try:
        return counts.get(timeout=COUNT_TIMEOUT_SECONDS)
    except queue.Empty:
        raise TimeoutError(
            "Spark lost the count of the rows that it wrote. "
            "Raise spark.scheduler.listenerbus.eventqueue.capacity."
        ) from None


def _reader(spark: SparkSession) -> DataFrameReader:
    """It skips no bad file, whatever the session says, and takes no path for a pattern."""
    return spark.read.options(
        ignoreCorruptFiles=False, ignoreMissingFiles=False, __globPaths__=False
    )


def _read_back(
    spark: SparkSession, path: str, read: Callable[[], DataFrame], written: int, *summary: Column
) -> Stored:
    """If rows are missing, the directory is removed, as its _SUCCESS would be a lie."""
    try:
        rows = read()
        found, *values = rows.agg(sql.count("*"), *summary).collect()[0]
        if found == written:
            return Stored(rows, values)
        rows.unpersist()
        fault = f"{found:,} are there"
    except (Py4JError, PySparkException) as error:
        fault = f"they cannot be read back: {cause_of(error)}"
    hadoop.delete(spark, path)
    raise OSError(f"{written:,} rows were written to {path}, but {fault}. {ADVICE}")
