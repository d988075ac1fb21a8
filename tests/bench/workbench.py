"""What the cases share: the options, the build under test, and the answers to check against."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from graphs import LINKAGE_PEERS, Graphs
from processes import BIN, PEERS_PYTHON, BenchError, Run, Word, measure, median_of
from results import Figure
from server import Server, serving
from turns import PassTurn

T = TypeVar("T")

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


def measure_writing(command: list[Word], output: Path) -> Run:
    """Freeing the last run's output is not part of the time."""
    output.unlink(missing_ok=True)
    return measure(command)


@dataclass(frozen=True)
class Workbench:
    """A case runs once for this build and once for R, and they alternate at each repeated run."""

    graphs: Graphs
    scratch: Path  # Is emptied after each case.
    repeat: int
    peer_limit: float
    baseline: Path
    programs: Path = BIN  # The folder of the ccf and ccfd that are being timed.
    is_release: bool = False
    pass_turn: PassTurn = lambda: None
    servers: list[Server] = field(default_factory=list)  # Those of this build that are running.
    # What has been found on a graph already. Both builds share it.
    answers: dict[str, Answer] = field(default_factory=dict)

    def of_release(self, programs: Path) -> "Workbench":
        scratch = self.scratch.with_name("release")
        return replace(self, scratch=scratch, programs=programs, is_release=True, servers=[])

    def scaled(self, count: int) -> int:
        return self.graphs.scaled(count)

    def in_turn(self, work: Callable[[], T], times: int = 0) -> list[T]:
        """Does the work `times` times, or else --repeat. The other build has a turn after each."""
        outcomes = []
        for _ in range(times or self.repeat):
            outcomes.append(work())
            for server in self.servers:
                server.wait_until_idle()
            self.pass_turn()
        return outcomes

    def repeated(self, run: Callable[[], Run], times: int = 0) -> Run:
        return median_of(self.in_turn(run, times))

    @contextmanager
    def serving(self, memory: int) -> Iterator[Server]:
        with serving(self.programs, self.scratch / "data", memory) as server:
            self.servers.append(server)
            try:
                yield server
            finally:
                self.servers.remove(server)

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

    @property
    def parquet_labels(self) -> Path:
        return self.scratch / "labels.parquet"

    def take_parquet_labels(self) -> str:
        """Like take_labels(), with the digest that they would have as text."""
        measure([PEERS_PYTHON, LINKAGE_PEERS, "to-tsv", self.parquet_labels, self.labels])
        self.parquet_labels.unlink()
        return self.take_labels()

    def labelling(self, command: list[Word], labels: Path, times: int = 0) -> Run:
        """Times a command that writes `labels`."""
        return self.repeated(lambda: measure_writing(command, labels), times)

    def _solve(self, words: list[Word], times: int) -> Answer:
        key = " ".join(map(str, words))
        if key not in self.answers or len(self.answers[key].run.each) < times:
            command = [self.baseline, *words, self.labels]
            run = median_of(measure_writing(command, self.labels) for _ in range(times))
            self.answers[key] = Answer(run, tuple(map(int, run.output.split())), self.take_labels())
        return self.answers[key]

    def solve(self, graph: Path) -> Answer:
        """The baseline on int ids, from file to labels."""
        return self._solve(["solve", graph], 1)

    def solve_matches(self, graph: Path, threshold: str = THRESHOLD, times: int = 1) -> Answer:
        """The baseline on scored pairs. Its time on M at the usual threshold is T."""
        return self._solve(["solve-matches", graph, threshold], times)

    def answer_l(self) -> Answer:
        """The baseline on L. Its time is Y, which is short, so it runs at least three times."""
        return self._solve(["solve", self.graphs.rmat_l()], max(self.repeat, 3))

    def in_y(self, run: Run) -> Figure:
        return Figure(run.seconds / self.answer_l().run.seconds, "Y")

    def run_command(self, graph: Word, memory: int, *flags: Word) -> list[Word]:
        place: list[Word] = ["--scratch-dir", self.scratch]
        return [self.programs / "ccf", "run", graph, "--json", "--memory", memory, *place, *flags]

    def ccf_run(self, graph: Path, memory: int, *flags: Word, times: int = 0) -> Answer:
        """Runs ccf, from file to labels."""
        command = self.run_command(graph, memory, "-o", self.labels, *flags)
        run = self.labelling(command, self.labels, times)
        return Answer(run, counts_of(run), self.take_labels())
