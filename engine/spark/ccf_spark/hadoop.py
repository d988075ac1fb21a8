"""Paths on any file system that Spark reaches, through the JVM, as PySpark has no API for them."""

from typing import Any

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


def _locate(spark: SparkSession, path: str) -> tuple[Any, Any]:
    context: Any = spark.sparkContext
    location = context._jvm.org.apache.hadoop.fs.Path(path)
    return location.getFileSystem(context._jsc.hadoopConfiguration()), location
