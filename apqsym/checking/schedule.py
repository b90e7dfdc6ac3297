"""Keep every core busy with formulas, the most urgent first."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

from apqsym.proof.worker.capacity import capacity
from apqsym.proof.worker.pool import Job

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")
_THREADS = 32  # they only wait, for their turn or for a worker


class Schedule:
    """Lets as many checks run at once as there is room for. The lowest rank goes next."""

    def __init__(self) -> None:
        self._job, self._free, self._is_closed = Job(), capacity(), False
        self._changed = threading.Condition()
        self._waiting: list[int] = []
        self._threads = ThreadPoolExecutor(_THREADS, initializer=self._job.join)

    def map(
        self, rank: int, check: Callable[[_Item], _Answer], items: Sequence[_Item]
    ) -> list[_Answer]:
        """Check each item when its turn comes."""

        def in_turn(item: _Item) -> _Answer:
            with self._changed:
                self._waiting.append(rank)
                self._changed.wait_for(lambda: self._is_closed or self._is_next(rank))
                if self._is_closed:
                    raise CancelledError
                self._waiting.remove(rank)
                self._free -= 1
                self._changed.notify_all()
            try:
                return check(item)
            finally:
                with self._changed:
                    self._free += 1
                    self._changed.notify_all()

        return list(self._threads.map(in_turn, items))

    def _is_next(self, rank: int) -> bool:
        return self._free > 0 and rank == min(self._waiting)

    def close(self) -> None:
        """Stop the checks that are under way, and start no more."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._job.cancel()
