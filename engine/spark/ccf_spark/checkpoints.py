"""Keeps each round's rows as Parquet files.

The next round's plan starts at those files, so it is no longer than the first round's, and a lost
executor costs only the tasks of the round under way.
"""

import json
import uuid
from dataclasses import dataclass
from types import TracebackType

from pyspark import SparkFiles, StorageLevel
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

from ccf_spark import hadoop
from ccf_spark.rows import Role
from ccf_spark.writing import write_parquet


@dataclass(frozen=True)
class Checkpoint:
    path: str
    frame: DataFrame
    row_count: int  # Without the tallies.
    tallies: list[dict[str, int]]

    def rows(self, *roles: Role) -> DataFrame:
        wanted = sql.col("role").isin([role.value for role in roles])
        return self.frame.where(wanted).select("source", "target", "role")

    def total(self, counter: str) -> int:
        return sum(tally[counter] for tally in self.tallies)

    def largest(self, counter: str) -> int:
        return max((tally[counter] for tally in self.tallies), default=0)


class Checkpoints:
    """One job's checkpoints, which are removed at the end of the `with` block, however it ends."""

    def __init__(
        self, spark: SparkSession, directory: str | None, level: StorageLevel | None
    ) -> None:
        self._spark = spark
        self._level = level
        self._directory = f"{directory or _default_directory(spark)}/ccf-{uuid.uuid4().hex}"
        self._saved: list[Checkpoint] = []

    def __enter__(self) -> "Checkpoints":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        for checkpoint in self._saved:
            self.uncache(checkpoint)
        hadoop.delete(self._spark, self._directory)

    def save(self, rows: DataFrame) -> Checkpoint:
        """Computes the rows, and takes their counts from what was stored."""
        path = f"{self._directory}/{len(self._saved)}"
        summary = sql.count("source"), sql.collect_list("tally")
        frame, (count, tallies) = write_parquet(rows, path, *summary, level=self._level)
        self._saved.append(Checkpoint(path, frame, count, [json.loads(one) for one in tallies]))
        return self._saved[-1]

    def uncache(self, checkpoint: Checkpoint) -> None:
        if self._level is not None:
            checkpoint.frame.unpersist()

    def remove(self, checkpoint: Checkpoint) -> None:
        self.uncache(checkpoint)
        hadoop.delete(self._spark, checkpoint.path)

    def save_result(self, labels: DataFrame) -> DataFrame:
        """The result outlives the checkpoints, and is removed when the application ends."""
        path = f"{self._directory}-labels"
        try:
            frame = write_parquet(labels, path).rows
        except BaseException:
            hadoop.delete(self._spark, path)
            raise
        hadoop.delete_on_exit(self._spark, path)
        return frame


def _default_directory(spark: SparkSession) -> str:
    context = spark.sparkContext
    if directory := context.getCheckpointDir():
        return str(directory)
    if str(context.master).startswith("local"):
        return f"file:{SparkFiles.getRootDirectory()}"
    raise ValueError(
        "a cluster needs a checkpoint directory that all its executors reach. Give checkpoint_dir "
        "(--checkpoint-dir), or call SparkContext.setCheckpointDir()."
    )
