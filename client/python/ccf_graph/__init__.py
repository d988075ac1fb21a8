"""Connected components of graphs larger than memory: a table in, and a table out.

    labels = ccf_graph.connected_components(pairs, weight="score", threshold=0.9)

    with ccf_graph.connect("ccf.internal:50051") as server:  # or ccf_graph.open("a/directory")
        people = server.graph("people")
        people.add([("email:ann@example.com", "device:17")])
        people.lookup("device:17").members

docs/python.md, in ccf's repository, is the manual.
"""

import importlib
from typing import TYPE_CHECKING

from ccf_graph._errors import (
    AlreadyExistsError,
    CancelledError,
    CcfWarning,
    DeadlineExceededError,
    Error,
    FailedPreconditionError,
    InvalidArgumentError,
    NotFoundError,
    OutOfRangeError,
    PermissionDeniedError,
    ResourceExhaustedError,
    UnauthenticatedError,
    UnavailableError,
)

if TYPE_CHECKING:
    from ccf_graph._graph import Graph
    from ccf_graph._job import Job
    from ccf_graph._one_step import connected_components, sweep
    from ccf_graph._records import (
        Answer,
        Backup,
        Change,
        Commit,
        Component,
        Erasure,
        Explanation,
        GraphInfo,
        JobInfo,
        Link,
        Node,
        Update,
    )
    from ccf_graph._result import Result
    from ccf_graph._server import Server, connect, open

    __version__: str

__all__ = [
    "AlreadyExistsError",
    "Answer",
    "Backup",
    "CancelledError",
    "CcfWarning",
    "Change",
    "Commit",
    "Component",
    "DeadlineExceededError",
    "Erasure",
    "Error",
    "Explanation",
    "FailedPreconditionError",
    "Graph",
    "GraphInfo",
    "InvalidArgumentError",
    "Job",
    "JobInfo",
    "Link",
    "Node",
    "NotFoundError",
    "OutOfRangeError",
    "PermissionDeniedError",
    "ResourceExhaustedError",
    "Result",
    "Server",
    "UnauthenticatedError",
    "UnavailableError",
    "Update",
    "connect",
    "connected_components",
    "open",
    "sweep",
]

if not TYPE_CHECKING:
    # Importing Arrow and gRPC takes longer than a small call, and the commands need neither.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("ccf-graph")
        if name == "aio":
            return importlib.import_module("ccf_graph.aio")
        for module in ("_one_step", "_records", "_server") if name in __all__ else ():
            names = vars(importlib.import_module(f"ccf_graph.{module}"))
            if name in names:
                return globals().setdefault(name, names[name])
        raise AttributeError(f"module 'ccf_graph' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
