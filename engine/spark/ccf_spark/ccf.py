"""`ccf`: the exact rounds of Kardes, Agrawal, Wang and Sun (2014), with a secondary sort."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql

from ccf_spark.checkpoints import Checkpoints
from ccf_spark.rounds import Rounds
from ccf_spark.rows import Role, id_type, make_rows, make_tally, row_schema


def label(edges: DataFrame, partitions: int, rounds: Rounds, checkpoints: Checkpoints) -> DataFrame:
    """Returns (node, label) as (source, target). It is computed from the checkpoints."""
    ids = id_type(edges)
    start = last = rounds.run(_dedup(_first_rows(edges), partitions))
    while True:
        mapped = last.rows(Role.LINK).select(_pairs(("source", "target"), ("target", "source")))
        shuffled = mapped.repartition(partitions, "source").sortWithinPartitions("source", "target")
        reduced = shuffled.mapInArrow(partial(_reduce, ids), row_schema(ids))
        output = rounds.run(_dedup(reduced, partitions))
        rounds.report(
            output,
            pairs_in=output.total("rows_in") // 2,
            pairs_out=output.row_count,
            new_pairs=output.total("new_pairs"),
            duplicates_removed=output.total("emitted") - output.row_count,
            largest_neighbor_list=output.largest("longest_list"),
        )
        # The first checkpoint also has the self-loops, which declare nodes.
        if last is start:
            checkpoints.uncache(last)
        else:
            checkpoints.remove(last)
        last = output
        if output.total("new_pairs") == 0:
            break

    labels = last.rows(Role.LINK).union(start.rows(Role.SETTLED))
    with_roots = labels.select(_pairs(("source", "target"), ("target", "target")))
    return with_roots.groupBy("source").agg(sql.min("target").alias("target"))


def _first_rows(edges: DataFrame) -> DataFrame:
    is_loop = sql.col("source") == sql.col("target")
    return edges.select(
        sql.greatest("source", "target").alias("source"),
        sql.least("source", "target").alias("target"),
        sql.when(is_loop, Role.SETTLED.value).otherwise(Role.LINK.value).cast("byte").alias("role"),
        sql.lit(None).cast("string").alias("tally"),
    )


def _pairs(*pairs: tuple[str, str]) -> Column:
    """Turns each row into several, given the columns of each one's source and target."""
    rows = [sql.struct(sql.col(a).alias("source"), sql.col(b).alias("target")) for a, b in pairs]
    return sql.inline(sql.array(*rows))


def _dedup(rows: DataFrame, partitions: int) -> DataFrame:
    return rows.repartition(partitions, "source", "target").distinct()


def _reduce(ids: pa.DataType, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """CCF-Iterate's reducer, on a partition that is sorted by key and then by value.

    A key's first value is its minimum. If that is below the key, the key and all its other values
    are pointed at it. Of a list that goes on in the next batch, only the first row is kept.
    """
    counters = dict.fromkeys(("rows_in", "emitted", "new_pairs", "longest_list"), 0)
    open_key = open_minimum = pa.array([], ids)
    open_length = 0
    for batch in filter(len, batches):
        kept = len(open_key)
        keys = pa.concat_arrays([open_key, batch["source"].cast(ids)])
        values = pa.concat_arrays([open_minimum, batch["target"].cast(ids)])
        is_first = np.append(True, pc.not_equal(keys[1:], keys[:-1]).to_numpy(zero_copy_only=False))
        firsts = np.flatnonzero(is_first)
        lengths = np.diff(firsts, append=len(keys))
        minimums = values.take(np.repeat(firsts, lengths))

        emits = pc.less(minimums, keys).to_numpy(zero_copy_only=False, writable=True)
        emits[:kept] = False
        sources = pc.if_else(is_first, keys, values)
        mask = pa.array(emits)
        yield make_rows(sources.filter(mask), minimums.filter(mask), Role.LINK)

        lengths[0] += open_length - kept
        counters["rows_in"] += len(batch)
        counters["emitted"] += int(emits.sum())
        counters["new_pairs"] += int((emits & ~is_first).sum())
        counters["longest_list"] = max(counters["longest_list"], int(lengths.max()))
        open_key, open_minimum, open_length = keys[-1:], minimums[-1:], int(lengths[-1])
    yield make_tally(ids, **counters)
