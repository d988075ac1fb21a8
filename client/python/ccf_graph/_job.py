"""A job, and once it has succeeded, its result."""

from ccf_graph._connection import Connection
from ccf_graph._keywords import flags
from ccf_graph._records import JobInfo, from_json
from ccf_graph._result import Result
from ccf_graph._wire import enum_name, graph_info_of


class Job(Result):
    def __init__(self, connection: Connection, id: str, *, own: bool = False) -> None:
        super().__init__(connection, id)
        self._own = own
        self._known_id_type: str | None = None

    @property
    def id(self) -> str:
        return self._name

    def info(self) -> JobInfo:
        return self._run("status")

    def wait(self) -> JobInfo:
        """Waits for the job to succeed, also across restarts of the server. Raises if it does not.

        Ctrl-C cancels the job, if this object came from submitting it.
        """
        try:
            return self._run("watch")
        except KeyboardInterrupt:
            if self._own:
                self._connection.call("CancelJob", {"job": self.id})
            raise

    def cancel(self) -> JobInfo:
        """Returns once the job has stopped."""
        return self._run("cancel")

    def delete(self) -> None:
        """Deletes a job that has ended, with its result."""
        self._connection.call("DeleteJob", {"job": self.id})

    def _run(self, command: str) -> JobInfo:
        return from_json(JobInfo, self._connection.command([command, self.id, "--json"]).json())

    def _id_type(self) -> str:
        if self._known_id_type is None:
            job = self._connection.call("GetJob", {"job": self.id})
            graph = self._connection.call("GetGraph", {"graph": job.graph})
            self._known_id_type = graph_info_of(graph).id_type
        return self._known_id_type

    def _has_entities(self) -> bool:
        job = self._connection.call("GetJob", {"job": self.id})
        return enum_name(job.options, "label") == "entity"

    def _reference(self, allow_stale: bool = False) -> dict[str, object]:
        return {"job": self.id}

    def _check_revision(self, revision: int) -> bool:
        return False  # A job's result never changes.


def list_jobs(
    connection: Connection, graph: str | None, state: str | None, limit: int | None
) -> list[JobInfo]:
    filters = {"state": state, "limit": limit}
    listing = connection.command(["jobs", *filter(None, [graph]), *flags(filters), "--json"])
    return [from_json(JobInfo, job) for job in listing.json()["jobs"]]
