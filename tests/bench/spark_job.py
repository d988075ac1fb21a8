"""One contender of the Spark benchmark, in an application of its own. It prints JSON.

The time is from Parquet edges to Parquet labels, in a session that has been warmed up on a small
graph. GraphFrames gets its list of vertices for free.
"""

import argparse
import json
import os
import shutil
import sys
import threading
import time
from dataclasses import asdict
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pyspark
from graphframes import GraphFrame
from pyarrow import csv
from pyspark.sql import DataFrame, SparkSession

from processes import ROOT

sys.path.insert(0, str(ROOT / "build" / "lib" / "ccf" / "spark"))
from ccf_spark import Options, Round, connected_components

PARTITIONS = 4
WARM_UP_EDGES = 100
PROPERTIES = {
    "spark.master": "local-cluster[2,1,7168]",
    "spark.executor.memory": "7g",
    "spark.driver.memory": "2g",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.sql.shuffle.partitions": str(PARTITIONS),
    "spark.serializer": "org.apache.spark.serializer.KryoSerializer",
    "spark.jars": ",".join(map(str, (ROOT / "build" / "graphframes").glob("*.jar"))),
}
OURS = {
    "auto": Options(),
    "auto-unfinished": Options(local_limit=0),
    "auto-wide": Options(partitions=128, local_limit=10_000),
    "ccf": Options(algorithm="ccf"),
}


def prepare(directory: Path, graph: Path) -> None:
    names = csv.ReadOptions(column_names=["src", "dst"])
    edges = csv.read_csv(graph, names, csv.ParseOptions(delimiter="\t"))
    for size, table in [("small", edges[:WARM_UP_EDGES]), ("full", edges)]:
        ids = pa.chunked_array(table["src"].chunks + table["dst"].chunks).unique()
        for name, rows in [("edges", table), ("vertices", pa.table({"id": ids}))]:
            (directory / size / name).mkdir(parents=True)
            step = len(rows) // PARTITIONS + 1
            for part in range(PARTITIONS):
                path = directory / size / name / f"{part}.parquet"
                pq.write_table(rows.slice(part * step, step), path)


def label(spark: SparkSession, contender: str, graph: Path, rounds: list[Round]) -> DataFrame:
    edges = spark.read.parquet(str(graph / "edges"))
    if contender in OURS:
        options = OURS[contender]
        if options.partitions:
            edges = edges.repartition(options.partitions)
        return connected_components(edges, options=options, on_round=rounds.append)
    # What its documentation recommends for speed: adaptive execution, and local checkpoints.
    labels: DataFrame = GraphFrame(
        spark.read.parquet(str(graph / "vertices")), edges
    ).connectedComponents(algorithm=contender, broadcastThreshold=-1, use_local_checkpoints=True)
    return labels.withColumnRenamed("id", "node")


def write_canonical(labels: Path, path: Path) -> None:
    """Names each component by its smallest node, as GraphFrames need not, and sorts the rows."""
    table = pq.read_table(labels)
    smallest = table.group_by("component").aggregate([("node", "min")])
    rows = table.join(smallest, "component").select(["node", "node_min"]).sort_by("node")
    csv.write_csv(rows, path, csv.WriteOptions(include_header=False, delimiter="\t"))


def compete(contender: str, directory: Path, labels: Path, limit: float) -> None:
    os.environ.update(
        PYSPARK_PYTHON=sys.executable,
        SPARK_HOME=str(Path(pyspark.__file__).parent),
        SPARK_LOCAL_DIRS=str(directory),
        SPARK_LOCAL_HOSTNAME="localhost",
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_SCALA_VERSION="2.13",
    )
    output = directory / "labels"
    rounds: list[Round] = []
    with SparkSession.builder.config(map=dict(PROPERTIES)).getOrCreate() as spark:
        spark.sparkContext.setCheckpointDir(str(directory / "checkpoints"))
        warm_up = label(spark, "auto" if contender in OURS else contender, directory / "small", [])
        warm_up.write.mode("overwrite").parquet(str(output))
        timer = threading.Timer(limit, spark.stop)
        start = time.perf_counter()
        timer.start()
        try:
            result = label(spark, contender, directory / "full", rounds)
            result.write.mode("overwrite").parquet(str(output))
        except Exception:
            if time.perf_counter() - start < limit:
                raise
            timer.join()
            print("{}")
            return
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
    write_canonical(output, labels)
    shutil.rmtree(output)
    print(json.dumps({"seconds": seconds, "rounds": [asdict(done) for done in rounds]}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("contender", help="prepare, one of ours, or an algorithm of GraphFrames")
    parser.add_argument("directory", type=Path)
    parser.add_argument("file", type=Path, help="the graph to prepare, or where to put the labels")
    parser.add_argument("--limit", type=float)
    arguments = parser.parse_args()
    if arguments.contender == "prepare":
        prepare(arguments.directory, arguments.file)
    else:
        compete(arguments.contender, arguments.directory, arguments.file, arguments.limit)


if __name__ == "__main__":
    main()
