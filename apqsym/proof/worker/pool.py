"""The caller's end: warm worker processes, each lent to one thread at a time."""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from apqsym.proof.worker import messages

MAX_WORKERS = 8
_START_UP = 120.0  # seconds; importing SymPy takes one, on a machine that is not overloaded
_GRACE = 0.5  # a worker keeps its own limit, and this is for its answer to arrive
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; from apqsym.proof.worker.serve import serve; serve()"
)


class WorkerLost(Exception):
    """The process has ended: as a rule, it ran into the cap on memory."""


class Worker:
    """A fresh interpreter. It is not forked, and never imports the caller's script."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the caller to handle
        )
        self.is_cancelled = False
        self._is_ready = False
        self._inbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True, name="apqsym worker").start()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as pipe:
            if messages.READY in pipe:  # skips whatever the interpreter prints as it starts
                self._inbox.put(messages.READY)
                while (data := messages.read(pipe)) is not None:
                    self._inbox.put(data)
        self._inbox.put(None)

    def _receive(self, deadline: float) -> bytes:
        # In short waits, because on Windows a long one would hold back Ctrl-C.
        while time.monotonic() < deadline or not self._inbox.empty():
            with suppress(queue.Empty):
                if (data := self._inbox.get(timeout=0.1)) is None:
                    raise CancelledError if self.is_cancelled else WorkerLost
                return data
        raise TimeoutError

    def wait_until_ready(self) -> None:
        """Return once the worker has imported what it needs."""
        if not self._is_ready:
            self._receive(time.monotonic() + _START_UP)
            self._is_ready = True

    def answers(self, statement: bytes, seconds: float, with_proof: bool) -> Iterator[Any]:
        """Better and better answers, of which the last is final; or a `TimeoutError`."""
        assert self.process.stdin is not None
        deadline, final = time.monotonic() + seconds + _GRACE, False
        try:
            messages.write(self.process.stdin, pickle.dumps((statement, seconds, with_proof)))
        except (OSError, ValueError) as error:
            raise (CancelledError if self.is_cancelled else WorkerLost) from error
        while not final:
            final, retires, answer = pickle.loads(self._receive(deadline))
            if retires:
                self.end()
            yield answer

    def end(self) -> None:
        """Kill the process, and wait for it to be gone."""
        assert self.process.stdin is not None
        self.process.kill()
        self.process.wait()
        with suppress(OSError, ValueError):
            self.process.stdin.close()


class Pool:
    """Starts workers as they are needed, and keeps them for the next check."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Start with no workers; those of the process that this was forked from are not ours."""
        self._lock, self._places = threading.Lock(), threading.Semaphore(MAX_WORKERS)
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()

    def warm(self, count: int) -> None:
        """Have so many workers on their way, without waiting for them."""
        with self._lock:
            for _ in range(min(count, MAX_WORKERS) - len(self._idle) - len(self._busy)):
                self._idle.insert(0, Worker())

    @contextmanager
    def borrowed(self) -> Iterator[Worker]:
        """A worker that is ready. After any exception, Ctrl-C included, it is ended."""
        with self._places:
            worker = self._taken()
            try:
                worker.wait_until_ready()
                yield worker
            except BaseException:
                worker.end()
                raise
            finally:
                with self._lock:
                    self._busy.discard(worker)
                    self._idle += [worker] if worker.process.poll() is None else []

    def _taken(self) -> Worker:
        with self._lock:
            while self._idle and self._idle[-1].process.poll() is not None:
                self._idle.pop().end()
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
        return worker

    def close(self) -> None:
        """End every worker. A check that is under way raises `CancelledError`."""
        with self._lock:
            workers, self._idle = [*self._idle, *self._busy], []
        for worker in workers:
            worker.is_cancelled = True
            worker.end()


POOL = Pool()
atexit.register(POOL.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.forget)
