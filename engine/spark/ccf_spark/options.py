"""How a job runs. None of it changes the labels."""

import re
from dataclasses import dataclass
from pathlib import Path

from pyspark import StorageLevel

ALGORITHMS = ("auto", "ccf")
MIN_TASK_MEMORY = 4 << 20
OWN_KERNEL = Path(__file__).with_name("kernel.tar")


@dataclass(frozen=True, kw_only=True)
class Options:
    """
    Attributes:
        algorithm: "auto", or "ccf" for the exact rounds of the CCF paper.
        partitions: The tasks of a round. By default spark.sql.shuffle.partitions.
        task_memory: The bytes in which the kernel keeps one task's data. It spills the rest.
        local_limit: Once `auto` has at most this many pairs left, one task finishes. 0 is never.
        max_rounds: A job that needs more raises RoundLimitError.
        storage_level: How to cache a round's checkpoint for the next round. By default, not at all.
        checkpoint_dir: A directory that all executors reach. By default the SparkContext's.
        kernel: A kernel.tar in place of the package's own, as for another architecture.
    """

    algorithm: str = "auto"
    partitions: int | None = None
    task_memory: int = 256 << 20
    local_limit: int = 20_000_000
    max_rounds: int = 10_000
    storage_level: StorageLevel | None = None
    checkpoint_dir: str | None = None
    kernel: Path = OWN_KERNEL

    def __post_init__(self) -> None:
        if self.algorithm not in ALGORITHMS:
            raise ValueError(f"Spark runs the algorithms auto and ccf, and not {self.algorithm!r}")
        bounds = {
            "partitions": 1,
            "task_memory": MIN_TASK_MEMORY,
            "local_limit": 0,
            "max_rounds": 1,
        }
        for name, least in bounds.items():
            value = getattr(self, name)
            if value is not None and value < least:
                raise ValueError(f"{name} is {value}, and must be at least {least}")


def parse_size(text: str) -> int:
    """The bytes in a size such as 512MiB, 2G or 2GB, which mean what they mean to `ccf`."""
    match = re.fullmatch(r"(\d+)(?:([KMGT])(iB|B)?)?", text, re.IGNORECASE)
    if not match:
        raise ValueError(f"{text!r} is not a size such as 256MiB")
    count, prefix, suffix = match.groups("")
    power = "KMGT".index(prefix.upper()) + 1 if prefix else 0
    return int(int(count) * (1000 if suffix.upper() == "B" else 1024) ** power)


def parse_storage_level(name: str) -> StorageLevel:
    level = getattr(StorageLevel, name.upper(), None)
    if not isinstance(level, StorageLevel):
        raise ValueError(f"{name!r} is not a storage level such as MEMORY_AND_DISK")
    return level
