"""Spark gives the labels that the other readers do, or says why it does not."""

import shlex
import warnings
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from ccf_spark import cli
from ccf_spark.graph import make_graph
from ccf_spark.meaning import Meaning
from harness import ccf
from label_cases import CASES, Case, spelled


def labels_of(spark: SparkSession, *words: object) -> str:
    """The rounds are tested elsewhere, so the local engine labels the pairs that Spark has read."""
    arguments = cli.parse_arguments([*map(str, words), "-o", "unused"])
    pairs = cli.read_graph(spark, arguments).pairs(2).collect()
    ids = "int" if isinstance(pairs[0].source, int) else "text"
    ends = ([str(id_) if ids == "int" else id_.decode() for id_ in pair] for pair in pairs)
    lines = "".join("\t".join(pair) + "\n" for pair in ends)
    labels = ccf("run", "-", "--ids", ids, "-o", "-", stdin=lines)
    return spelled(line.split("\t") for line in labels.splitlines())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_spark_agrees(spark: SparkSession, tmp_path: Path, case: Case) -> None:
    pq.write_table(case.table, tmp_path / "t.parquet")
    words = [tmp_path / "t.parquet", *shlex.split(case.flags)]
    if case.labels and not case.spark_refuses:
        assert labels_of(spark, *words) == case.labels
    else:
        with pytest.raises((ValueError, Py4JError, PySparkException)):
            labels_of(spark, *words)


def test_a_guess_that_ccf_run_might_not_share_gets_a_warning(spark: SparkSession) -> None:
    names = ["source_dataset_l", "source_dataset_r", "unique_id_l", "unique_id_r"]
    links = spark.createDataFrame([("crm", "shop", 1, 2)], names)
    with pytest.warns(UserWarning, match="taken from 'source_dataset_l' and 'source_dataset_r'"):
        make_graph(links, None, Meaning())
    with pytest.warns(UserWarning, match="--node-columns"):
        make_graph(links, links, Meaning(columns=names[2:]))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", category=UserWarning)
        make_graph(links.toDF("source", "target", "score", "day"), None, Meaning())


@pytest.mark.parametrize(
    ("log", "read"),
    [
        ("_delta_log/0.json", ""),
        ("_delta_log/0.json", "data"),
        ("metadata/1.metadata.json", "data"),
    ],
)
def test_a_lake_table_is_refused(spark: SparkSession, tmp_path: Path, log: str, read: str) -> None:
    (tmp_path / "data").mkdir()
    pq.write_table(pa.table({"source": [1], "target": [2]}), tmp_path / "data" / "0.parquet")
    assert labels_of(spark, tmp_path / "data", "--format", "parquet") == "1:1 2:1"
    (tmp_path / log).parent.mkdir()
    (tmp_path / log).touch()
    with pytest.raises(ValueError, match="deleted rows"):
        labels_of(spark, tmp_path / read, "--format", "parquet")
