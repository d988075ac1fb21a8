"""Exceptions, one for each status code of the API that a caller may want to tell apart."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ccf_graph._advice import with_keywords

if TYPE_CHECKING:
    import grpc


class CcfWarning(UserWarning):
    """The call did as it was told, but that may not be what was meant."""


class Error(Exception):
    """A failure of ccf. Programs go by its class or its `code`, since the message may change."""

    def __init__(self, message: str, number: int = 2, reason: str = "") -> None:
        super().__init__(message)
        self._number = number
        self.reason = reason
        """The reason in the status's details, such as GRAPH_OUTSIDE_PREFIXES. Usually empty."""

    @property
    def code(self) -> grpc.StatusCode:
        import grpc

        return next(code for code in grpc.StatusCode if code.value[0] == self._number)


class CancelledError(Error):
    """Somebody cancelled the job."""


class InvalidArgumentError(Error, ValueError):
    """The input or a keyword is wrong."""


class DeadlineExceededError(Error, TimeoutError):
    """The server did not answer in time."""


class NotFoundError(Error, LookupError):
    """There is no such graph, job, result, node or file."""


class AlreadyExistsError(Error):
    """The name is taken."""


class PermissionDeniedError(Error):
    """The token does not allow this."""


class ResourceExhaustedError(Error):
    """A limit was reached, or the disk is nearly full."""


class FailedPreconditionError(Error):
    """The graph or the job is in the wrong state for this."""


class OutOfRangeError(Error):
    """The feed no longer has the revision."""


class UnavailableError(Error, ConnectionError):
    """The server could not be reached, even after retries."""


class UnauthenticatedError(Error):
    """The token is missing or unknown."""


_CLASSES: dict[int, type[Error]] = {
    1: CancelledError,
    3: InvalidArgumentError,
    4: DeadlineExceededError,
    5: NotFoundError,
    6: AlreadyExistsError,
    7: PermissionDeniedError,
    8: ResourceExhaustedError,
    9: FailedPreconditionError,
    11: OutOfRangeError,
    14: UnavailableError,
    16: UnauthenticatedError,
}


def from_status(number: int, message: str, reason: str = "") -> Error:
    """For a status that ccf or ccfd has worded, and whose advice therefore names flags."""
    return _CLASSES.get(number, Error)(with_keywords(message), number, reason)


def new_error(kind: type[Error], message: str) -> Error:
    return kind(message, next(number for number, one in _CLASSES.items() if one is kind))


def invalid(message: str) -> Error:
    return new_error(InvalidArgumentError, message)
