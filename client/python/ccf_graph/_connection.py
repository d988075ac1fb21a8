"""A channel, and the rules for calls on it. They are those of client/connection.cc."""

import asyncio
import ipaddress
import random
import time
import weakref
from collections.abc import AsyncGenerator, Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import grpc
from google.protobuf import empty_pb2, unknown_fields

from ccf_graph._child import environment_without_ccf
from ccf_graph._command import Command
from ccf_graph._errors import DeadlineExceededError, Error, UnavailableError, from_status, invalid
from ccf_graph._input import Input
from ccf_graph._local_server import LocalServer
from ccf_graph._wire import METHODS, message_class

# How long to wait for a server that has never answered, and for one that has.
_CONNECT_SECONDS, _RECONNECT_SECONDS = 2, 60
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.05, 2
_CHANNEL_OPTIONS = {
    "grpc.keepalive_time_ms": 30_000,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1000,
    # Retries are made here, where it is known what is safe.
    "grpc.enable_retries": 0,
    "grpc.use_local_subchannel_pool": 1,
}


@dataclass(frozen=True)
class Settings:
    """Each has the name of ccf's flag, and so of its variable."""

    server: str
    token: str | None = None
    tls: bool = False
    tls_ca: str | None = None
    tls_client_cert: str | None = None
    tls_client_key: str | None = None
    timeout: float = 60
    retry_for: float | None = None


class Connection:
    """Thread-safe."""

    def __init__(
        self, settings: Settings, progress: bool | None, local: LocalServer | None = None
    ) -> None:
        self.address = settings.server
        self.progress = progress
        self._settings = settings
        self._local = local
        self._channel = _open_channel(settings, grpc)
        self._metadata = (("authorization", f"Bearer {settings.token}"),) if settings.token else ()
        self._answered = False
        # At exit this runs before the local server's own finalizer, so gRPC has nothing to log.
        self._close_channel = weakref.finalize(self, self._channel.close)

    def close(self) -> None:
        self._close_channel()
        if self._local is not None:
            self._local.stop()

    @property
    def environment(self) -> dict[str, str]:
        """What makes ccf connect in the same way."""
        self._check_open()
        values = vars(self._settings) | {"tls": int(self._settings.tls)}
        if self._answered:
            values["retry_for"] = self._patience()
        chosen = {
            f"CCF_{name.upper()}": str(one) for name, one in values.items() if one is not None
        }
        return environment_without_ccf() | chosen

    def command(self, words: Sequence[str], source: Input | None = None) -> Command:
        return Command(words, self.environment, source, self.progress)

    def call(
        self, method: str, request: Mapping[str, Any], *, deadline: bool = True, retry: bool = True
    ) -> Any:
        timeout = self._settings.timeout if deadline else None
        pause_after = self._backoff()
        while True:
            stub, message = self._prepare(self._channel.unary_unary, method, request)
            try:
                response = stub(message, timeout=timeout, metadata=self._metadata)
            except grpc.RpcError as failure:
                error = self._error_of(failure)
            else:
                self._answered = True
                return response
            if not retry:
                raise error
            time.sleep(pause_after(error))

    def pages(self, method: str, request: Mapping[str, Any]) -> Iterator[Any]:
        token = ""
        while True:
            page = self.call(method, {**request, "page_token": token})
            yield page
            if not (token := page.next_page_token):
                return

    def stream(
        self, method: str, request: Mapping[str, Any], on_resume: Callable[[], None] | None = None
    ) -> Iterator[Any]:
        """A stream that breaks after a message is opened again only if there is `on_resume`.

        Its caller then keeps `request` up to date.
        """
        pause_after = self._backoff()
        while True:
            stub, message = self._prepare(self._channel.unary_stream, method, request)
            responses = stub(message, metadata=self._metadata)
            received = False
            try:
                for response in responses:
                    self._answered = received = True
                    yield response
                return
            except grpc.RpcError as failure:
                error = self._error_of(failure, resumes=received and on_resume is not None)
            finally:
                responses.cancel()
            if received:
                if on_resume is None:
                    raise error
                on_resume()
                pause_after = self._backoff(resumes=True)
            time.sleep(pause_after(error))

    def _prepare(self, new_stub: Any, name: str, request: Mapping[str, Any]) -> tuple[Any, Any]:
        self._check_open()
        method = METHODS[name]
        message = message_class(method.input_type)(**request)
        stub = new_stub(
            f"/{method.containing_service.full_name}/{name}",
            type(message).SerializeToString,
            message_class(method.output_type).FromString,
        )
        return stub, message

    def _check_open(self) -> None:
        if not self._close_channel.alive:
            raise invalid("the connection is closed")
        if self._local is not None:
            self._local.check_running()

    def _error_of(self, failure: Any, *, resumes: bool = False) -> Error:
        # Calls that this client cancels never get here, so CANCELLED means that the server stops.
        # A proxy that has lost the server resets the stream, which gRPC reports as INTERNAL.
        is_reset = resumes and failure.code() == grpc.StatusCode.INTERNAL
        if is_reset or failure.code() in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED):
            message = f"the server at {self.address} is unavailable: {failure.details()}"
            return from_status(grpc.StatusCode.UNAVAILABLE.value[0], message)
        self._answered = True
        details = dict(failure.trailing_metadata() or ()).get("grpc-status-details-bin", b"")
        return from_status(failure.code().value[0], failure.details(), _reason_in(details))

    def _patience(self) -> float:
        if self._settings.retry_for is not None:
            return self._settings.retry_for
        return _RECONNECT_SECONDS if self._answered else _CONNECT_SECONDS

    def _backoff(self, *, resumes: bool = False) -> Callable[[Error], float]:
        """What gives the seconds to wait before another attempt, or else raises the error."""
        pause, give_up_time = _FIRST_PAUSE_SECONDS / 2, None

        def pause_after(error: Error) -> float:
            nonlocal pause, give_up_time
            # The server ends the stream of a reader that has paused for long.
            if resumes and not give_up_time and isinstance(error, DeadlineExceededError):
                give_up_time = time.monotonic() + self._patience()
                return 0
            give_up_time = give_up_time or time.monotonic() + self._patience()
            left = give_up_time - time.monotonic()
            if not isinstance(error, UnavailableError) or left <= 0:
                raise error
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
            # A random part, so that clients do not all come back at once.
            return min(left, pause * random.uniform(0.5, 1))

        return pause_after


