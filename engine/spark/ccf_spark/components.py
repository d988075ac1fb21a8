"""The package's one function."""

from collections.abc import Callable

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from ccf_spark import auto, ccf
from ccf_spark.checkpoints import Checkpoints
from ccf_spark.ids import prepare
from ccf_spark.kernel import Kernel
from ccf_spark.options import Options
from ccf_spark.rounds import Round, Rounds
from ccf_spark.rows import id_type
from ccf_spark.shipping import ship_kernel, ship_package


def connected_components(
    edges: DataFrame,
    *,
    columns: tuple[str, str] | None = None,
    nodes: DataFrame | None = None,
    weight: str | None = None,
    threshold: float | None = None,
    options: Options | None = None,
    on_round: Callable[[Round], None] | None = None,
) -> DataFrame:
    """Labels every node with the smallest id of its connected component.

    Ids are integers, ordered by value, or else all are taken as text, ordered by UTF-8 bytes.

    Args:
        edges: Undirected edges. Repeats change nothing, and a self-loop declares a node.
        columns: The two columns of ids. By default the first two other than `weight`.
        nodes: More nodes, in the first column.
        weight: The column that `threshold` applies to.
        threshold: Keeps only the edges of at least this weight. Their nodes always stay.
        options: How the job runs.
        on_round: Called after each round.

    Returns:
        The columns `node` and `component`, long or string, in no order. They have been computed,
        and are kept in the checkpoint directory until the application ends.
    """
    options = options or Options()
    spark = edges.sparkSession
    context = spark.sparkContext
    rows = prepare(edges, columns, nodes, weight, threshold)
    ids = id_type(rows)
    partitions = options.partitions or int(str(spark.conf.get("spark.sql.shuffle.partitions")))
    ship_package(context)

    with Checkpoints(spark, options.checkpoint_dir, options.storage_level) as checkpoints:
        rounds = Rounds(context, checkpoints, options.max_rounds, on_round)
        if options.algorithm == "auto":
            archive = ship_kernel(context, options.kernel)
            kernel = Kernel(archive, ids, options.task_memory, partitions)
            labels = auto.label(rows, kernel, options.local_limit, rounds, checkpoints)
        else:
            labels = ccf.label(rows, partitions, rounds, checkpoints)
        kind = "long" if ids == pa.int64() else "string"
        node, component = sql.col("source").cast(kind), sql.col("target").cast(kind)
        return checkpoints.save_result(
            labels.select(node.alias("node"), component.alias("component"))
        )
