"""The rows that pass from round to round: (source, target, role, tally).

Ids are long or binary. A task ends its output with one row that has no ids, and the task's counters
as its tally. That row is committed with the others or not at all, so unlike an accumulator it
counts once however often the task is tried.
"""

import json
from enum import IntEnum

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame


class Role(IntEnum):
    """The first four are explained in kernel/rows.h."""

    LINK = 0
    PARENT = 1
    PIN = 2
    SETTLED = 3
    CHILD = 4  # The copy of a parent row that goes to its target's home.
    TALLY = 5


def id_type(pairs: DataFrame) -> pa.DataType:
    return pa.int64() if pairs.schema["source"].dataType.typeName() == "long" else pa.binary()


def row_schema(ids: pa.DataType) -> str:
    kind = "long" if ids == pa.int64() else "binary"
    return f"source {kind}, target {kind}, role byte, tally string"


def make_rows(
    sources: pa.Array, targets: pa.Array, role: Role, tally: str | None = None
) -> pa.RecordBatch:
    roles = pa.repeat(pa.scalar(role.value, pa.int8()), len(sources))
    tallies = pa.repeat(pa.scalar(tally, pa.string()), len(sources))
    return pa.record_batch(
        [sources, targets, roles, tallies], ["source", "target", "role", "tally"]
    )


def make_tally(ids: pa.DataType, **counters: int) -> pa.RecordBatch:
    # The task's number keeps two equal tallies from being taken for repeats.
    tally = json.dumps({"task": current_task().partitionId(), **counters})
    return make_rows(pa.nulls(1, ids), pa.nulls(1, ids), Role.TALLY, tally)


def current_task() -> TaskContext:
    task = TaskContext.get()
    assert task is not None, "only an executor has a task"
    return task