class AsyncConnection:
    """A second channel to the server of a Connection, for the running event loop."""

    def __init__(self, blocking: Connection) -> None:
        self._blocking = blocking

    @cached_property
    def _channel(self) -> Any:
        return _open_channel(self._blocking._settings, grpc.aio)

    async def close(self) -> None:
        self._blocking.close()
        if "_channel" in vars(self):
            await self._channel.close()

    async def call(self, method: str, request: Mapping[str, Any]) -> Any:
        rules = self._blocking
        pause_after = rules._backoff()
        while True:
            stub, message = rules._prepare(self._channel.unary_unary, method, request)
            try:
                response = await stub(
                    message, timeout=rules._settings.timeout, metadata=rules._metadata
                )
            except grpc.RpcError as failure:
                error = rules._error_of(failure)
            else:
                rules._answered = True
                return response
            await asyncio.sleep(pause_after(error))

    async def stream(
        self, method: str, request: Mapping[str, Any], on_resume: Callable[[], None]
    ) -> AsyncGenerator[Any, None]:
        rules = self._blocking
        pause_after = rules._backoff()
        while True:
            stub, message = rules._prepare(self._channel.unary_stream, method, request)
            responses = stub(message, metadata=rules._metadata)
            received = False
            try:
                async for response in responses:
                    rules._answered = received = True
                    yield response
                return
            except grpc.RpcError as failure:
                error = rules._error_of(failure, resumes=received)
            finally:
                responses.cancel()
            if received:
                on_resume()
                pause_after = rules._backoff(resumes=True)
            await asyncio.sleep(pause_after(error))


def _open_channel(settings: Settings, api: ModuleType) -> Any:
    """`api` is grpc or grpc.aio."""
    address = settings.server
    host, _, port = address.rpartition(":")
    if not (address.startswith("unix:") or (host and port.isdecimal() and 0 < int(port) < 65536)):
        raise invalid(f"the server's address {address!r} is not HOST:PORT")
    if settings.token and not all("!" <= character <= "~" for character in settings.token):
        raise invalid("a token is one word of printable ASCII")
    if bool(settings.tls_client_cert) != bool(settings.tls_client_key):
        raise invalid("mutual TLS needs both a certificate and its key")

    is_local = address.startswith("unix:") or _is_loopback(host)
    options = [*_CHANNEL_OPTIONS.items(), ("grpc.enable_http_proxy", int(not is_local))]
    files = settings.tls_ca, settings.tls_client_key, settings.tls_client_cert
    if settings.tls or any(files):
        credentials = grpc.ssl_channel_credentials(*map(_read_pem, files))
        return api.secure_channel(address, credentials, options)
    if settings.token and not is_local:
        raise invalid(
            f"will not send a token to {address!r} unencrypted\nPass tls=True or tls_ca=."
        )
    return api.insecure_channel(address, options)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _read_pem(path: str | None) -> bytes | None:
    pem = Path(path).read_bytes() if path else None
    if pem is not None and b"-----BEGIN " not in pem:
        raise invalid(f"{path} is not in PEM format")
    return pem


def _reason_in(details: bytes) -> str:
    """They are a google.rpc.Status, which holds an Any, which holds an ErrorInfo."""
    for number in 3, 2, 1:
        found: Any = unknown_fields.UnknownFieldSet(empty_pb2.Empty.FromString(details))
        details = next((one.data for one in found if one.field_number == number), b"")
    return details.decode(errors="replace")
