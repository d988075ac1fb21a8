"""Puts the messages of a live graph's feed together."""

from typing import Any

from ccf_graph._records import Change, Update
from ccf_graph._wire import change_of


class Feed:
    def __init__(self, graph: str, from_revision: int | None, follow: bool) -> None:
        # It always asks for what has not been given out yet.
        self.request = {"graph": graph, "from_revision": from_revision, "follow": follow}
        self._changes: list[Change] = []

    def take(self, answer: Any) -> Update | None:
        """The update that this message completes, if any."""
        self._changes += map(change_of, answer.changes)
        if not answer.complete:
            return None
        self.request["from_revision"] = answer.revision
        changes, self._changes = self._changes, []
        return Update(answer.revision, answer.previous_revision, changes) if changes else None

    def drop_partial(self) -> None:
        self._changes = []
