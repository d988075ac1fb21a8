"""The keywords that stand for ccf's flags. Their meaning, and its checks, are left to ccf."""

import difflib
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, Literal, TypedDict

# A name, or a position from 1.
Column = str | int
Columns = Column | Sequence[Column]
# Values for some columns, or a comparison such as "cov>=0.75".
Condition = Mapping[str, object] | str
# A number of bytes, or text such as "512MiB".
Size = int | str
# A number of seconds, or text such as "90d".
Duration = timedelta | float | str
Path = str | os.PathLike[str]
# The kinds of table that a call can return.
Kind = Literal["arrow", "batches", "dict", "duckdb", "list", "numpy", "pandas", "polars"]


class RowKeywords(TypedDict, total=False):
    """Where the ids are, and what the rows mean."""

    columns: Columns | None
    left: Columns | None
    right: Columns | None
    sources: Sequence[str] | None
    member: Columns | None
    group_by: Column | Sequence[Columns] | None
    group_by_any: Sequence[Column] | Sequence[Sequence[Column]] | None
    ignore_case: bool | None
    max_group: int | None
    where: Condition | Sequence[Condition] | None
    null: object
    ids: Literal["int", "text"] | None
    nodes: object
    node_columns: Columns | None
    bad_lines: Literal["fail", "skip"] | None
    apart: object
    together: object
    # These are for files.
    format: str | None
    separator: str | None
    header: bool | None
    encoding: str | None
    skip_lines: int | None
    comments: bool | None
    quotes: bool | None


class InputKeywords(RowKeywords, total=False):
    """The same, with what only an addition can have."""

    weight: Column | None
    distance: Column | None
    time: Column | None
    rank: Column | None
    previous: object


class LoadKeywords(InputKeywords, total=False):
    """The same, with what only a stored graph can do."""

    keep_groups: bool | None


class RuleKeywords(TypedDict, total=False):
    """What one component may hold."""

    one_per_source: bool | None
    at_most: Mapping[str, int] | None
    max_size: int | None


class SettingKeywords(RuleKeywords, total=False):
    """The options of a job that a graph can store."""

    threshold: float | date | str | None
    max_degree: int | None
    isolate: int | str | Sequence[int | str] | None
    label: Literal["smallest", "oldest", "rank", "entity", "oldest-rank"] | None
    linkage: Literal["single", "star"] | None
    algorithm: Literal["auto", "ccf", "ccf-basic", "cc-mr", "propagate"] | None
    engine: Literal["local", "spark"] | None
    job_memory: Size | None
    max_rounds: int | None
    max_spill: Size | None
    full: bool | None
    compress_every: int | None
    local_limit: int | None


class JobKeywords(SettingKeywords, total=False):
    """All options of a job."""

    priority: int | None


class LabelKeywords(TypedDict, total=False):
    """Which labels are returned, and in what form."""

    min_size: int | None
    non_roots: bool | None
    consecutive: bool | None
    id_columns: Sequence[str] | None


class ExportKeywords(LabelKeywords, total=False):
    """The same, for a stored graph."""

    since: int | None


class ResourceKeywords(TypedDict, total=False):
    """What a call may use. The last one is for a call that runs on a server."""

    memory: Size | None
    threads: int | None
    scratch_dir: Path | None
    graph_prefix: str | None


class RunKeywords(InputKeywords, JobKeywords, LabelKeywords, ResourceKeywords, total=False):
    """The flags of `ccf run`."""

    changes: Path | None


class TruthKeywords(RuleKeywords, total=False):
    """The flags of `ccf sweep` for any graph."""

    thresholds: Iterable[float] | None
    truth: object
    truth_columns: Columns | None
    whole_entities: bool | None


class SweepKeywords(InputKeywords, TruthKeywords, ResourceKeywords, total=False):
    """The flags of `ccf sweep` for input that is not stored."""


