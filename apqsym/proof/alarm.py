"""Interrupting Python code that has had its share of the time."""

from __future__ import annotations

import _thread
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Overdue(BaseException):
    """The time is up. Like KeyboardInterrupt, it passes through `except Exception`."""


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Raise `Overdue` in the block at a time on the monotonic clock. For the main thread only."""
    done = threading.Event()

    def ring(*_: object) -> None:
        if not done.is_set():
            raise Overdue

    def watch() -> None:
        wait = deadline - time.monotonic()
        while not done.wait(max(wait, 0)):
            _thread.interrupt_main(signal.SIGTERM)
            wait = 0.1  # again, in case a finaliser or a C callback swallowed it

    watcher = threading.Thread(target=watch, daemon=True)
    previous = signal.signal(signal.SIGTERM, ring)
    try:
        watcher.start()
        yield
    finally:
        done.set()
        watcher.join()
        signal.signal(signal.SIGTERM, previous)
