"""The benchmark's graphs. Each is made once, and then kept in a folder."""

import os
from dataclasses import dataclass
from pathlib import Path

from processes import BIN, CCF, PEERS_PYTHON, BenchError, Word, started

GENERATOR = BIN / "bench_generate"
LINKAGE_PEERS = Path(__file__).with_name("linkage_peers.py")

# L is an R-MAT graph with as many edges as LiveJournal.
L_NODES = 8_388_608
L_EDGES = 68_993_773
# M is a matcher's output.
M_RECORDS = 10_000_000
M_PAIRS = 20_000_000

# The kinds that only our own generator has to know.
OWN_KINDS = {"shuffled-star", "shuffled-grid", "shuffled-pairs"}


@dataclass(frozen=True)
class Graphs:
    """Sizes are given at full scale. A graph is returned in the page cache, and synced."""

    folder: Path
    scale: float
    generator: Path
    given_l: Path | None

    def scaled(self, count: int) -> int:
        return max(round(count * self.scale), 100)

    def rmat_l(self) -> Path:
        if self.given_l:
            return settle(self.given_l)
        return self._kept("L.txt", self.command("rmat", L_NODES, self.scaled(L_EDGES)))

    def matches(self) -> Path:
        return self._kept("M.csv", self.command("matches", M_RECORDS, self.scaled(M_PAIRS)))

    def matches_as_parquet(self) -> Path:
        return self._as_parquet("M.parquet", self.matches(), "VARCHAR,VARCHAR,DOUBLE")

    def half_of_matches(self, name: str, edit: str) -> Path:
        """Like M at half its size, with its rows passed through the shell command `edit`."""
        command = self.command("matches", M_RECORDS // 2, self.scaled(M_PAIRS // 2))
        keep_header = f'{{ read -r header && echo "$header" && {edit}; }}'
        return self._kept(f"half-M-{name}.csv", piped(command, keep_header))

    def mail_matches(self) -> Path:
        return self._kept("mail.csv", self.command("mail-matches", M_RECORDS, self.scaled(M_PAIRS)))

    def buckets(self) -> Path:
        return self._kept("buckets.csv", self.command("buckets", 5_000_000, 14))

    def buckets_as_parquet(self) -> Path:
        return self._as_parquet("buckets.parquet", self.buckets(), "BIGINT,INTEGER,UBIGINT")

    def giant(self, nodes: int) -> Path:
        """Scored pairs at random, so nearly all in one component, among ids such as s17:4017."""
        edit = "awk '{print p $1 % 100 q $1, p $2 % 100 q $2, NR * 7919 % 10007}' OFS=, p=s q=:"
        command = self.command("uniform", nodes, self.scaled(2 * nodes))
        return self._kept(f"giant-{nodes}.csv", piped(command, f"{{ echo l,r,score && {edit}; }}"))

    def identities(self, users: int) -> Path:
        command: list[Word] = [BIN / "bench_identity", "history", self.scaled(users)]
        return self._kept("identities.tsv", command)

    def shuffled(self, shape: str, nodes: int) -> Path:
        return self._kept(f"shuffled-{shape}-{nodes}.txt", self.command(f"shuffled-{shape}", nodes))

    def generated(self, shape: str, nodes: int, edges: int, *flags: Word) -> Path:
        """A graph of `ccf generate`."""
        name = "-".join(str(word).lstrip("-") for word in (shape, nodes, edges, *flags))
        size: list[Word] = ["--nodes", self.scaled(nodes), "--edges", self.scaled(edges)]
        return self._kept(f"{name}.txt", [CCF, "generate", shape, *size, *flags])

    def command(self, kind: str, nodes: int, count: int = 0) -> list[Word]:
        """The command that prints a graph of generate.cc. `count` is taken as it is."""
        program = GENERATOR if kind in OWN_KINDS else self.generator
        return [program, kind, self.scaled(nodes), count, 1]

    def _as_parquet(self, name: str, csv: Path, types: str) -> Path:
        return self._kept(name, [PEERS_PYTHON, LINKAGE_PEERS, "to-parquet", csv, types])

    def _kept(self, name: str, command: list[Word]) -> Path:
        path = self.folder / (name if self.scale == 1 else f"{self.scale:g}-{name}")
        if not path.exists():
            partial = path.with_name(path.name + ".partial")
            with partial.open("wb") as file, started(command, stdout=file) as process:
                if process.wait() != 0:
                    raise BenchError(f"cannot make {path}")
            partial.rename(path)
        return settle(path)


def piped(command: list[Word], shell_command: str) -> list[Word]:
    return ["bash", "-o", "pipefail", "-c", f'"$0" "$@" | {shell_command}', *command]


def settle(path: Path) -> Path:
    """Leaves a file both on disk and in the page cache, so that neither costs a timed run."""
    with path.open("rb") as file, Path(os.devnull).open("wb") as nowhere:
        os.fsync(file.fileno())
        while os.sendfile(nowhere.fileno(), file.fileno(), None, 1 << 30):
            pass
    return path
