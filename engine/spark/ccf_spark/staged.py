"""Runs a job for ccfd, which has put a graph in a shared directory. See server/spark/engine.h.

The report is a file to which one line is added for each event:

    round PAIRS_IN PAIRS_OUT NEW_PAIRS DUPLICATES LARGEST_LIST SHUFFLE_BYTES SECONDS
    labels FILE_NAME ROWS
    done
    limit MESSAGE
    error MESSAGE
"""

import argparse
import uuid
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import pyarrow as pa
from pyspark.sql import SparkSession

from ccf_spark.block_file import read_blocks, write_blocks
from ccf_spark.components import connected_components
from ccf_spark.failure import cause_of
from ccf_spark.options import ALGORITHMS, Options, parse_size, parse_storage_level
from ccf_spark.rounds import Round, RoundLimitError
from ccf_spark.shipping import ship_package

# The driver and the executors may be different users, who write in and remove each other's folders.
# So all is open inside the job's directory, and its parent keeps everybody else out. Hadoop has a
# umask of its own, which a file system that is already in its cache would not heed.
OPEN_FILES = {"fs.permissions.umask-mode": "000", "fs.file.impl.disable.cache": "true"}


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="ccf-spark.py --staged")
    parser.add_argument("--directory", type=Path, required=True)
    parser.add_argument("--report", type=Path, required=True)
    parser.add_argument("--algorithm", choices=ALGORITHMS, required=True)
    for name in ("--files", "--local-limit", "--max-rounds"):
        parser.add_argument(name, type=int, required=True)
    job = parser.parse_args(words)

    with job.report.open("a", buffering=1, encoding="utf-8", errors="replace") as file:
        report = partial(print, file=file)
        try:
            with SparkSession.builder.getOrCreate() as spark:
                _run(spark, job, report)
        except RoundLimitError as error:
            report("limit", error)
            return 1
        except Exception as error:
            report("error", cause_of(error))
            raise
        report("done")
    return 0


def _run(spark: SparkSession, job: argparse.Namespace, report: Callable[..., None]) -> None:
    def on_round(done: Round) -> None:
        pairs = (done.pairs_in, done.pairs_out, done.new_pairs, done.duplicates_removed)
        report("round", *pairs, done.largest_neighbor_list, done.shuffle_bytes, done.seconds)

    for name, value in OPEN_FILES.items():
        spark.conf.set(name, value)
    # A function finds only what was shipped before it was handed to Spark.
    ship_package(spark.sparkContext)
    options = _options(spark, job)
    tasks = min(job.files, options.partitions or job.files)
    edges = spark.range(job.files, numPartitions=tasks).mapInArrow(
        partial(_read_edges, job.directory), "source long, target long"
    )
    labels = connected_components(edges, options=options, on_round=on_round)
    files = labels.mapInArrow(partial(_write_labels, job.directory), "name string, rows long")
    for name, rows in files.collect():
        report("labels", name, rows)


def _options(spark: SparkSession, job: argparse.Namespace) -> Options:
    """The request chooses what to compute, and the operator's Spark properties choose how."""
    setting = spark.sparkContext.getConf().get
    partitions, memory, level = (
        setting(f"spark.ccf.{name}") for name in ("partitions", "taskMemory", "storageLevel")
    )
    return Options(
        algorithm=job.algorithm,
        local_limit=job.local_limit,
        max_rounds=job.max_rounds,
        partitions=int(partitions) if partitions else None,
        task_memory=parse_size(memory) if memory else Options.task_memory,
        storage_level=parse_storage_level(level) if level else None,
        checkpoint_dir=f"file:{job.directory}",
    )


def _read_edges(directory: Path, numbers: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in numbers:
        for number in batch["id"].to_pylist():
            for columns in read_blocks(directory / f"edges-{number}"):
                yield pa.record_batch(list(columns), ["source", "target"])


def _write_labels(directory: Path, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    # Each attempt at a task has a file of its own. ccfd hears only of the one that succeeded.
    name = f"labels-{uuid.uuid4().hex}"
    with write_blocks(directory / name, pa.int64()) as writer:
        for batch in batches:
            writer.add(batch["node"], batch["component"])
    (directory / name).chmod(0o644)
    yield pa.RecordBatch.from_pydict({"name": [name], "rows": [writer.rows]})
