"""Runs the native kernel on a task's rows. This is the executors' side of `auto`."""

import os
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc
from pyspark import SparkFiles

from ccf_spark.block_file import read_blocks, write_blocks
from ccf_spark.rows import Role, current_task, make_rows, make_tally

Step = Literal["contract", "merge", "label"]


class KernelError(RuntimeError):
    """The kernel did not finish, so its task fails."""


@dataclass(frozen=True)
class Kernel:
    archive: str  # The name under which Spark has unpacked it.
    ids: pa.DataType
    memory: int
    partitions: int

    def run(self, step: Step, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """Takes all of a partition's batches, and yields the step's rows and then its tally."""
        with tempfile.TemporaryDirectory(prefix="ccf-", dir=_scratch_directory()) as name:
            directory = Path(name)
            rows_in = self._write_input(step, batches, directory)
            open_rows = self._execute(step, directory)
            counts: Counter[Role] = Counter()
            for role in (Role.LINK, Role.PARENT, Role.PIN, Role.SETTLED):
                for sources, targets in read_blocks(directory / str(role.value)):
                    counts[role] += len(sources)
                    yield make_rows(sources, targets, role)
        pairs = counts[Role.LINK] + counts[Role.PARENT]
        yield make_tally(self.ids, rows_in=rows_in, pairs=pairs, open_rows=open_rows)

    def _write_input(self, step: Step, batches: Iterable[pa.RecordBatch], directory: Path) -> int:
        with (
            write_blocks(directory / "pairs", self.ids) as pairs,
            write_blocks(directory / "children", self.ids) as children,
            write_blocks(directory / "pins", self.ids) as pins,
        ):
            for batch in batches:
                pairs.add(batch["source"], batch["target"])
                if step == "merge":
                    children.add(_sources_of(batch, Role.PARENT, Role.CHILD))
                    pins.add(_sources_of(batch, Role.PIN))
        return pairs.rows

    def _execute(self, step: Step, directory: Path) -> int:
        task = current_task()
        program = Path(SparkFiles.get(self.archive)).absolute() / "ccf-kernel"
        ids = "int" if self.ids == pa.int64() else "text"
        numbers = [self.memory, task.cpus(), task.partitionId(), self.partitions]
        done = subprocess.run(
            [str(word) for word in ("/bin/sh", program, step, ids, directory, *numbers)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
        )
        if done.returncode != 0:
            raise KernelError(
                f"the kernel ended with status {done.returncode}: {done.stderr.strip()[-1000:]}"
            )
        return int(done.stdout)


def _sources_of(batch: pa.RecordBatch, *roles: Role) -> pa.Array:
    wanted = pa.array([role.value for role in roles], pa.int8())
    return batch["source"].filter(pc.is_in(batch["role"], wanted))


def _scratch_directory() -> str | None:
    """One of the executor's own, which Spark clears even after a task that was killed."""
    directories = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")
    return directories[current_task().partitionId() % len(directories)] or None
