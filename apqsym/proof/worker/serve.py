"""The worker: it settles one statement after another, until its caller goes away."""

from __future__ import annotations

import faulthandler
import gc
import mmap
import os
import pickle
import queue
import sys
import threading
import time
import warnings
from contextlib import suppress
from typing import IO, Any

from apqsym.errors import AssumptionError, UnsupportedError
from apqsym.proof.repairs.mending import with_repair
from apqsym.proof.result import Result
from apqsym.proof.verdict import decide
from apqsym.proof.worker import messages, pipes

MEMORY_CAP = 2**30  # bytes, on top of what the libraries take
_LAST_RESORT = 5.0  # seconds past the limit at which a worker ends itself, wherever it is stuck


def serve() -> None:
    """Answer requests from standard input on standard output."""
    requests, answers = _private(0, "rb"), _private(1, "wb")
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(4000)
    sys.set_int_max_str_digits(0)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    _cap_memory()
    gc.freeze()  # SymPy's own objects need not be searched for cycles again and again
    gc.set_threshold(20_000)
    gc.enable()
    answers.write(b"\n" + pipes.READY)
    answers.flush()
    while True:
        _answer(inbox.get(), answers)


def _private(descriptor: int, mode: str) -> IO[bytes]:
    """Take a standard stream over, so that a stray `print` or `input` cannot touch it."""
    stream = os.fdopen(os.dup(descriptor), mode)
    # FLINT says on standard output why it gives up, and the caller listens to standard error.
    os.dup2(2 if "w" in mode else os.open(os.devnull, os.O_RDONLY), descriptor)
    return stream


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    try:
        while (request := pipes.read(requests)) is not None:
            inbox.put(request)
    finally:
        os._exit(0)  # the caller has gone, however it ended


def _memory() -> tuple[int, int]:
    """The size of the address space and of its resident part, where the system tells them."""
    try:
        with open("/proc/self/statm", encoding="ascii") as sizes:
            reserved, resident = map(int, sizes.read().split()[:2])
    except OSError:
        return 0, 0
    return reserved * mmap.PAGESIZE, resident * mmap.PAGESIZE


def _is_bloated() -> bool:
    """Caches only grow, so a worker retires before it would leave the next check short."""
    return _memory()[1] > MEMORY_CAP // 3


def _cap_memory() -> None:
    if sys.platform != "linux" or not _memory()[0]:
        return
    import resource

    cap = _memory()[0] + MEMORY_CAP
    with suppress(ValueError):  # the caller is already held to less
        resource.setrlimit(resource.RLIMIT_AS, (cap, resource.getrlimit(resource.RLIMIT_AS)[1]))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _answer(request: bytes, answers: IO[bytes]) -> None:
    """Send what is known so far at each stage, and then the answer."""
    started = time.monotonic()
    statement, seconds, with_proof, may_repair = pickle.loads(request)

    def send(final: bool, answer: Any) -> None:
        pipes.write(answers, messages.packed((final, final and _is_bloated(), answer)))

    faulthandler.dump_traceback_later(seconds + _LAST_RESORT, exit=True)
    try:
        statement = pickle.loads(statement)
        left = seconds - (time.monotonic() - started)
        if is_task := callable(statement):
            result = statement(left, lambda result: send(False, result))
        else:
            result = decide(statement, left, with_proof, lambda result: send(False, result))
        if may_repair and not is_task and result.verdict == "refuted":
            send(False, result)
            result = with_repair(result, statement, started + seconds)
        send(True, result)
    except AssumptionError as error:
        send(True, error)
    except UnsupportedError as error:
        send(True, Result("undecided", reason=str(error)))
    except MemoryError:
        raise  # a fresh worker is safer than this one
    except Exception as error:
        send(True, Result("undecided", reason=f"the checker could not handle it: {error!r:.200}"))
    faulthandler.cancel_dump_traceback_later()
