"""The rows of the benchmark's table, and whether each meets its target."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from processes import Run

MIB = 1 << 20
GIB = 1 << 30

RELATIONS = {"≤": operator.le, "<": operator.lt, "≥": operator.ge, ">": operator.gt}

HEADINGS = [
    "Work",
    "Wall time (range)",
    "CPU time",
    "Peak RSS",
    "`--memory`",
    "Figure",
    "R",
    "Against R",
    "Target",
    "Verdict",
]


def markdown_row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def markdown_head(headings: list[str]) -> str:
    return markdown_row(headings) + "\n" + "|---" * len(headings) + "|"


def digits(value: float) -> str:
    return f"{value:,.{0 if abs(value) >= 100 else 3 if 0 < abs(value) < 0.1 else 2}f}"


def wall_time(run: Run) -> str:
    spread = f" ({digits(min(run.each))} to {digits(max(run.each))})" if len(run.each) > 1 else ""
    return f"{digits(run.seconds)} s{spread}"


@dataclass(frozen=True)
class Figure:
    """A number such as 0.8 Y, and the target that it has, if any."""

    value: float
    unit: str
    relation: Literal["≤", "<", "≥", ">"] | None = None
    bound: float = 0

    @staticmethod
    def at_most(value: float, unit: str, bound: float | None) -> "Figure":
        return Figure(value, unit) if bound is None else Figure(value, unit, "≤", bound)

    def met(self) -> bool:
        return self.relation is None or RELATIONS[self.relation](self.value, self.bound)

    def __str__(self) -> str:
        return f"{digits(self.value)} {self.unit}"


@dataclass(frozen=True)
class Row:
    work: str
    run: Run | None = None
    memory: int | None = None  # The bound on the run's peak resident size.
    figure: Figure | None = None
    of_release: float = 1  # The most that it may take, as a share of R's time.
    release: "Row | None" = None  # The same work, done by R.

    def _runs(self) -> tuple[Run, Run] | None:
        """Ours and R's. A baseline's row has the same run in both."""
        theirs = self.release.run if self.release else None
        return (self.run, theirs) if self.run and theirs and theirs is not self.run else None

    def _keeps_up_with_release(self) -> bool:
        if (runs := self._runs()) is None:
            return True
        ours, theirs = runs
        if self.of_release < 1:
            return ours.seconds <= self.of_release * theirs.seconds
        # A median within the range of R's own times is no slower.
        return ours.seconds <= max(theirs.each or [theirs.seconds])

    def _targets(self) -> dict[str, bool]:
        """Each target, and whether it is met."""
        targets = {}
        if self.figure and self.figure.relation:
            targets[f"{self.figure.relation} {self.figure.bound:g}"] = self.figure.met()
        if self._runs():
            targets[f"≤ {self.of_release:g} R"] = self._keeps_up_with_release()
        return targets

    def verdict(self) -> str:
        targets = self._targets()
        if self.run and self.memory:
            targets["memory"] = self.run.peak_bytes <= self.memory
        if missed := [target for target, met in targets.items() if not met]:
            return f"**missed**: {', '.join(missed)}"
        return "met" if targets else ""

    def _release_cells(self) -> list[str]:
        if runs := self._runs():
            ours, theirs = runs
            cpu = f", CPU {digits(theirs.cpu_seconds)} s" if theirs.cpu_seconds else ""
            return [wall_time(theirs) + cpu, f"{digits(ours.seconds / theirs.seconds)} R"]
        return [str(self.release.figure or "") if self.release and not self.run else "", ""]

    def __str__(self) -> str:
        run = self.run
        return markdown_row(
            [
                self.work,
                wall_time(run) if run else "",
                f"{digits(run.cpu_seconds)} s" if run and run.cpu_seconds else "",
                f"{run.peak_bytes / MIB:,.0f} MiB" if run and run.peak_bytes else "",
                f"{self.memory // MIB:,} MiB" if self.memory else "",
                str(self.figure or ""),
                *self._release_cells(),
                ", ".join(self._targets()),
                self.verdict(),
            ]
        )
