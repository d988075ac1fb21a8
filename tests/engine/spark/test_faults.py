"""Executors that die, kernels that fail and files that go missing give the right result or none."""

import re
import tarfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, DataFrameWriter, SparkSession

from ccf_spark import Options, Round, connected_components, files
from ccf_spark.failure import cause_of
from support import assert_same, local_labels, printed

NODES = 3000
OPTIONS = Options(local_limit=100)

# The executor is the nearest of the kernel's ancestors that is not Python.
KILL_THE_EXECUTOR = """
pid=$PPID
while grep -q pyspark.daemon /proc/$pid/cmdline; do pid=$(cut -d ' ' -f 4 /proc/$pid/stat); done
grep -q CoarseGrainedExecutorBackend /proc/$pid/cmdline && kill -KILL $pid && touch "$marks/killed"
exit 1
"""


def chains(spark: SparkSession) -> DataFrame:
    return spark.range(NODES, numPartitions=3).selectExpr("id a", "id + 7 b")


def kernel_with(script: str, directory: Path) -> Path:
    """The real kernel, and after it `script`, which has its arguments."""
    wrapper = directory / "wrapper"
    wrapper.write_text(f'marks={directory}\nsh "${{0%/*}}/real" "$@" || exit\n{script}\n')
    with tarfile.open(OPTIONS.kernel) as real, tarfile.open(directory / "kernel.tar", "w") as ours:
        for member in real:
            contents = real.extractfile(member)
            member.name = member.name.replace("ccf-kernel", "real")
            ours.addfile(member, contents)
        ours.add(wrapper, "ccf-kernel")
    return directory / "kernel.tar"


def once(step: str, mark: str, script: str) -> str:
    return f'if [ $1 = {step} ] && mkdir "$marks/{mark}" 2>/dev/null; then\n{script}\nfi\n'


def test_tasks_that_are_tried_again_change_neither_labels_nor_counters(
    spark: SparkSession, tmp_path: Path
) -> None:
    def run(options: Options) -> tuple[str, list[Round]]:
        rounds: list[Round] = []
        labels = connected_components(chains(spark), options=options, on_round=rounds.append)
        return printed(labels), [replace(one, seconds=0, shuffle_bytes=0) for one in rounds]

    faults = once("contract", "failed", "exit 3")
    faults += once("merge", "killing", KILL_THE_EXECUTOR)
    faults += once("label", "cut", 'truncate -s -8 "$3/3"')
    labels, rounds = run(replace(OPTIONS, kernel=kernel_with(faults, tmp_path)))
    assert all((tmp_path / mark).exists() for mark in ("failed", "killed", "cut"))
    assert_same(labels, local_labels((node, node + 7) for node in range(NODES)))
    assert rounds == run(OPTIONS)[1]


def test_a_kernel_that_always_fails_fails_the_job_with_its_message(
    spark: SparkSession, tmp_path: Path
) -> None:
    kernel = kernel_with("echo out of luck >&2; exit 3", tmp_path)
    options = replace(OPTIONS, kernel=kernel, checkpoint_dir=str(tmp_path / "checkpoints"))
    with pytest.raises((Py4JError, PySparkException)) as failure:
        connected_components(chains(spark), options=options)
    assert cause_of(failure.value).endswith("the kernel ended with status 3: out of luck")


def pairs(spark: SparkSession) -> DataFrame:
    return spark.range(50, numPartitions=2).selectExpr("2 * id a", "2 * id + 1 b")


def remove_a_part(directory: Path) -> None:
    max(directory.glob("part-*"), key=lambda part: part.stat().st_size).unlink()


def lose_a_part(monkeypatch: pytest.MonkeyPatch, method: str, path_end: str) -> None:
    """Removes a file between Spark's commit and anybody's reading it."""
    write = getattr(DataFrameWriter, method)

    def write_and_lose(writer: DataFrameWriter, path: str, **options: Any) -> None:
        write(writer, path, **options)
        if path.endswith(path_end):
            remove_a_part(Path(path))

    monkeypatch.setattr(DataFrameWriter, method, write_and_lose)


@pytest.mark.parametrize("algorithm", ["auto", "ccf"])
def test_a_checkpoint_directory_that_is_not_shared_fails_the_job(
    spark: SparkSession, algorithm: str
) -> None:
    # The driver and each executor have a working directory of their own.
    options = Options(algorithm=algorithm, checkpoint_dir="file:/proc/self/cwd")
    with pytest.raises(OSError, match=r"but 0 are there\. The driver and all executors must share"):
        connected_components(pairs(spark), options=options)


@pytest.mark.parametrize("algorithm", ["auto", "ccf"])
@pytest.mark.parametrize("write", ["/0", "/1", "-labels"])
def test_a_part_that_is_lost_in_a_write_fails_the_job(
    spark: SparkSession, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, algorithm: str, write: str
) -> None:
    lose_a_part(monkeypatch, "parquet", write)
    options = Options(algorithm=algorithm, partitions=2, checkpoint_dir=str(tmp_path))
    with pytest.raises(OSError, match=rf"rows were written to \S+{write}, but \d+ are there"):
        connected_components(pairs(spark), options=options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("algorithm", ["auto", "ccf"])
def test_a_part_that_is_removed_between_rounds_fails_the_job(
    spark: SparkSession, tmp_path: Path, algorithm: str
) -> None:
    def on_round(done: Round) -> None:
        remove_a_part(max(tmp_path.glob("*/*")))

    options = Options(algorithm=algorithm, partitions=2, checkpoint_dir=str(tmp_path))
    spark.conf.set("spark.sql.files.ignoreMissingFiles", True)
    try:
        with pytest.raises((Py4JError, PySparkException)) as failure:
            connected_components(pairs(spark), options=options, on_round=on_round)
    finally:
        spark.conf.unset("spark.sql.files.ignoreMissingFiles")
    assert re.search(r"part-\S+ does not exist", cause_of(failure.value))


@pytest.mark.parametrize(("form", "method"), [("parquet", "parquet"), ("csv", "text")])
def test_output_that_lacks_a_part_is_not_left_as_a_success(
    spark: SparkSession, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, form: str, method: str
) -> None:
    lose_a_part(monkeypatch, method, "labels")
    with pytest.raises(OSError, match=r"5\d rows were written to \S+, but 2\d are there"):
        files.write_labels(pairs(spark), str(tmp_path / "labels"), form, raw=False)
    assert not list(tmp_path.iterdir())
