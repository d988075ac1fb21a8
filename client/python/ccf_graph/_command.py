"""Runs ccf, which reads the caller's tables and reports in the events of docs/cli.md."""

import io
import json
import logging
import os
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from ccf_graph._advice import with_keywords
from ccf_graph._child import Child
from ccf_graph._errors import CcfWarning, Error, from_status
from ccf_graph._input import Input
from ccf_graph._keywords import Kind
from ccf_graph._progress import Progress
from ccf_graph._stream import write_stream

_LOG = logging.getLogger("ccf_graph")
_REDRAW_SECONDS = 0.1
# Nobody reads the log, and groups that are set aside are duplicates that stay.
_WARNINGS = ("warning: ", "--max-group ")
ARROW_OUTPUT = ("-o", "-", "--output-format", "arrow")


class Command:
    """One run of ccf. Call json() or batches() once, or wait() if it has a file as `output`."""

    def __init__(
        self,
        words: Sequence[str],
        environment: Mapping[str, str],
        source: Input | None = None,
        progress: bool | None = None,
        output: IO[bytes] | None = None,
    ) -> None:
        self._input = source or Input(None, {})
        try:
            self._child = Child(
                "ccf",
                [*words, *self._input.words],
                {**environment, "CCF_EVENTS": "1"},
                self._input.files,
                output,
            )
        finally:
            self._input.close()
        self._progress = Progress(progress)
        self._rows_sent = 0
        self._stopped = threading.Event()
        self._drawer = threading.Thread(target=self._draw, daemon=True)

        self._lock = threading.Lock()  # For the rest, which the drawer also writes.
        self._notes: list[str] = []
        self._error: Error | None = None
        self._other_lines: list[str] = []
        self._activity: tuple[str, float | None] = "starting", None

    def wait(self) -> None:
        with self._stopping():
            self._send()
            self._finish()
        self._child.stop()

    def json(self) -> Any:
        with self._stopping():
            text = self._start().read()
            self._finish()
        self._child.stop()
        return json.loads(text)

    def batches(self) -> pa.RecordBatchReader:
        """Returns once the first rows can be read. Dropping the reader stops ccf."""
        with self._stopping():
            output = self._start()
            if not output.peek(1):
                self._finish()
            self._stop_drawing()
            reader = pa.ipc.open_stream(output)
            self._pass_on_notes()
        return pa.RecordBatchReader.from_batches(reader.schema, self._read(reader))

    def _read(self, reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
        with self._stopping():
            try:
                yield from reader
            except (pa.ArrowInvalid, OSError):
                self._finish()  # ccf knows why its stream is cut short.
                raise
            self._finish()
        self._child.stop()

    @contextmanager
    def _stopping(self) -> Iterator[None]:
        """On SIGTERM, ccf cancels its job and removes what it has made."""
        try:
            yield
        except BaseException:
            self._stop_drawing()
            self._child.stop()
            raise

    def _start(self) -> "io.BufferedReader[Any]":
        self._send()
        assert isinstance(self._child.process.stdout, io.RawIOBase)
        return io.BufferedReader(self._child.process.stdout)

    def _send(self) -> None:
        if self._progress.enabled:
            self._drawer.start()
        process = self._child.process
        assert process.stdin is not None
        if self._input.edges is not None:
            self._input.edges.needed = self._needed_columns
            # If ccf has stopped reading, it is about to say why.
            with suppress(BrokenPipeError):
                write_stream(self._input.edges, process.stdin.fileno(), self._count_rows)
            self._input.edges.needed = lambda: None  # A cycle would keep the child alive.
        process.stdin.close()

    def _needed_columns(self) -> Sequence[int]:
        while (needed := self._input.needed_columns()) is None:
            if self._child.process.poll() is not None:
                raise BrokenPipeError
            time.sleep(0.002)
            self._read_events()
        return needed

    def _count_rows(self, count: int) -> None:
        self._rows_sent += count

    def _finish(self) -> None:
        status = self._child.process.wait()
        self._input.remove_copies()
        self._stop_drawing()
        self._pass_on_notes()
        if status != 0:
            ending = f"signal {-status}" if status < 0 else f"status {status}"
            crash = "\n".join([f"ccf ended with {ending}", *self._other_lines[-10:]])
            raise self._input.mixed_column_error() or self._error or Error(crash)

    def _pass_on_notes(self) -> None:
        self._read_events()
        notes, self._notes = self._notes, []
        for note in notes:
            if note.startswith(_WARNINGS):
                warn(with_keywords(note.removeprefix("warning: ")))
            else:
                _LOG.info("%s", with_keywords(note))

    def _read_events(self) -> None:
        with self._lock:
            for line in self._child.new_lines():
                try:
                    self._take(json.loads(line))
                except ValueError:
                    self._other_lines.append(line)

    def _take(self, event: Mapping[str, Any]) -> None:
        message = self._input.with_names(event.get("message", ""))
        match event["event"]:
            case "note":
                self._notes.append(message)
            case "error":
                self._error = from_status(event["code"], message, event["reason"])
            case "progress":
                self._activity = message, event["fraction"]
            case "columns":
                self._input.note_choice(event)

    def _draw(self) -> None:
        rows = self._input.edges and self._input.edges.rows
        while not self._stopped.wait(_REDRAW_SECONDS):
            self._read_events()
            activity, fraction = self._activity
            if rows and self._rows_sent < rows:
                fraction = self._rows_sent / rows
            self._progress.show(activity, fraction)

    def _stop_drawing(self) -> None:
        self._stopped.set()
        if self._drawer.is_alive():
            self._drawer.join()
        self._progress.close()


def run_for_table(
    words: Sequence[str],
    environment: Mapping[str, str],
    source: Input,
    progress: bool | None,
    kind: Kind,
) -> pa.RecordBatchReader:
    """Runs a command that writes an Arrow stream, for an answer of this `kind`.

    Rows that will all be kept go to a file in memory, and the table then uses them where they lie.
    """
    if kind == "batches" or not hasattr(os, "memfd_create"):
        return Command(words, environment, source, progress).batches()
    with os.fdopen(os.memfd_create("ccf-labels"), "wb") as output:
        Command(words, environment, source, progress, output).wait()
        with pa.memory_map(f"/proc/self/fd/{output.fileno()}") as mapped:
            return pa.ipc.open_stream(mapped.read_buffer())


def warn(message: str) -> None:
    """Blames the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CcfWarning, stacklevel=level)