KEYWORDS = {*RunKeywords.__annotations__, *SweepKeywords.__annotations__}
KEYWORDS |= {"request_id", "change_retention", "live", "ignore_settings", "amend", "answer"}
KEYWORDS |= {"skip_repeats", "update", "replace", "expire", "request_retention", "times", "within"}
KEYWORDS |= {"keep_groups", "since", "records", "show"}
EDGE_COLUMNS = {"columns", "left", "right", "member", "group_by", "where", "weight", "distance"}
EDGE_COLUMNS |= {"group_by_any", "time"}
NODE_COLUMNS = {"node_columns", "rank"}
# How a keyword's value is written. All others are one word.
TABLES = {"nodes", "previous", "apart", "together", "truth", "records"}
LISTS = {"columns", "left", "right", "sources", "member", "thresholds"}
LISTS |= {"group_by_any", "node_columns", "id_columns", "truth_columns", "show"}
REPEATED_PAIRS = {"where", "at_most", "expire"}
REPEATED = {"null", "isolate", *TABLES}
SWITCHES = {"non_roots", "consecutive", "full", "one_per_source", "live", "ignore_settings"}
SWITCHES |= {"amend", "answer", "skip_repeats", "ignore_case", "whole_entities"}
SWITCHES |= {"update", "replace", "times", "keep_groups"}
NEGATED = {"header", "comments", "quotes"}


def given(keywords: Mapping[str, object], allowed: type) -> dict[str, Any]:
    """Those that are not None. `allowed` is one of the classes above."""
    for name in keywords.keys() - allowed.__annotations__.keys():
        alike = difflib.get_close_matches(name, allowed.__annotations__, n=1)
        advice = f". Did you mean {alike[0]!r}?" if alike else ""
        raise TypeError(f"unexpected keyword {name!r}{advice}")
    return {name: value for name, value in keywords.items() if value is not None}


def several(value: object) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def by_position(
    keywords: Mapping[str, Any], which: set[str], names: Sequence[str]
) -> dict[str, Any]:
    """The keywords `which`, with a position for each name that a flag would misread.

    That is a name with a comma or a sign of comparison, or a number, such as pandas' default ones.
    """

    def safe(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {safe(name): one for name, one in value.items()}
        if not isinstance(value, str) and isinstance(value, Iterable):
            return [safe(one) for one in value]
        name = str(value)
        is_misread = name.isdecimal() or any(sign in name for sign in ",=<>")
        return names.index(name) + 1 if is_misread and name in names else value

    return {keyword: safe(keywords[keyword]) for keyword in which & keywords.keys()}


def number_columns(keywords: Mapping[str, Any]) -> list[str]:
    """The names or positions of the columns whose values are compared as numbers."""
    where = keywords.get("where", ())
    texts = [
        one for one in several(where) if isinstance(one, str) and not isinstance(where, Mapping)
    ]
    compared = [re.split("[<>]", one)[0].strip() for one in texts]
    return [str(keywords[one]) for one in ("weight", "distance") if one in keywords] + compared


def flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    for name, value in keywords.items():
        flag = "--" + name.replace("_", "-")
        if value is None:
            continue
        if name in SWITCHES or (name == "header" and value):
            yield from [flag] * bool(value)
        elif name in NEGATED:
            yield from [f"--no-{name}"] * (not value)
        elif name == "group_by_any" and all(several(one) != [one] for one in several(value)):
            for key in value:
                yield from flags({name: key})
        elif name == "where" and not isinstance(value, Mapping):
            for one in several(value):
                if not isinstance(one, Mapping | str):
                    raise TypeError(
                        f'where= takes a dict, or text such as "cov>=0.75", not {one!r}'
                    )
                yield from (flag, one) if isinstance(one, str) else flags({name: one})
        elif name in LISTS:
            words = [str(one) for one in several(value)]
            yield from (flag, ",".join(words)) if words else ()
        elif name == "group_by":
            for key in several(value):
                yield from (flag, ",".join(map(str, several(key))))
        elif name in REPEATED_PAIRS:
            if not isinstance(value, Mapping) or not all(map(several, value.values())):
                raise TypeError(f"{name}= takes a dict with a value for each key, not {value!r}")
            for key, values in value.items():
                for one in several(values):
                    yield from (flag, f"{key}={_text(one)}")
        else:
            for one in several(value) if name in REPEATED else [value]:
                yield from (flag, _text(one))


def seconds_in(time: Duration) -> float | None:
    if not isinstance(time, str):
        return time.total_seconds() if isinstance(time, timedelta) else time
    units = {"ms": 0.001, "": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}
    found = re.fullmatch(r"(\d*\.?\d+)(ms|[smhd]?)", time)
    return float(found[1]) * units[found[2]] if found else None


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    return "" if value is None else str(value)
