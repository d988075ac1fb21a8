"""What the Spark tests share: a cluster on loopback, and the local engine to check against."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

import pyspark
import pytest
from pyspark.sql import DataFrame

from harness import ccf

IS_SPARK_4 = not pyspark.__version__.startswith("3.")
SPARK_SUBMIT = Path(sys.executable).with_name("spark-submit")

# Two executors, each a process of its own with one core.
MASTER = "local-cluster[2,1,1024]"
PROPERTIES = {
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.shuffle.partitions": "3",
    # Short jobs never earn back the optimising compiler's time.
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
}

Edges = Iterable[tuple[object, ...]]


def as_text(rows: Edges) -> str:
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def local_labels(edges: Edges, *flags: object) -> str:
    return ccf("run", "-", "-o", "-", "--no-header", *flags, stdin=as_text(edges))


def printed(labels: DataFrame) -> str:
    """The labels as the local engine prints them."""
    # Python orders strings by code points, which is the order of their UTF-8 bytes.
    return as_text(sorted(labels.collect()))


def assert_same(found: str, expected: str) -> None:
    """Spares pytest a diff of many lines."""
    for ours, theirs in zip(found.splitlines(), expected.splitlines(), strict=True):
        assert ours == theirs


def real_graph(name: str) -> Path:
    if "CCF_TEST_DATA" not in os.environ:
        pytest.skip("CCF_TEST_DATA is not set")
    return Path(os.environ["CCF_TEST_DATA"]) / "real" / name
