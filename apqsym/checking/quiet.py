"""Keep what an author's code prints out of our standard output, in one thread only."""

from __future__ import annotations

import sys
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LOCK = threading.Lock()
_diverted: Counter[int] = Counter()  # how many blocks each thread is inside


class _Switch:
    """Stands in for `sys.stdout`, which all threads share, and picks a stream for each."""

    def __init__(self, stdout: Any) -> None:
        self.stdout = stdout

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr if _diverted[threading.get_ident()] else self.stdout, name)


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Send this thread's `print` to standard error. Blocks may overlap in any order."""
    with _LOCK:
        _diverted[threading.get_ident()] += 1
        if sys.stdout is not None and not isinstance(sys.stdout, _Switch):
            sys.stdout = _Switch(sys.stdout)
    try:
        yield
    finally:
        with _LOCK:
            _diverted.subtract([threading.get_ident()])
            if not _diverted.total() and isinstance(sys.stdout, _Switch):
                sys.stdout = sys.stdout.stdout
                _diverted.clear()
