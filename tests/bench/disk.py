"""Watches the files that a program keeps in a folder, including those that have no name."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from processes import Run, Word, measure

POLL_SECONDS = 0.05


def files_under(folder: Path) -> Iterator[Path]:
    for parent, _, names in os.walk(folder):
        yield from (Path(parent, name) for name in names)


def open_files_under(folder: Path, pid: int) -> Iterator[Path]:
    with suppress(OSError):
        for link in Path(f"/proc/{pid}/fd").iterdir():
            with suppress(OSError):
                if link.readlink().is_relative_to(folder) and link.is_file():
                    yield link


def total_bytes(files: list[Path]) -> int:
    """What the files hold: no holes, and no space that is only set aside for them."""
    sizes = {}
    for file in files:
        with suppress(OSError):  # It may have gone.
            status = file.stat()
            sizes[status.st_ino] = min(status.st_size, 512 * status.st_blocks)
    return sum(sizes.values())


def drop_pages(files: list[Path]) -> None:
    """Evicts the files from the page cache. Dirty pages are written now, and go next time."""
    for file in files:
        with suppress(OSError), file.open("rb") as opened:
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def measure_watching(command: list[Word], folder: Path, visit: Callable[[list[Path]], None]) -> Run:
    """Like measure(), but passes the command's files under `folder` to `visit` again and again."""
    pid_file = folder.with_name(folder.name + ".pid")
    pid_file.write_text("")
    done = threading.Event()

    def watch() -> None:
        while not done.wait(POLL_SECONDS):
            if pid := pid_file.read_text():
                visit([*files_under(folder), *open_files_under(folder, int(pid))])

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        return measure(["sh", "-c", 'echo $$ >"$0" && exec "$@"', pid_file, *command])
    finally:
        done.set()
        watcher.join()
        pid_file.unlink()
