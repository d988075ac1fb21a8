"""What the rows of a table mean. The names are those of the flags in docs/rows.md."""

import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

_COMPARISON = re.compile(r"([^=]+?)\s*([<>]=?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*")
# With no rival, `ccf run` takes these for the ids too.
_CERTAIN_PAIRS = ({"source", "target"}, {"src", "dst"}, {"from", "to"})
_ID_WORD = re.compile("id|node|vertex|source|target|src|dst", re.IGNORECASE)


class Comparison(NamedTuple):
    """A --where such as cov>=0.75."""

    column: str
    sign: str
    number: float


def parse_where(texts: Sequence[str]) -> tuple[dict[str, list[str]], list[Comparison]]:
    """The values that each column may have, and the comparisons."""
    values: dict[str, list[str]] = {}
    comparisons = []
    for text in texts:
        name, equals, value = text.partition("=")
        if found := _COMPARISON.fullmatch(text):
            comparisons.append(Comparison(found[1], found[2], float(found[3])))
        elif name and equals:
            values.setdefault(name, []).append(value)
        else:
            raise ValueError(f"--where takes COLUMN=VALUE or a comparison, and not {text!r}")
    return values, comparisons


@dataclass(frozen=True, kw_only=True)
class Meaning:
    """By default, a row is an edge between its first two columns other than the weight."""

    columns: Sequence[str] = ()
    left: Sequence[str] = ()
    right: Sequence[str] = ()
    sources: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    comparisons: Sequence[Comparison] = ()
    null: Sequence[str] = ()
    weight: str | None = None
    distance: str | None = None
    threshold: float | None = None
    member: Sequence[str] = ()
    group_by: Sequence[Sequence[str]] = ()
    group_by_any: Sequence[Sequence[str]] = ()
    ignore_case: bool = False
    max_group: int | None = None
    node_columns: Sequence[str] = ()

    def __post_init__(self) -> None:
        weighted = self.weight is not None or self.distance is not None
        conflicts = {
            "--columns takes two columns, as in --columns 1,2": len(self.columns) not in (0, 2),
            "--left and --right must name equally many columns": len(self.left) != len(self.right),
            "--sources takes two names, as in --sources crm,shop": (
                self.sources and (len(self.sources) != 2 or "" in self.sources)
            ),
            "--columns, --left and --member each say where the ids are. Give only one of them.": (
                sum(map(bool, (self.columns, self.left, self.member))) > 1
            ),
            "--where needs a value for each column": not all(self.where.values()),
            "give only one of --weight and --distance": None not in (self.weight, self.distance),
            "a threshold needs weights. Name their column with --weight or --distance.": (
                self.threshold is not None and not weighted
            ),
            "the threshold is NaN, and must be a number": math.isnan(self.threshold or 0),
            "--group-by needs --member. Name the column of the ids, as in --member id.": (
                self.has_keys and not self.member
            ),
            "--group-by needs a column": not all([*self.group_by, *self.group_by_any]),
            "--ignore-case is for the keys of --group-by": self.ignore_case and not self.has_keys,
            "--member with several columns needs --group-by": (
                len(self.member) > 1 and not self.has_keys
            ),
            "--max-group needs groups. Pass --member.": (
                self.max_group is not None and not self.member
            ),
            "--max-group must be at least 1": self.max_group is not None and self.max_group < 1,
            "groups have no weights. Leave out --weight and --distance.": self.member and weighted,
            "--sources is for two id columns. Name an id's source in --member, as in A,B.": (
                self.member and self.sources
            ),
        }
        for message, holds in conflicts.items():
            if holds:
                raise ValueError(message)

    @property
    def weight_column(self) -> str | None:
        return self.distance if self.weight is None else self.weight

    @property
    def has_keys(self) -> bool:
        return bool(self.group_by or self.group_by_any)

    @property
    def has_id_parts(self) -> bool:
        parts = max(map(len, (self.left, self.member, self.node_columns)))
        return bool(self.sources) or parts > 1

    @property
    def compares_text(self) -> bool:
        """Whether it matters how a number is written, as in 01 and 1."""
        return bool(self.where or self.has_keys or self.has_id_parts)

    def named_columns(self) -> list[str]:
        """All that it names in the table of edges."""
        weights = [] if self.weight_column is None else [self.weight_column]
        ids = [*self.columns, *self.left, *self.right, *self.member]
        compared = [one.column for one in self.comparisons]
        return [*ids, *weights, *self.where, *compared, *chain(*self.group_by, *self.group_by_any)]

    def renamed(self, find: Callable[[str], str]) -> "Meaning":
        """With the name that `find` gives for each of named_columns()."""
        where: dict[str, list[str]] = {}
        for name, values in self.where.items():
            where.setdefault(find(name), []).extend(values)
        return replace(
            self,
            columns=[*map(find, self.columns)],
            left=[*map(find, self.left)],
            right=[*map(find, self.right)],
            where=where,
            comparisons=[one._replace(column=find(one.column)) for one in self.comparisons],
            weight=self.weight and find(self.weight),
            distance=self.distance and find(self.distance),
            member=[*map(find, self.member)],
            group_by=[[*map(find, key)] for key in self.group_by],
            group_by_any=[[*map(find, key)] for key in self.group_by_any],
        )

    def id_columns(self, names: Sequence[str]) -> list[Sequence[str]]:
        """The columns of each id in a row of a table that has these names: two ids, or a member."""
        if self.member:
            return [self.member]
        if self.left:
            if self.left[-1] == self.right[-1]:
                raise ValueError(
                    "--left and --right end in the same column. Name their shared columns first."
                )
            return [self.left, self.right]
        pair = self.columns or [name for name in names if name != self.weight_column][:2]
        if len(pair) != 2:
            raise ValueError(f"edges need two columns of ids, and these have {names}")
        if not self.columns and any(name in self.named_columns() for name in pair):
            raise ValueError(f"--where names one of {pair}. Name the ids with --columns.")
        return [[name] for name in pair]

    def node_id_columns(self, names: Sequence[str]) -> Sequence[str]:
        """The columns of the id in a node list that has these names."""
        if self.node_columns:
            return self.node_columns
        if self.has_keys and set(self.member) <= set(names):
            return self.member
        if _has_header(names) and len(names) > 1 and names[0].lower() not in ("id", "node"):
            warnings.warn(
                f"the nodes' ids are taken from {names[0]!r}, the first of {[*names]}. "
                "Name their column with --node-columns.",
                stacklevel=1,
            )
        return names[:1]

    def warn_of_guess(self, names: Sequence[str]) -> None:
        """`ccf run` chooses by the names, and so may choose other columns than the first."""
        if self.columns or self.left or self.member or not _has_header(names):
            return
        first, second, *others = (name for name in names if name not in self.named_columns())
        is_certain = {first.lower(), second.lower()} in _CERTAIN_PAIRS
        if others and not (is_certain and not any(map(_ID_WORD.search, others))):
            warnings.warn(
                f"the ids are taken from {first!r} and {second!r}, the first of {[*names]}. "
                "Name them with --columns, or with --left and --right.",
                stacklevel=1,
            )


def _has_header(names: Sequence[str]) -> bool:
    return not all(re.fullmatch(r"(_c?)?\d+", name) for name in names)
