"""The rows of the benchmark's table, and whether each meets its target."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from processes import Run

MIB = 1 << 20
GIB = 1 << 30

RELATIONS = {"≤": operator.le, "<": operator.lt, "≥": operator.ge, ">": operator.gt}

HEADINGS = ["Work", "Wall time", "Peak RSS", "`--memory`", "Figure", "Target", "Verdict"]


def markdown_row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def markdown_head(headings: list[str]) -> str:
    return markdown_row(headings) + "\n" + "|---" * len(headings) + "|"


@dataclass(frozen=True)
class Figure:
    """A number such as 0.8 Y, and the target that it has, if any."""

    value: float
    unit: str
    relation: Literal["≤", "<", "≥", ">"] | None = None
    bound: float = 0

    def met(self) -> bool:
        return self.relation is None or RELATIONS[self.relation](self.value, self.bound)

    def __str__(self) -> str:
        return f"{self.value:,.{0 if self.value >= 100 else 2}f} {self.unit}"


@dataclass(frozen=True)
class Row:
    work: str
    run: Run | None = None
    memory: int | None = None  # The bound on the run's peak resident size.
    figure: Figure | None = None

    def verdict(self) -> str:
        if self.run and self.memory and self.run.peak_bytes > self.memory:
            return "**missed**: memory"
        if self.figure and not self.figure.met():
            return "**missed**"
        return "met" if self.memory or (self.figure and self.figure.relation) else ""

    def __str__(self) -> str:
        run, figure = self.run, self.figure
        return markdown_row(
            [
                self.work,
                f"{run.seconds:.2f} s" if run else "",
                f"{run.peak_bytes / MIB:,.0f} MiB" if run and run.peak_bytes else "",
                f"{self.memory // MIB:,} MiB" if self.memory else "",
                str(figure or ""),
                f"{figure.relation} {figure.bound:g}" if figure and figure.relation else "",
                self.verdict(),
            ]
        )
