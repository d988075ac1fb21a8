"""What the cases share: the options, the graphs, and the answers to check against."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from processes import CCF, BenchError, Run, Word, measure, median_of
from results import MIB, Figure

# L is an R-MAT graph with as many edges as LiveJournal.
L_NODES = 8_388_608
L_EDGES = 68_993_773


@dataclass(frozen=True)
class Answer:
    """A run that found components, and what it found."""

    run: Run
    counts: tuple[int, ...]  # Nodes, components, and the size of the largest.
    labels: str  # A digest.


def counts_of(job: Run) -> tuple[int, ...]:
    return tuple(job.json()[key] for key in ("nodes", "components", "largest_component"))


def expect(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise BenchError(f"wrong answer: {what}: found {found}, expected {expected}")


def expect_same(what: str, found: Answer, expected: Answer) -> None:
    expect(what, (found.counts, found.labels), (expected.counts, expected.labels))


@dataclass
class Workbench:
    cache: Path  # Lasts from run to run.
    scratch: Path  # Is emptied after each case.
    scale: float
    repeat: int
    peer_limit: float
    baseline: Path
    given_graph: Path | None

    def scaled(self, count: int) -> int:
        return max(round(count * self.scale), 100)

    def repeated(self, run: Callable[[], Run]) -> Run:
        return median_of(run() for _ in range(self.repeat))

    @property
    def labels(self) -> Path:
        """Where every program writes its labels."""
        return self.scratch / "labels.tsv"

    def take_labels(self) -> str:
        """Removes the labels, and returns their digest."""
        with self.labels.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        self.labels.unlink()
        return digest

    def generate(self, shape: str, nodes: int, edges: int | None = None, *flags: Word) -> Path:
        """A graph of this size at full scale. It lasts until the case ends."""
        words: list[Word] = [shape, "--nodes", self.scaled(nodes), *flags]
        if edges is not None:
            words += ["--edges", self.scaled(edges)]
        path = self.scratch / ("-".join(str(word).lstrip("-") for word in words) + ".txt")
        measure([CCF, "generate", *words, "-o", path])
        settle(path)
        return path

    @cached_property
    def graph_l(self) -> Path:
        path = self.given_graph or self.cache / f"L-{self.scale:g}.txt"
        if not self.given_graph and not path.exists():
            self.generate("rmat", L_NODES, L_EDGES).rename(path)
        settle(path)
        return path

    @cached_property
    def answer_l(self) -> Answer:
        """The baseline on L. Most targets hang on its time, Y, so it runs at least three times."""
        answers = [self.solve(self.graph_l) for _ in range(max(self.repeat, 3))]
        run = median_of(answer.run for answer in answers)
        return Answer(run, answers[0].counts, answers[0].labels)

    @cached_property
    def ours_l(self) -> Answer:
        ours = self.ccf_run(self.graph_l, 256 * MIB)
        expect_same("L", ours, self.answer_l)
        return ours

    def in_y(self, run: Run, most: float | None = None) -> Figure:
        ratio = run.seconds / self.answer_l.run.seconds
        return Figure(ratio, "Y") if most is None else Figure(ratio, "Y", "≤", most)

    def solve(self, graph: Path) -> Answer:
        """Runs the baseline, from file to labels."""
        run = measure([self.baseline, "solve", graph, self.labels])
        return Answer(run, tuple(map(int, run.output.split())), self.take_labels())

    def run_command(self, graph: Word, memory: int, *flags: Word) -> list[Word]:
        place: list[Word] = ["--scratch-dir", self.scratch]
        return [CCF, "run", graph, "--json", "--memory", memory, *place, *flags]

    def ccf_run(self, graph: Path, memory: int, *flags: Word) -> Answer:
        """Runs ccf, from file to labels."""

        def once() -> Run:
            self.labels.unlink(missing_ok=True)
            return measure(self.run_command(graph, memory, "-o", self.labels, *flags))

        run = self.repeated(once)
        return Answer(run, counts_of(run), self.take_labels())


def settle(path: Path) -> None:
    """Leaves a file both on disk and in the page cache, so that neither costs a timed run."""
    with path.open("rb") as file, Path(os.devnull).open("wb") as nowhere:
        os.fsync(file.fileno())
        while os.sendfile(nowhere.fileno(), file.fileno(), None, 1 << 30):
            pass
