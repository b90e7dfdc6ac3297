"""One file for each kept result. Whatever goes wrong with a file, the result is worked out anew."""

from __future__ import annotations

import decimal
import hashlib
import io
import os
import pickle
import platform
import random
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeVar

import mpmath
import sympy as sp

from apqsym.checking.entry import Experiment
from apqsym.checking.keeping.fingerprint import Fingerprint, Unknowable
from apqsym.checking.keeping.reach import Reach
from apqsym.checking.source import PACKAGE, PAPER
from apqsym.evidence import Evidence
from apqsym.files import write_file
from apqsym.files.caches import cache_folder
from apqsym.proof.result import Result
from apqsym.proof.worker import messages

_LIBRARIES = ("sympy", "python-flint", "mpmath", "numpy", "scipy", "numba")
_LIFETIME = 30 * 24 * 3600  # seconds
_Kept = TypeVar("_Kept")


class Store:
    """The kept results, for one run. With `fresh` none are read, but the new ones are kept."""

    def __init__(self, fresh: bool = False) -> None:
        self._fresh = fresh
        # If the source has changed under this process, nobody knows which version runs where.
        self._folder = cache_folder("results") if _software() == _first_software() else None
        self._written: set[str] = set()

    def result(self, question: Any, work: Callable[[], Result]) -> tuple[Result, bool]:
        """The answer to a question for the checker, and whether an earlier run gave it."""
        return self.answer(question, Result, work)

    def answer(
        self, question: Any, kind: type[_Kept], work: Callable[[], _Kept]
    ) -> tuple[_Kept, bool]:
        """The same for any kind of answer that says whether it was `cut_short`."""
        try:
            key = Fingerprint(question)
        except Unknowable:
            return work(), False
        if (kept := self._read(key, kind)) is not None:
            return kept, key.digest not in self._written
        if not getattr(result := work(), "cut_short", True):
            self._write(key, result)
        return result, False

    def evidence(
        self, experiment: Experiment, setting: Any, work: Callable[[], Evidence]
    ) -> tuple[Evidence, bool]:
        """The outcome of an experiment in a setting, and whether an earlier run gave it."""

        def reach() -> Reach | None:
            with suppress(Unknowable):
                return Reach((experiment, setting, mpmath.mp.prec, decimal.getcontext().prec))
            return None

        if (key := reach()) is None:
            return work(), False
        if (kept := self._read(key, Evidence)) is not None:
            return kept, key.digest not in self._written
        generators, evidence = _shared_generators(), work()
        # An experiment that changes something must run each time, for that to change again.
        after = reach()
        if after and after.digest == key.digest and generators == _shared_generators():
            self._write(key, evidence)
        return evidence, False

    def _read(self, key: Fingerprint, kind: type[_Kept]) -> _Kept | None:
        if self._folder is None or self._fresh:
            return None
        with suppress(Exception):
            if (path := self._folder / _name(key)).is_file():
                seal, _, data = path.read_bytes().partition(b"\n")
                if seal == _seal(key, data):
                    unpickler = pickle.Unpickler(io.BytesIO(data))
                    unpickler.persistent_load = key.parts.__getitem__  # type: ignore[method-assign]
                    return kept if type(kept := unpickler.load()) is kind else None
        return None

    def _write(self, key: Fingerprint, value: Any) -> None:
        if self._folder is None:
            return
        with suppress(Exception):
            if not self._written:
                _sweep(self._folder)
            self._written.add(key.digest)
            # The question's own expressions are kept by number: a later run has other dummies.
            known = {x: n for n, x in enumerate(key.parts) if isinstance(x, sp.Basic)}
            data = messages.packed(value, known)
            write_file(self._folder / _name(key), _seal(key, data) + b"\n" + data)


def _name(key: Fingerprint) -> str:
    return hashlib.sha256(f"{_first_software()} {key.digest}".encode()).hexdigest()


def _seal(key: Fingerprint, data: bytes) -> bytes:
    """A checksum that also tells if a file has been given another's name."""
    return hashlib.sha256(_name(key).encode() + data).hexdigest().encode()


def _sweep(folder: os.PathLike[str]) -> None:
    with os.scandir(folder) as files:
        for file in files:
            with suppress(OSError):
                if file.stat().st_mtime < time.time() - _LIFETIME:
                    os.unlink(file)


def _shared_generators() -> bytes:
    import numpy as np

    return pickle.dumps((random.getstate(), np.random.get_state()))


def _software() -> str:
    """A digest of apqsym's own source, and of the versions of all that it computes with."""
    digest = hashlib.sha256(f"{sys.version} {platform.machine()} {_versions()}".encode())
    for folder, folders, files in os.walk(PACKAGE):
        folders[:] = sorted(set(folders) - {"__pycache__", PAPER.name})
        for name in sorted(files):
            with suppress(OSError), open(os.path.join(folder, name), "rb") as file:
                digest.update(name.encode() + hashlib.sha256(file.read()).digest())
    return digest.hexdigest()


_first_software = cache(_software)


@cache
def _versions() -> dict[str, str]:
    found = {}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found[library] = version(library)
    return found
