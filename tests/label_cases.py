"""Tables that CSV, Parquet, Python and Spark must all label alike."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any

import pyarrow as pa


@dataclass(frozen=True)
class Case:
    name: str
    columns: dict[str, Any]
    labels: str
    """Each node with its component, in the order of the nodes. Empty if the table is refused."""
    flags: str = ""
    keywords: dict[str, Any] = field(default_factory=dict)
    spark_refuses: bool = False
    csv: str = ""
    """The same table, where pyarrow would write other text than a person."""

    @property
    def table(self) -> pa.Table:
        return pa.table(self.columns)


def spelled(rows: Iterable[Iterable[object]]) -> str:
    def spell(one: object) -> str:
        if isinstance(one, bytes):
            return one.hex()
        return str(int(one) if isinstance(one, Decimal) else one)

    return " ".join(":".join(map(spell, row)) for row in rows)


def _decimals(scale: int, *numbers: int) -> pa.Array:
    return pa.array(map(Decimal, numbers), pa.decimal128(38, scale))


_NOON = [datetime(2024, 1, 1, 12, 0, second) for second in range(3)]

CASES = [
    Case(
        "decimals",
        {"source": _decimals(9, 9, 0), "target": _decimals(0, 10, 100)},
        "0:0 9:9 10:9 100:0",
        csv="source,target\n9,10\n0,100\n",
    ),
    Case(
        "small uint64",
        {"source": pa.array([9], pa.uint64()), "target": pa.array([10], pa.uint64())},
        "9:9 10:9",
    ),
    Case(
        "large uint64",
        {"source": pa.array([2**63 + 1], pa.uint64()), "target": pa.array([10], pa.uint64())},
        f"10:10 {2**63 + 1}:10",
    ),
    Case(
        "binary digests",
        {"source": [b"\xff\x01", b"ab"], "target": [b"ab", b"\x80\x00"]},
        "6162:6162 8000:6162 ff01:6162",
        spark_refuses=True,
        csv="source,target\nff01,6162\n6162,8000\n",
    ),
    Case(
        "one instant in two units",
        {
            "id": [1, 2, 3],
            "start": pa.array([_NOON[0], _NOON[1], None], pa.timestamp("ms")),
            "end": pa.array([_NOON[1], None, _NOON[2]], pa.timestamp("us")),
        },
        "1:1 2:1 3:3",
        "--member id --group-by-any start,end",
        {"member": "id", "group_by_any": ["start", "end"]},
        csv="id,start,end\n1,12:00:00,12:00:01\n2,12:00:01,\n3,,12:00:02\n",
    ),
    Case(
        "keys in any case",
        {"id": [1, 2, 3, 4, 5], "email": ["ÉVA@x", "éva@x", "STRASSE", "straße", None]},
        "1:1 2:1 3:3 4:3 5:5",
        "--member id --group-by email --ignore-case",
        {"member": "id", "group_by": "email", "ignore_case": True},
    ),
    Case(
        "comparisons",
        {"source": [1, 2, 3, 4], "target": [2, 3, 4, 5], "cov": [0.75, 0.9, 0.1, 0.8]},
        "1:1 2:1 3:3 4:4 5:4",
        "--where cov>=0.75 --where cov<0.9",
        {"where": ["cov>=0.75", "cov<0.9"]},
    ),
    Case(
        "a comparison with text",
        {"source": [1], "target": [2], "cov": ["high"]},
        "",
        "--where cov>1",
        {"where": "cov>1"},
    ),
    Case(
        "a missing score",
        {"source": [1, 3], "target": [2, 4], "score": [0.9, None]},
        "1:1 2:1 3:3 4:4",
        "--weight score --threshold 0.5 --null ''",
        {"weight": "score", "threshold": 0.5, "null": ""},
    ),
    Case(
        "a missing score without --null",
        {"source": [1, 3], "target": [2, 4], "score": [0.9, None]},
        "",
        "--weight score --threshold 0.5",
        {"weight": "score", "threshold": 0.5},
    ),
    Case(
        "ids that are fractions", {"source": [1.5], "target": [True]}, "", csv="source,target\n1\n"
    ),
]
