"""The package's one function."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from ccf_spark import auto, ccf
from ccf_spark.checkpoints import Checkpoints
from ccf_spark.graph import Graph, make_graph
from ccf_spark.kernel import Kernel
from ccf_spark.meaning import Meaning, parse_where
from ccf_spark.options import Options
from ccf_spark.rounds import Round, Rounds
from ccf_spark.rows import id_type
from ccf_spark.shipping import ship_kernel, ship_package

# One name, or several.
Names = str | Sequence[str]
# Values for some columns, or a comparison such as "cov>=0.75".
Condition = Mapping[str, object] | str


def connected_components(
    edges: DataFrame,
    *,
    columns: tuple[str, str] | None = None,
    left: Names = (),
    right: Names = (),
    sources: tuple[str, str] | None = None,
    where: Condition | Sequence[Condition] | None = None,
    null: object = None,
    weight: str | None = None,
    distance: str | None = None,
    threshold: float | None = None,
    member: Names = (),
    group_by: str | Sequence[Names] = (),
    group_by_any: Sequence[Names] = (),
    ignore_case: bool = False,
    max_group: int | None = None,
    nodes: DataFrame | None = None,
    node_columns: Names = (),
    options: Options | None = None,
    on_round: Callable[[Round], None] | None = None,
) -> DataFrame:
    """Labels every node with the smallest id of its connected component.

    Ids are integers, ordered by value, or else all are taken as text, ordered by UTF-8 bytes. The
    arguments that describe the rows mean what the flags of those names mean to `ccf run`.

    Args:
        edges: Undirected edges, or groups. Repeats change nothing, and a self-loop declares a node.
        columns: The two columns of ids. By default the first two other than the weight, with a
            warning if others may be meant.
        left: The columns that together make the first id, joined by colons.
        right: The same for the second id.
        sources: The two ids are from different tables, with these names.
        where: A value, or a list of them, for some columns; a comparison such as "cov>=0.75"; or a
            list of those. Other rows give nodes but no edges.
        null: A value that stands for no id, or a list of them. With any, nulls are allowed too.
        weight: The column that `threshold` applies to.
        distance: As `weight`, for a column in which smaller is closer.
        threshold: Keeps only the edges of at least this weight, or at most this distance. Their
            nodes always stay.
        member: The columns of the id in a table of groups, or one column of lists of ids.
        group_by: The keys, each of which connects the rows that agree on it. ["email", "phone"] is
            two keys, and [("band", "bucket")] is one key of two columns.
        group_by_any: Columns that hold one kind of key, as ["home", "mobile"], or lists of those.
        ignore_case: Keys compare without regard to letter case.
        max_group: Groups with more members connect nothing.
        nodes: More nodes.
        node_columns: The columns of their ids. By default those of `member`, or the first.
        options: How the job runs.
        on_round: Called after each round.

    Returns:
        The columns `node` and `component`, long or string, in no order. They have been computed,
        and are kept in the checkpoint directory until the application ends.
    """
    conditions = [where or {}] if isinstance(where, Mapping | str | None) else where
    values, comparisons = parse_where([one for one in conditions if isinstance(one, str)])
    for one in conditions:
        for name, some in one.items() if isinstance(one, Mapping) else ():
            values.setdefault(name, []).extend(_texts(some))
    is_one_kind = group_by_any and all(isinstance(one, str) for one in group_by_any)
    meaning = Meaning(
        columns=columns or (),
        left=_texts(left),
        right=_texts(right),
        sources=sources or (),
        where=values,
        comparisons=comparisons,
        null=() if null is None else _texts(null),
        weight=weight,
        distance=distance,
        threshold=threshold,
        member=_texts(member),
        group_by=[_texts(key) for key in ([group_by] if isinstance(group_by, str) else group_by)],
        group_by_any=[_texts(group_by_any)] if is_one_kind else [*map(_texts, group_by_any)],
        ignore_case=ignore_case,
        max_group=max_group,
        node_columns=_texts(node_columns),
    )
    return label_graph(make_graph(edges, nodes, meaning), options or Options(), on_round)


def label_graph(
    graph: Graph, options: Options, on_round: Callable[[Round], None] | None
) -> DataFrame:
    spark = graph.links.sparkSession
    context = spark.sparkContext
    partitions = options.partitions or int(str(spark.conf.get("spark.sql.shuffle.partitions")))
    rows = graph.pairs(partitions)
    ids = id_type(rows)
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


def _texts(values: object) -> list[str]:
    """One value or several, as they would be written in a flag."""
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return ["" if value is None else str(value) for value in several]
