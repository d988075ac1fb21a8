"""Paths on any file system that Spark reaches, through the JVM, as PySpark has no API for them."""

from contextlib import suppress
from typing import Any

from py4j.protocol import Py4JJavaError
from pyspark.sql import SparkSession


def exists(spark: SparkSession, path: str) -> bool:
    file_system, location = _locate(spark, path)
    return bool(file_system.exists(location))


def delete(spark: SparkSession, path: str) -> None:
    """Removes a directory with its contents, if it is there."""
    file_system, location = _locate(spark, path)
    file_system.delete(location, True)


def delete_on_exit(spark: SparkSession, path: str) -> None:
    file_system, location = _locate(spark, path)
    file_system.deleteOnExit(location)


def refuse_lake_table(spark: SparkSession, path: str) -> None:
    """Spark's plain readers would take the files of deleted rows too. Named files are allowed."""
    file_system, inner = _locate(spark, path)
    if file_system.isFile(inner):
        return
    inner = file_system.makeQualified(inner).suffix("/data")
    while (folder := inner.getParent()) is not None:
        logs = ["_delta_log", ".hoodie"] + ["metadata/*.metadata.json"] * (
            inner.getName() == "data"
        )
        with suppress(Py4JJavaError):  # A folder above may be closed to this user.
            if any(file_system.globStatus(folder.suffix(f"/{log}")) for log in logs):
                raise ValueError(
                    f"{path} is in a Delta Lake, Iceberg or Hudi table, whose files may hold "
                    "deleted rows. Pass spark.table() of it to connected_components()."
                )
        inner = folder


def _locate(spark: SparkSession, path: str) -> tuple[Any, Any]:
    context: Any = spark.sparkContext
    location = context._jvm.org.apache.hadoop.fs.Path(path)
    return location.getFileSystem(context._jsc.hadoopConfiguration()), location
