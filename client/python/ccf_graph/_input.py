"""Hands a call's tables and paths to ccf, and keeps track of which is which."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import IO, Any

import pyarrow as pa

from ccf_graph._batches import Table
from ccf_graph._child import PrivateFolder
from ccf_graph._columns import BIG_INT, MIXED
from ccf_graph._errors import Error, invalid
from ccf_graph._keywords import (
    EDGE_COLUMNS,
    NODE_COLUMNS,
    TABLES,
    Kind,
    by_position,
    flags,
    number_columns,
)
from ccf_graph._output import Origin
from ccf_graph._remote import fetch, is_uri, locate
from ccf_graph._stream import write_stream
from ccf_graph._tables import paths_in, to_table

_STANDARD_INPUT = "standard input"
# For the columns of lists and arrays.
_NAMES = {
    "edges": ("source", "target", "weight"),
    "nodes": ("node", "rank"),
    "previous": ("node", "component"),
    "apart": ("source", "target"),
    "together": ("source", "target"),
    "records": ("node",),
    "truth": ("node", "cluster"),
}


class Input:
    """The edges go through a pipe. Other tables are written to files without a name first, since
    two streams from one database connection cannot be open at once.
    """

    def __init__(
        self, edges: object, keywords: Mapping[str, Any], *, removal: bool = False
    ) -> None:
        self.edges: Table | None = None
        self.files: list[IO[bytes]] = []
        self._keywords = dict(keywords)
        # By the name that ccf has for it, each table with its keyword.
        self._tables: dict[str, tuple[str, Table]] = {}
        self._choices: list[Mapping[str, Any]] = []
        self._copies: list[PrivateFolder] = []

        with ExitStack() as files:
            for keyword in sorted(TABLES & keywords.keys()):
                paths = paths_in(keywords[keyword], texts_are_paths=keyword != "nodes")
                self._keywords[keyword] = [
                    *map(self._local, paths or [self._spool(keyword, files)])
                ]
            paths = [] if edges is None else paths_in(edges, texts_are_paths=True)
            if paths is None:
                self.edges = self._convert("edges", edges)
                self._tables[_STANDARD_INPUT] = "edges", self.edges
                self._name_columns(self.edges, removal)
            if self._tables:
                self._keywords.setdefault("ids", "typed")
            operands = ["-"] if paths is None else [*map(self._local, paths)]
            self.words = [*flags(self._keywords), "--", *operands]
            self.close = files.pop_all().close

    @property
    def kind(self) -> Kind:
        """The kind of table to answer with."""
        return "arrow" if self.edges is None else self.edges.kind

    def note_choice(self, event: Mapping[str, Any]) -> None:
        """Takes ccf's word on which columns of a table it reads."""
        self._choices.append(event)

    def needed_columns(self) -> Sequence[int] | None:
        """Those of `edges`, once ccf has said."""
        return next(
            (one["needed"] for one in self._choices if one["file"] == _STANDARD_INPUT), None
        )

    def remove_copies(self) -> None:
        for folder in self._copies:
            folder.remove()

    def with_names(self, message: str) -> str:
        """Calls the tables by their keywords, and gives rows in place of lines."""
        for folder in self._copies:
            message = message.replace(f"{folder.path}/", "")
        for name, (keyword, _) in self._tables.items():
            place = rf"^(warning: )?{re.escape(name)}\b"
            message = re.sub(rf"{place}:(\d+)", rf"\1{keyword}, row \2", message)
            message = re.sub(place, rf"\1{keyword}", message)
        return message

    def mixed_column_error(self) -> Error | None:
        for choice in self._choices:
            keyword, table = self._tables.get(choice["file"], ("", None))
            for column in (table.schema[i] for i in choice["required"]) if table else ():
                if column.type == MIXED:
                    return invalid(
                        f'{keyword}: the column "{column.name}" holds values of mixed types, or '
                        "of a type that Arrow lacks\n"
                        'Convert it, or pass ids="text" to read each value as str() prints it.'
                    )
        return None

    def origins(self, names: Sequence[str], *, whole: Sequence[str]) -> dict[str, Origin]:
        """Of the output's columns `names`, those whose ids all came from columns of one type.

        The columns in `whole` hold whole ids, and the others together hold the parts of one.
        """
        sides = []
        for choice in self._choices:
            if choice["file"] not in self._tables:
                return {}
            keyword, table = self._tables[choice["file"]]
            if keyword == "previous" and self._keywords.get("label") == "entity":
                continue
            in_hex = any(one["hex_ids"] for one in self._choices)
            sides += [[Origin(table, one, in_hex) for one in side] for side in choice["ids"]]
        if len(set(map(len, sides))) != 1:
            return {}
        parts = [_common(part) for part in zip(*sides, strict=True)]
        if len(parts) > 1 or "sources" in self._keywords:
            # The name of a source is a first part that no column has.
            split = [name for name in names if name not in (*whole, "component")]
            found = zip(reversed(split), reversed(parts), strict=False)
            return {name: part for name, part in found if part}
        return {name: parts[0] for name in whole if name in names and parts[0]}

    def _local(self, path: str) -> str:
        if not is_uri(path):
            return "./-" if path == "-" else path
        system, inside = locate(path)
        if system.type_name == "local":
            return inside
        self._copies.append(PrivateFolder(self._keywords.get("scratch_dir")))
        return fetch(system, inside, self._copies[-1].path)

    def _convert(self, keyword: str, value: object) -> Table:
        table = to_table(
            value,
            _NAMES[keyword],
            mixed_as_text=self._keywords.get("ids") == "text",
            numbers=number_columns(self._keywords) if keyword == "edges" else (),
        )
        which = {"edges": EDGE_COLUMNS, "nodes": NODE_COLUMNS}.get(keyword, set())
        self._keywords |= by_position(self._keywords, which, table.schema.names)
        return table

    def _spool(self, keyword: str, files: ExitStack) -> str:
        table = self._convert(keyword, self._keywords[keyword])
        directory = self._keywords.get("scratch_dir")
        file = files.enter_context(tempfile.TemporaryFile(dir=directory))  # noqa: SIM115
        write_stream(table, file.fileno(), lambda _: None)
        path = f"/proc/self/fd/{file.fileno()}"
        self.files.append(file)
        self._tables[path] = keyword, table
        return path

    def _name_columns(self, edges: Table, removal: bool) -> None:
        if not edges.unnamed or EDGE_COLUMNS & self._keywords.keys():
            return
        if len(edges.schema) > len(_NAMES["edges"]):
            raise invalid(
                f"edges: expected rows of two ids and perhaps a weight, found {len(edges.schema)} "
                "values in a row\nPass a tuple of one array for each column, or give columns=."
            )
        if "weight" in edges.schema.names and not removal:
            is_time = pa.types.is_temporal(edges.schema.field("weight").type)
            self._keywords["time" if is_time else "weight"] = "weight"


def _common(origins: Sequence[Origin]) -> Origin | None:
    """One whose type holds the ids of all."""
    wide = [one for one in origins if one.type == BIG_INT]
    if wide and all(one.type == BIG_INT or pa.types.is_integer(one.type) for one in origins):
        return wide[0]
    return origins[0] if len({one.type for one in origins}) == 1 else None
