"""connected_components() against the local engine."""

import json
import random
from itertools import pairwise
from pathlib import Path
from typing import Any

import pytest
from py4j.protocol import Py4JError
from pyspark import StorageLevel
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from ccf_spark import Options, Round, RoundLimitError, connected_components, files
from harness import ccf
from support import IS_SPARK_4, assert_same, local_labels, printed, real_graph

INTS = "a long, b long"


def read_ints(spark: SparkSession, path: Path) -> DataFrame:
    table = files.read_table(spark, [str(path)], "text", header=False, separator="", width=2)
    return table.select([table[name].cast("long") for name in table.columns])


def text_edges() -> list[tuple[str, str]]:
    """Ids of every length, whose order by bytes is not that of UTF-16, of case or of numbers."""
    stems = ["a", "B", "é", "\uff5e", "\U0001f600", "00", "x" * 4000]
    names = [f"{stem}{number}" for stem in stems for number in range(120)]
    choose = random.Random(1).choice
    return [(choose(names), choose(names)) for _ in range(500)]


@pytest.mark.parametrize("name", ["web-NotreDame.txt.gz", "email-Enron.txt.gz"])
def test_auto_labels_a_real_graph_as_the_local_engine_does(spark: SparkSession, name: str) -> None:
    path = real_graph(name)
    rounds: list[Round] = []
    options = Options(local_limit=2000, task_memory=4 << 20)
    edges = read_ints(spark, path).repartition(3)
    labels = connected_components(edges, options=options, on_round=rounds.append)
    assert_same(printed(labels), ccf("run", path, "-o", "-"))
    assert rounds[1].pairs_in > options.local_limit
    assert rounds[1].shuffle_bytes > 0
    assert all(one.pairs_out <= one.pairs_in for one in rounds)


def test_auto_spreads_a_long_chain_and_hubs_without_a_finishing_task(spark: SparkSession) -> None:
    size = 30_000
    edges = [(node, node + 1) for node in range(size)]
    edges += [(-(2**63), -node) for node in range(1, size)]
    edges += [(2**63 - 1, 2**40 + node) for node in range(size)]
    rounds: list[Round] = []
    options = Options(local_limit=0, partitions=4)
    frame = spark.createDataFrame(edges, INTS)
    labels = connected_components(frame, options=options, on_round=rounds.append)
    assert_same(printed(labels), local_labels(edges))
    assert all(one.pairs_out <= one.pairs_in for one in rounds)
    assert max(one.largest_task for one in rounds[1:]) < 0.3 * len(edges)
    assert rounds[-1].new_pairs == 0


@pytest.mark.parametrize("algorithm", ["auto", "ccf"])
def test_text_ids_nodes_and_the_threshold_mean_what_they_mean_locally(
    spark: SparkSession, tmp_path: Path, algorithm: str
) -> None:
    edges = [(a, b, number % 4 / 4) for number, (a, b) in enumerate(text_edges())]
    edges.append(("loop", "loop", 0.0))
    (tmp_path / "nodes").write_text("alone\na1\n")
    collation = "collate utf8_lcase" if IS_SPARK_4 else ""
    labels = connected_components(
        spark.createDataFrame(edges, f"a string {collation}, b string, score double"),
        nodes=spark.createDataFrame([("alone",), ("a1",)], "id string"),
        weight="score",
        threshold=0.5,
        options=Options(
            algorithm=algorithm, local_limit=100, storage_level=StorageLevel.MEMORY_AND_DISK
        ),
    )
    flags = ["--weight", 3, "--threshold", 0.5, "--nodes", tmp_path / "nodes"]
    assert_same(printed(labels), local_labels(edges, *flags))


def test_ccf_has_the_local_counters_and_keeps_few_checkpoints(
    spark: SparkSession, tmp_path: Path
) -> None:
    path = real_graph("soc-Epinions1.txt.gz")
    rounds: list[Round] = []
    job_counts: list[int] = []

    def on_round(done: Round) -> None:
        rounds.append(done)
        job_counts.append(len(spark.sparkContext.statusTracker().getJobIdsForGroup()))
        assert len(list(tmp_path.glob("*/*"))) <= 3

    options = Options(algorithm="ccf", partitions=2, checkpoint_dir=str(tmp_path))
    labels = connected_components(read_ints(spark, path), options=options, on_round=on_round)
    assert_same(printed(labels), ccf("run", path, "-o", "-"))
    local = json.loads(ccf("run", path, "--algorithm", "ccf", "--json"))["rounds"]
    for name in ("pairs_in", "pairs_out", "new_pairs", "duplicates_removed"):
        assert [getattr(one, name) for one in rounds] == [one[name] for one in local]
    assert rounds[-1].largest_neighbor_list == local[-1]["largest_neighbor_list"]
    # A round that reached back into those before it would take more of Spark's jobs.
    assert len({after - before for before, after in pairwise(job_counts)}) == 1
    assert [left.name.endswith("-labels") for left in tmp_path.iterdir()] == [True]


@pytest.mark.parametrize("algorithm", ["auto", "ccf"])
def test_no_edges_give_no_labels(spark: SparkSession, algorithm: str) -> None:
    edges = spark.range(0).selectExpr("id a", "id b")
    assert connected_components(edges, options=Options(algorithm=algorithm)).isEmpty()


def test_the_round_limit_fails_the_job_and_leaves_nothing(
    spark: SparkSession, tmp_path: Path
) -> None:
    edges = spark.range(9).selectExpr("id a", "id + 1 b")
    with pytest.raises(RoundLimitError, match="after round 1"):
        connected_components(edges, options=Options(max_rounds=1, checkpoint_dir=str(tmp_path)))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("row", "arguments", "message"),
    [
        ("1 a, nullif(id, 0) b", {}, "column 'b' is null"),
        ("'x' a, '' b", {}, "empty"),
        ("1 a, 2 b, double('nan') w", {"weight": "w", "threshold": 0}, "not a number"),
        ("1 a, 2.5d b", {}, "integers or strings"),
        ("1 a", {}, "two columns"),
        ("1 a, 2 b", {"columns": ("a", "c")}, "no column 'c'"),
        ("1 a, 2 b", {"threshold": 0}, "needs weights"),
    ],
)
def test_bad_input_is_refused(
    spark: SparkSession, row: str, arguments: dict[str, Any], message: str
) -> None:
    with pytest.raises((ValueError, Py4JError, PySparkException), match=message):
        connected_components(spark.sql(f"select {row} from range(1)"), **arguments)
