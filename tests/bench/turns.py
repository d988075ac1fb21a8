"""Runs pieces of work in turn, so that a machine whose speed drifts treats them all alike."""

import threading
from collections import deque
from collections.abc import Callable, Sequence

PassTurn = Callable[[], None]


class _StoppedError(Exception):
    """Unwinds a task after another has failed."""


def take_turns(tasks: Sequence[Callable[[PassTurn], None]]) -> None:
    """Runs one task at a time, from the first, each until it passes the turn on or ends.

    The first failure stops all the tasks, and is raised.
    """
    waiting = deque(range(len(tasks)))
    failures: list[BaseException] = []
    changed = threading.Condition()

    def run(index: int) -> None:
        def await_turn() -> None:
            changed.wait_for(lambda: waiting[0] == index)
            if failures:
                raise _StoppedError

        def pass_turn() -> None:
            waiting.rotate(-1)
            changed.notify_all()
            await_turn()

        with changed:
            try:
                await_turn()
                tasks[index](pass_turn)
            except BaseException as error:
                failures.append(error)
            waiting.remove(index)
            changed.notify_all()

    others = [threading.Thread(target=run, args=[index]) for index in range(1, len(tasks))]
    for thread in others:
        thread.start()
    run(0)
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]
