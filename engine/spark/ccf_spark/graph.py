"""Turns a user's tables into the (source, target) rows that the algorithms start from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as sql
from pyspark.sql.types import ArrayType, DecimalType, IntegralType, StringType

from ccf_spark.cells import Cell, any_of, meets
from ccf_spark.files import find_text_id
from ccf_spark.ids import make_id, make_id_list, make_ids
from ccf_spark.list_cell import parse_list
from ccf_spark.meaning import Meaning
from ccf_spark.shipping import ship_package


@dataclass(frozen=True)
class Graph:
    """Its ids are all long or all string. Groups wait for pairs(), as they take a shuffle."""

    links: DataFrame  # (source, target). Every node is here, if only in a self-loop.
    memberships: Sequence[DataFrame]  # For each --group-by, `member` and the columns of the key.
    max_group: int | None

    def with_ids(self, kind: str) -> "Graph":
        def cast(table: DataFrame, *names: str) -> DataFrame:
            return table.withColumns({name: sql.col(name).cast(kind) for name in names})

        memberships = [cast(one, "member") for one in self.memberships]
        return replace(self, links=cast(self.links, "source", "target"), memberships=memberships)

    def pairs(self, partitions: int) -> DataFrame:
        """Text comes as binary, which Spark orders and hashes by its bytes."""
        graph = self.with_ids("binary") if _has_text(self.links) else self
        stars = [_group_stars(one, self.max_group, partitions) for one in graph.memberships]
        return reduce(lambda a, b: a.union(b), stars, graph.links)


def make_graph(table: DataFrame, nodes: DataFrame | None, meaning: Meaning) -> Graph:
    ids = [[Cell.of(table, name) for name in one] for one in meaning.id_columns(table.columns)]
    meaning.warn_of_guess(table.columns)
    memberships = []
    if meaning.has_keys:
        member = make_ids(ids[0], meaning.null)
        links = _self_loops(table, member)
        memberships = [_memberships(table, member, key, meaning) for key in meaning.group_by]
        for names in meaning.group_by_any:
            each = [_memberships(table, member, [one], meaning, as_text=True) for one in names]
            memberships.append(reduce(lambda a, b: a.union(b), each))
    elif meaning.member:
        links = _list_stars(table, ids[0][0], meaning)
    else:
        links = _edges(table, ids[0], ids[1], meaning)

    if nodes is not None:
        ids.append([Cell.of(nodes, name) for name in meaning.node_id_columns(nodes.columns)])
        links = _union(links, _self_loops(nodes, make_id(ids[-1], meaning.null)))
    elif meaning.node_columns:
        raise ValueError("--node-columns needs a node list. Name one with --nodes.")
    kind = (
        "long" if not meaning.has_id_parts and _are_whole_decimals(ids, links) else _id_kind(links)
    )
    return Graph(links, memberships, meaning.max_group).with_ids(kind)


def _are_whole_decimals(ids: Sequence[Sequence[Cell]], links: DataFrame) -> bool:
    """Decimals are integers if all fit 64 bits, which takes a pass to find out."""
    kinds = [getattr(parts[0].kind, "elementType", parts[0].kind) for parts in ids]
    if not all(isinstance(kind, DecimalType | IntegralType) for kind in kinds):
        return False
    return any(isinstance(kind, DecimalType) for kind in kinds) and find_text_id(links) is None


def _edges(table: DataFrame, left: list[Cell], right: list[Cell], meaning: Meaning) -> DataFrame:
    """A row that is no edge still declares its ids."""
    left_source, right_source = meaning.sources or (None, None)
    # A row that lacks an id needs no weight.
    has_ids = ~any_of(
        cell.is_null(meaning.null)
        for cell in (*left, *right)
        if not isinstance(cell.kind, ArrayType)
    )
    is_filtered = meaning.threshold is not None or meaning.where or meaning.comparisons
    rows = table.select(
        make_id(left, meaning.null, left_source).alias("source"),
        make_ids(right, meaning.null, right_source).alias("target"),
        sql.when(has_ids & meets(table, meaning), _passes_threshold(table, meaning)).alias(
            "wanted"
        ),
    )
    kind = _id_kind(rows)
    source, target = (sql.col(name).cast(kind) for name in ("source", "target"))
    if not (is_filtered or meaning.null or isinstance(right[-1].kind, ArrayType)):
        return rows.select(source.alias("source"), target.alias("target"))

    is_edge = source.isNotNull() & target.isNotNull() & sql.col("wanted")
    edge = sql.array(_pair(source, target))
    loops = sql.array(_pair(source, source), _pair(target, target))
    return rows.select(sql.inline(sql.when(is_edge, edge).otherwise(loops))).dropna()


def _passes_threshold(table: DataFrame, meaning: Meaning) -> Column:
    if meaning.threshold is None:
        return sql.lit(True)
    weight = Cell.of(table, str(meaning.weight_column)).number(meaning.null, "weight")
    limit = sql.lit(meaning.threshold)
    return (weight >= limit if meaning.distance is None else weight <= limit).eqNullSafe(True)


def _memberships(
    table: DataFrame, member: Column, key: Sequence[str], meaning: Meaning, *, as_text: bool = False
) -> DataFrame:
    def key_of(cell: Cell) -> Column:
        if meaning.ignore_case:  # Spark's lower() is not Unicode's case folding.
            return sql.udf(lambda text: text and text.casefold())(cell.key_text(meaning.null))
        return cell.key_text(meaning.null) if as_text else cell.key(meaning.null)

    cells = [key_of(Cell.of(table, name)).alias(f"key{i}") for i, name in enumerate(key)]
    return table.where(meets(table, meaning)).select(member.alias("member"), *cells).dropna()


def _group_stars(memberships: DataFrame, max_group: int | None, partitions: int) -> DataFrame:
    """Links each member of a group to the smallest.

    That takes one shuffle and one sort. A window spills to disk, so no group need fit in memory.
    """
    key = memberships.columns[1:]
    in_order = Window.partitionBy(*key).orderBy("member")
    whole = in_order.rowsBetween(Window.unboundedPreceding, Window.unboundedFollowing)
    rows = memberships.repartition(partitions, *key)
    if max_group is not None:
        rows = rows.withColumn("rank", sql.dense_rank().over(in_order))
        rows = rows.withColumn("size", sql.max("rank").over(whole))
    rows = rows.withColumn("target", sql.min("member").over(whole))
    if max_group is not None:
        rows = rows.where(sql.col("size") <= max_group)
    return rows.select(sql.col("member").alias("source"), "target").where("source != target")


def _list_stars(table: DataFrame, lists: Cell, meaning: Meaning) -> DataFrame:
    """Links each id of a list to the smallest."""
    if isinstance(lists.kind, StringType):
        # A function finds only what was shipped before it was handed to Spark.
        ship_package(table.sparkSession.sparkContext)
        kind = ArrayType(StringType())
        parse = sql.udf(partial(parse_list, nulls=meaning.null), kind)
        lists = Cell(lists.name, parse(lists.text()), kind)
    elif not isinstance(lists.kind, ArrayType):
        raise ValueError(
            f"the column {lists.name!r} holds no lists of ids. "
            "Name the columns that connect rows with --group-by."
        )
    members = sql.filter(make_id_list([lists], meaning.null), lambda id_: id_.isNotNull())
    rows = table.select(members.alias("members"), meets(table, meaning).alias("wanted"))
    connects = sql.col("wanted")
    if meaning.max_group is not None:
        connects &= sql.size(sql.array_distinct("members")) <= meaning.max_group
    # In a step of its own, the centre is found once for a list, and not for each of its items.
    rows = rows.select("members", sql.when(connects, sql.array_min("members")).alias("centre"))
    rows = rows.select(sql.explode("members").alias("source"), "centre")
    return rows.select("source", sql.coalesce("centre", "source").alias("target"))


def _self_loops(table: DataFrame, id_: Column) -> DataFrame:
    return table.select(id_.alias("source")).dropna().withColumn("target", sql.col("source"))


def _pair(source: Column, target: Column) -> Column:
    return sql.struct(source.alias("source"), target.alias("target"))


def _union(*tables: DataFrame) -> DataFrame:
    """Left to itself, Spark might take text for numbers."""
    kind = _id_kind(*tables)
    ends = [sql.col(name).cast(kind) for name in ("source", "target")]
    return reduce(lambda a, b: a.union(b), [table.select(ends) for table in tables])


def _has_text(links: DataFrame) -> bool:
    return any(isinstance(links.schema[end].dataType, StringType) for end in ("source", "target"))


def _id_kind(*tables: DataFrame) -> str:
    return "string" if any(map(_has_text, tables)) else "long"
