"""The caller's end: warm worker processes, each lent to one thread at a time."""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import re
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from apqsym.proof.worker import pipes
from apqsym.proof.worker.capacity import MAX_WORKERS

_START_UP = 120.0  # seconds; importing SymPy takes one, on a machine that is not overloaded
_GRACE = 0.5  # a worker keeps its own limit, and this is for its answer to arrive
_OUT_OF_MEMORY = re.compile(r"MemoryError|(Cannot|Unable to) (re)?allocate|out of memory", re.I)
_PROGRAM = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[1:];"  # importing leaves little garbage
    " from apqsym.proof.worker.serve import serve; serve()"
)


class WorkerLost(Exception):
    """The process has ended. The message says how."""


def _detached() -> dict[str, Any]:
    """The options that keep Ctrl-C from a process, since that is for the caller to handle."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def cause_of_death(status: int, last_words: str) -> str:
    """Why a worker ended, from its exit status and the end of its standard error."""
    lines = [line.strip() for line in last_words.splitlines() if line.strip()]
    if any(_OUT_OF_MEMORY.search(line) for line in lines[-3:]):
        return "the memory ran out"
    if any(line.startswith("Timeout (") for line in lines):  # faulthandler's last resort
        return "the time ran out"
    how = f"exited with status {status if status < 2**16 else hex(status)}"
    if status < 0:
        how = f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"the worker process {how}" + (f": {lines[-1][:200]}" if lines else "")


class Worker:
    """A fresh interpreter. It is not forked, and never imports the caller's script."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, "PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"},
            **_detached(),
        )
        self.is_cancelled = False
        self._is_ready = False
        self._inbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True, name="apqsym worker").start()
        self._last_words: deque[bytes] = deque(maxlen=200)
        self._overhearer = threading.Thread(target=self._overhear, daemon=True)
        self._overhearer.start()

    def _overhear(self) -> None:
        assert self.process.stderr is not None
        with self.process.stderr as pipe:
            self._last_words.extend(iter(lambda: pipe.readline(1000), b""))

    def _loss(self) -> Exception:
        """The error to raise once the worker has stopped answering."""
        if self.is_cancelled:
            return CancelledError()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_GRACE * 4)
        self.end()
        self._overhearer.join(_GRACE)
        last_words = b"".join(self._last_words.copy()).decode(errors="replace")
        return WorkerLost(cause_of_death(self.process.returncode, last_words))

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as pipe:
            if pipes.READY in pipe:  # skips whatever the interpreter prints as it starts
                self._inbox.put(pipes.READY)
                while (data := pipes.read(pipe)) is not None:
                    self._inbox.put(data)
        self._inbox.put(None)

    def _receive(self, deadline: float) -> bytes:
        # In short waits, because on Windows a long one would hold back Ctrl-C.
        while time.monotonic() < deadline or not self._inbox.empty():
            with suppress(queue.Empty):
                if (data := self._inbox.get(timeout=0.1)) is None:
                    raise self._loss()
                return data
        raise TimeoutError

    def wait_until_ready(self) -> None:
        """Return once the worker has imported what it needs."""
        if not self._is_ready:
            self._receive(time.monotonic() + _START_UP)
            self._is_ready = True

    def answers(self, statement: bytes, seconds: float, *options: bool) -> Iterator[Any]:
        """Better and better answers, of which the last is final; or a `TimeoutError`."""
        assert self.process.stdin is not None
        deadline, final = time.monotonic() + seconds + _GRACE, False
        self._last_words.clear()
        try:
            pipes.write(self.process.stdin, pickle.dumps((statement, seconds, *options)))
        except (OSError, ValueError) as error:
            raise self._loss() from error
        while not final:
            final, retires, answer = pickle.loads(self._receive(deadline))
            if retires:
                self.end()
            yield answer

    def cancel(self) -> None:
        """End the process, and the check that it is busy with."""
        self.is_cancelled = True
        self.end()

    def end(self) -> None:
        """Kill the process, and wait for it to be gone."""
        assert self.process.stdin is not None
        self.process.kill()
        self.process.wait()
        with suppress(OSError, ValueError):
            self.process.stdin.close()


class Job:
    """Checks that belong together, and can be cancelled without disturbing any others."""

    def __init__(self) -> None:
        self._lock, self._is_cancelled = threading.Lock(), False
        self._workers: set[Worker] = set()

    def join(self) -> None:
        """Make every later check in this thread a part of the job."""
        _JOB.set(self)

    @contextmanager
    def using(self, worker: Worker) -> Iterator[None]:
        with self._lock:
            if self._is_cancelled:
                raise CancelledError
            self._workers.add(worker)
        try:
            yield
        finally:
            with self._lock:
                self._workers.discard(worker)

    def cancel(self) -> None:
        """End the job's workers. Its checks, under way or to come, raise `CancelledError`."""
        with self._lock:
            self._is_cancelled = True
            for worker in self._workers:
                worker.cancel()


_JOB: ContextVar[Job | None] = ContextVar("job", default=None)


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
                with (_JOB.get() or Job()).using(worker):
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
            worker.cancel()


POOL = Pool()
atexit.register(POOL.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.forget)
