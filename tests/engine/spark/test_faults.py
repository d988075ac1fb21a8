"""Executors that die and kernels that fail give the right result or none."""

import tarfile
from dataclasses import replace
from pathlib import Path

import pytest
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from ccf_spark import Options, Round, connected_components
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
    with pytest.raises(PySparkException) as failure:
        connected_components(chains(spark), options=options)
    assert cause_of(failure.value).endswith("the kernel ended with status 3: out of luck")
