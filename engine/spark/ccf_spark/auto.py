"""`auto`: the driver's side. The steps themselves are in kernel/steps.cc."""

from functools import partial, reduce

from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from ccf_spark.checkpoints import Checkpoint, Checkpoints
from ccf_spark.kernel import Kernel, Step
from ccf_spark.rounds import Rounds
from ccf_spark.rows import Role, row_schema

ACTIVE = (Role.LINK, Role.PARENT, Role.PIN)


def label(
    edges: DataFrame, kernel: Kernel, local_limit: int, rounds: Rounds, checkpoints: Checkpoints
) -> DataFrame:
    """Returns (node, label) as (source, target). It is computed from the checkpoints."""

    def apply(step: Step, rows: DataFrame) -> DataFrame:
        return rows.mapInArrow(partial(kernel.run, step), row_schema(kernel.ids))

    def run(step: Step, rows: DataFrame) -> Checkpoint:
        return rounds.run(apply(step, rows))

    last = run("contract", edges)
    pairs = open_rows = last.total("pairs")
    rounds.report(last, pairs_in=last.total("rows_in"), pairs_out=pairs, new_pairs=open_rows)

    settled = []
    while open_rows > 0:
        if pairs <= local_limit:
            output = run("contract", last.rows(Role.LINK, Role.PARENT).coalesce(1))
        else:
            output = run("merge", _send_to_both_homes(last.rows(*ACTIVE), kernel.partitions))
        open_rows = output.total("open_rows")
        rounds.report(output, pairs_in=pairs, pairs_out=output.total("pairs"), new_pairs=open_rows)
        checkpoints.uncache(last)
        settled.append(last.rows(Role.SETTLED))
        last, pairs = output, output.total("pairs")

    forest = reduce(lambda a, b: a.union(b), settled, last.rows(*ACTIVE, Role.SETTLED))
    labels = apply("label", forest.drop("role").repartition(kernel.partitions, "source"))
    return labels.where(sql.col("role") == Role.SETTLED.value)


def _send_to_both_homes(rows: DataFrame, partitions: int) -> DataFrame:
    """Sends each row to its source's home, and a parent row to its target's home as well."""
    role = sql.col("role")
    child = sql.lit(Role.CHILD.value).cast("byte")
    copies = sql.when(role == Role.PARENT.value, sql.array(role, child)).otherwise(sql.array(role))
    addressee = sql.when(role == child, sql.col("target")).otherwise(sql.col("source"))
    return rows.withColumn("role", sql.explode(copies)).repartition(partitions, addressee)
