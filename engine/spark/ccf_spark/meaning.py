"""What the rows of a table mean. The names are those of the flags in docs/rows.md."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain


@dataclass(frozen=True, kw_only=True)
class Meaning:
    """By default, a row is an edge between its first two columns other than the weight."""

    columns: Sequence[str] = ()
    left: Sequence[str] = ()
    right: Sequence[str] = ()
    sources: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    null: Sequence[str] = ()
    weight: str | None = None
    distance: str | None = None
    threshold: float | None = None
    member: Sequence[str] = ()
    group_by: Sequence[Sequence[str]] = ()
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
                self.group_by and not self.member
            ),
            "--group-by needs a column": not all(self.group_by),
            "--member with several columns needs --group-by": (
                len(self.member) > 1 and not self.group_by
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
    def has_id_parts(self) -> bool:
        parts = max(map(len, (self.left, self.member, self.node_columns)))
        return bool(self.sources) or parts > 1

    @property
    def compares_text(self) -> bool:
        """Whether it matters how a number is written, as in 01 and 1."""
        return bool(self.where or self.group_by or self.has_id_parts)

    def named_columns(self) -> list[str]:
        """All that it names in the table of edges."""
        weights = [] if self.weight_column is None else [self.weight_column]
        ids = [*self.columns, *self.left, *self.right, *self.member]
        return [*ids, *weights, *self.where, *chain(*self.group_by)]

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
            weight=self.weight and find(self.weight),
            distance=self.distance and find(self.distance),
            member=[*map(find, self.member)],
            group_by=[[*map(find, key)] for key in self.group_by],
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
        if not self.columns and any(name in self.where for name in pair):
            raise ValueError(f"--where names one of {pair}. Name the ids with --columns.")
        return [[name] for name in pair]
