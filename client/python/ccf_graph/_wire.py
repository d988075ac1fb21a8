"""The API's messages, and conversions to and from them.

The classes are made from the protos' descriptors, in a pool of their own. So they clash with no
stubs that a program has generated, and are tied to no version of protobuf.
"""

import operator
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timezone
from typing import Any

import pyarrow as pa
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from ccf_graph._programs import NATIVE
from ccf_graph._records import Change, GraphInfo, Link, Node

# A node, or the parts of its id.
Key = Node | tuple[Node, ...]

_POOL = descriptor_pool.DescriptorPool()
METHODS: dict[str, Any] = {}
for _file in descriptor_pb2.FileDescriptorSet.FromString((NATIVE / "api.binpb").read_bytes()).file:
    for _service in _POOL.AddSerializedFile(_file.SerializeToString()).services_by_name.values():
        METHODS.update(_service.methods_by_name)


def message_class(descriptor: Any) -> Any:
    return message_factory.GetMessageClass(descriptor)


def enum_name(message: Any, field: str) -> str:
    """Such as "merged" for CHANGE_KIND_MERGED, or the number of a value from a newer server."""
    return _enum_name(message, field, getattr(message, field))


def enum_names(message: Any, field: str) -> list[str]:
    return [_enum_name(message, field, number) for number in getattr(message, field)]


def _enum_name(message: Any, field: str, number: int) -> str:
    values = message.DESCRIPTOR.fields_by_name[field].enum_type.values_by_number
    prefix = values[0].name.removesuffix("UNSPECIFIED")
    return str(values[number].name.removeprefix(prefix).lower() if number in values else number)


def optional(message: Any, field: str) -> Any:
    return getattr(message, field) if message.HasField(field) else None


def time_of(message: Any, field: str) -> datetime | None:
    return getattr(message, field).ToDatetime(timezone.utc) if message.HasField(field) else None


def to_id(key: Key, id_type: str) -> Node | None:
    """The id as a graph of that type has it, or None if it can have no such node."""
    if isinstance(key, tuple):
        *prefix, last = (str(to_id(part, "text")) for part in key)
        key = ":".join([*(re.sub(r"[:\\]", r"\\\g<0>", part) for part in prefix), last])
    elif not isinstance(key, str):
        try:
            key = operator.index(key)
        except TypeError:
            raise TypeError(f"an id is an int or a str, and not {key!r}") from None
    if id_type == "text":
        return str(key) if 0 < len(str(key).encode()) <= 4096 else None
    if isinstance(key, str) and not re.fullmatch(r"0|-?[1-9][0-9]{0,18}", key):
        return None
    return int(key) if -(2**63) <= int(key) < 2**63 else None


def node_id(node: Node) -> dict[str, Node]:
    return {"text_id" if isinstance(node, str) else "int_id": node}


def id_column(nodes: Sequence[Node], id_type: str) -> dict[str, Sequence[Node]]:
    return {"texts" if id_type == "text" else "ints": nodes}


def arrow_type(id_type: str) -> pa.DataType:
    return pa.string() if id_type == "text" else pa.int64()


def node_of(message: Any) -> Node:
    node: Node = message.text_id or message.int_id
    return node


def nodes_of(column: Any) -> list[Node]:
    return list(column.texts or column.ints)


def link_of(link: Any) -> Link:
    return _link(link, weakest=link.weakest, together=link.together)


def set_aside_link_of(edge: Any) -> Link:
    return _link(edge, rule=(edge.WhichOneof("rule") or "unknown").replace("_", "-"))


def lost_link_of(edge: Any) -> Link:
    return _link(edge.link, rule=enum_name(edge, "cause"))


def _link(edge: Any, **rest: Any) -> Link:
    ends = node_of(edge.source), node_of(edge.target)
    return Link(*ends, optional(edge, "weight"), time=time_of(edge, "time"), **rest)


def change_of(change: Any) -> Change:
    old, new = (optional(change, side) for side in ("old_component", "new_component"))
    kind: Any = enum_name(change, "kind")
    return Change(
        kind,
        None if old is None else node_of(old),
        None if new is None else node_of(new),
        change.node_count,
        nodes_of(change.nodes),
    )


def answer_json(answer: Any) -> dict[str, object]:
    """What `ccf load --answer --json` prints of it."""
    lookup = answer.lookup
    columns = nodes_of(answer.nodes), nodes_of(lookup.components), lookup.component_sizes
    rows = zip(*columns, map(nodes_of, lookup.members), strict=False)
    return {
        "revision": lookup.revision,
        "labels": [
            dict(zip(("node", "component", "size", "members"), row, strict=True)) for row in rows
        ],
        "set_aside_edges": [vars(set_aside_link_of(edge)) for edge in answer.set_aside_edges],
    }


def graph_info_of(graph: Any) -> GraphInfo:
    return GraphInfo(
        graph=graph.name,
        id_type="text" if enum_name(graph, "id_type") == "text" else "int",
        weighted=graph.weighted,
        distances=graph.distances,
        revision=graph.revision,
        edges=graph.edge_count,
        apart_pairs=graph.apart_pair_count,
        erasing=graph.erasing,
        size_bytes=graph.size_bytes,
        create_time=graph.create_time.ToDatetime(timezone.utc),
        update_time=graph.update_time.ToDatetime(timezone.utc),
        latest_result_job=graph.latest_result_job or None,
        live=graph.settings.live,
        settings=_settings_of(graph.settings.options),
        oldest_feed_revision=graph.oldest_feed_revision if graph.settings.live else None,
        live_state=enum_name(graph, "live_state") if graph.live_state else None,
        live_error=graph.live_error or None,
        times=graph.times,
        memberships=graph.membership_count,
        together_pairs=graph.together_pair_count,
        erasure_deadline=time_of(graph, "erasure_deadline"),
    )


def _settings_of(options: Any) -> Mapping[str, Any]:
    settings = {
        "threshold": optional(options, "threshold"),
        "max_degree": options.max_degree or None,
        "isolate": [node_of(one) for one in options.isolate] or None,
        "label": enum_name(options, "label").replace("_", "-") if options.label else None,
        "linkage": enum_name(options, "linkage") if options.linkage else None,
        "one_per_source": options.rules.one_per_source or None,
        "at_most": {one.source: one.limit for one in options.rules.at_most} or None,
        "max_size": options.rules.max_size or None,
    }
    return {name: value for name, value in settings.items() if value is not None}
