"""What the cases share: the options, the build under test, and the answers to check against."""

import hashlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path

from graphs import Graphs
from processes import BIN, BenchError, Run, Word, measure, median_of
from results import Figure
from server import Server, serving

# The threshold on scored pairs, and the flag that reads their scores.
THRESHOLD = "0.8"
SCORES = ["--weight", "match_probability"]


@dataclass(frozen=True)
class Answer:
    """A run that found components, and what it found."""

    run: Run
    counts: tuple[int, ...]  # Nodes, components, and the size of the largest. May be unknown.
    labels: str  # A digest.


def counts_of(job: Run) -> tuple[int, ...]:
    return tuple(job.json()[key] for key in ("nodes", "components", "largest_component"))


def expect(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise BenchError(f"wrong answer: {what}: found {found}, expected {expected}")


def expect_same(what: str, found: Answer, expected: Answer) -> None:
    expect(what, found.labels, expected.labels)
    if expected.counts:
        expect(what, found.counts, expected.counts)


@dataclass(frozen=True)
class Workbench:
    graphs: Graphs
    scratch: Path  # Is emptied after each case.
    repeat: int
    peer_limit: float
    baseline: Path
    programs: Path = BIN  # The folder of the ccf and ccfd that are being timed.
    # What has been found on a graph already. The copies made by of_build() share it.
    answers: dict[str, Answer] = field(default_factory=dict)

    # The same for the commits a second that R has made.
    rates: dict[str, float] = field(default_factory=dict)

    def of_build(self, programs: Path) -> "Workbench":
        return replace(self, programs=programs)

    def scaled(self, count: int) -> int:
        return self.graphs.scaled(count)

    def repeated(self, run: Callable[[], Run]) -> Run:
        return median_of(run() for _ in range(self.repeat))

    def serving(self, memory: int) -> AbstractContextManager[Server]:
        return serving(self.programs, self.scratch / "data", memory)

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

    def labelling(self, command: list[Word], times: int) -> Run:
        """Times a command that writes the labels."""

        def once() -> Run:
            self.labels.unlink(missing_ok=True)
            return measure(command)

        return median_of(once() for _ in range(times))

    def _solve(self, words: list[Word], times: int) -> Answer:
        key = " ".join(map(str, words))
        if key not in self.answers:
            run = self.labelling([self.baseline, *words, self.labels], times)
            self.answers[key] = Answer(run, tuple(map(int, run.output.split())), self.take_labels())
        return self.answers[key]

    def solve(self, graph: Path) -> Answer:
        """The baseline on int ids, from file to labels."""
        return self._solve(["solve", graph], 1)

    def solve_matches(self, graph: Path, threshold: str = THRESHOLD) -> Answer:
        """The baseline on scored pairs. Its time at the usual threshold is T."""
        times = self.repeat if threshold == THRESHOLD else 1
        return self._solve(["solve-matches", graph, threshold], times)

    def answer_l(self) -> Answer:
        """The baseline on L. Its time is Y, which is short, so it runs at least three times."""
        return self._solve(["solve", self.graphs.rmat_l()], max(self.repeat, 3))

    def in_y(self, run: Run, most: float | None = None) -> Figure:
        return Figure.at_most(run.seconds / self.answer_l().run.seconds, "Y", most)

    def run_command(self, graph: Word, memory: int, *flags: Word) -> list[Word]:
        place: list[Word] = ["--scratch-dir", self.scratch]
        return [self.programs / "ccf", "run", graph, "--json", "--memory", memory, *place, *flags]

    def ccf_run(self, graph: Path, memory: int, *flags: Word) -> Answer:
        """Runs ccf, from file to labels."""
        run = self.labelling(
            self.run_command(graph, memory, "-o", self.labels, *flags), self.repeat
        )
        return Answer(run, counts_of(run), self.take_labels())
