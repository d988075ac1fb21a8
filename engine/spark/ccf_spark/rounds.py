"""Counts, times and reports a job's rounds."""

import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from py4j.protocol import Py4JError
from pyspark import SparkContext
from pyspark.sql import DataFrame

from ccf_spark.checkpoints import Checkpoint, Checkpoints


@dataclass(frozen=True, kw_only=True)
class Round:
    """What one round did. The fields that the API's RoundMetrics has too mean the same here."""

    round: int
    pairs_in: int
    pairs_out: int
    new_pairs: int
    duplicates_removed: int = 0
    largest_neighbor_list: int = 0
    largest_task: int  # The most rows that one task read.
    shuffle_bytes: int  # Written, as Spark's UI shows them.
    seconds: float


class RoundLimitError(RuntimeError):
    """The job needs more rounds than it may take."""


class Rounds:
    """Each round is a call of run(), then one of report()."""

    def __init__(
        self,
        context: SparkContext,
        checkpoints: Checkpoints,
        limit: int,
        on_round: Callable[[Round], None] | None,
    ) -> None:
        self._context = context
        self._checkpoints = checkpoints
        self._limit = limit
        self._on_round = on_round
        self._finished = 0
        self._begin()

    def run(self, rows: DataFrame) -> Checkpoint:
        """Computes and saves rows. The cost goes to the next round to be reported."""
        if self._finished == self._limit:
            raise RoundLimitError(
                f"the job had not converged after round {self._limit}; raise --max-rounds"
            )
        self._context.addJobTag(self._tag)
        try:
            return self._checkpoints.save(rows)
        finally:
            self._context.removeJobTag(self._tag)

    def report(self, output: Checkpoint, **counts: int) -> None:
        self._finished += 1
        if self._on_round:
            self._on_round(
                Round(
                    round=self._finished,
                    seconds=time.perf_counter() - self._start,
                    largest_task=output.largest("rows_in"),
                    shuffle_bytes=shuffle_bytes(self._context, self._tag),
                    **counts,
                )
            )
        self._begin()

    def _begin(self) -> None:
        self._tag = f"ccf-{uuid.uuid4().hex}"
        self._start = time.perf_counter()


def shuffle_bytes(context: SparkContext, tag: str) -> int:
    """What the finished jobs with this tag wrote, or 0 if Spark does not tell."""
    # Only the JVM's side of the context has the stages' metrics.
    java: Any = context._jsc
    try:
        scala = java.sc()
        scala.listenerBus().waitUntilEmpty()
        jobs = [
            java.statusTracker().getJobInfo(job)
            for job in scala.statusTracker().getJobIdsForTag(tag)
        ]
        stages = {stage for job in jobs if job for stage in job.stageIds()}
        return sum(scala.statusStore().lastStageAttempt(one).shuffleWriteBytes() for one in stages)
    except Py4JError:
        return 0
