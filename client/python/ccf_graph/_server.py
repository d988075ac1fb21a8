"""A server, whether it runs elsewhere or belongs to this interpreter."""

import os
import pathlib
import uuid
from typing import Literal

from ccf_graph._connection import Connection, Settings
from ccf_graph._errors import invalid
from ccf_graph._graph import Graph
from ccf_graph._job import Job, list_jobs
from ccf_graph._keywords import Path, Size, seconds_in
from ccf_graph._local_server import LocalServer
from ccf_graph._records import Backup, GraphInfo, JobInfo
from ccf_graph._result import Result as Result
from ccf_graph._wire import graph_info_of


class Server:
    """Comes from connect() or open(). Thread-safe. Use it in a `with` block, or close() it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Server {self.address}>"

    @property
    def address(self) -> str:
        """What `ccf --server` takes."""
        return self._connection.address

    def close(self) -> None:
        """Also stops the server, if open() started it."""
        self._connection.close()

    def graph(self, name: str) -> Graph:
        """The graph of this name. It need not exist yet, since its first write creates it."""
        return Graph(self._connection, name)

    def get_graph(self, name: str) -> Graph:
        """As graph(), but raises NotFoundError unless it exists. Its writes never create it."""
        graph = Graph(self._connection, name, creates=False)
        graph.info()
        return graph

    def create_graph(
        self,
        name: str,
        ids: Literal["int", "text"] = "text",
        *,
        weighted: bool = False,
        distances: bool = False,
        times: bool = False,
    ) -> Graph:
        """An empty graph, which can be configured before its first write."""
        if ids not in ("int", "text"):
            raise invalid(f'ids= is "int" or "text", and not {ids!r}')
        graph = {"name": name, "id_type": f"ID_TYPE_{ids.upper()}"}
        schema = {
            "weighted": weighted or distances or times,
            "distances": distances,
            "times": times,
        }
        self._connection.call(
            "CreateGraph", {"graph": graph | schema, "request_id": uuid.uuid4().hex}
        )
        return self.graph(name)

    def graphs(self) -> list[GraphInfo]:
        pages = self._connection.pages("ListGraphs", {"page_size": 1000})
        return [graph_info_of(graph) for page in pages for graph in page.graphs]

    def job(self, id: str) -> Job:
        return Job(self._connection, id)

    def jobs(self, *, state: str | None = None, limit: int | None = None) -> list[JobInfo]:
        """Newest first."""
        return list_jobs(self._connection, None, state, limit)

    def backup(self, name: str = "") -> Backup:
        """Backs the server up, under its backup directory. The default name is the time."""
        backup = self._connection.call("CreateBackup", {"name": name}, deadline=False, retry=False)
        return Backup(backup.name, backup.size_bytes)


def connect(
    address: str | None = None,
    *,
    token: str | None = None,
    token_file: Path | None = None,
    tls: bool | None = None,
    tls_ca: Path | None = None,
    tls_client_cert: Path | None = None,
    tls_client_key: Path | None = None,
    timeout: float | None = None,
    retry_for: float | None = None,
    progress: bool | None = None,
) -> Server:
    """Connects to a running ccfd, at the first call.

    What is not given comes from the variables that `ccf` reads, such as CCF_SERVER and CCF_TOKEN.

    Args:
        address: HOST:PORT. The default is 127.0.0.1:50051.
        token: A bearer token. Without TLS it is sent to loopback only.
        token_file: A file that holds the token.
        tls: Encrypts, and trusts the usual certificate authorities.
        tls_ca: Encrypts, and trusts this authority.
        tls_client_cert: This client's certificate, for mutual TLS.
        tls_client_key: That certificate's private key.
        timeout: The deadline of each short call, by default 60 seconds.
        retry_for: How long to wait for an unavailable server. The default is 2 seconds at first,
            and 60 once it has answered.
        progress: Whether long work shows a bar. By default it does in a terminal or a notebook.
    """
    if token is None:
        file = _setting("TOKEN_FILE", token_file)
        token = pathlib.Path(file).read_text() if file else os.environ.get("CCF_TOKEN", "")
    if tls is None:
        tls = os.environ.get("CCF_TLS", "").lower() not in ("", "0", "f", "false", "n", "no")
    settings = Settings(
        server=_setting("SERVER", address) or "127.0.0.1:50051",
        token=token.strip() or None,
        tls=tls,
        tls_ca=_setting("TLS_CA", tls_ca),
        tls_client_cert=_setting("TLS_CLIENT_CERT", tls_client_cert),
        tls_client_key=_setting("TLS_CLIENT_KEY", tls_client_key),
        timeout=_seconds("TIMEOUT", timeout) or Settings.timeout,
        retry_for=_seconds("RETRY_FOR", retry_for),
    )
    return Server(Connection(settings, progress))


def open(
    directory: Path,
    *,
    memory: Size | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **flags: object,
) -> Server:
    """Starts a server of this interpreter's own on a data directory, which is made if need be.

    It opens no network port, only this user can reach it, and it ends when the interpreter does.
    `flags` are further flags of ccfd, such as backup_dir="backups".
    """
    local = LocalServer(pathlib.Path(directory), {"memory": memory, "threads": threads, **flags})
    return Server(Connection(Settings(local.address), progress, local))


def _setting(name: str, value: Path | None) -> str | None:
    return os.environ.get(f"CCF_{name}") or None if value is None else os.fspath(value)


def _seconds(name: str, value: float | None) -> float | None:
    text = _setting(name, None)
    if value is not None or text is None:
        return value
    seconds = seconds_in(text)
    if seconds is None:
        raise invalid(f"CCF_{name}: expected a time such as 30s or 5m, found {text!r}")
    return seconds
