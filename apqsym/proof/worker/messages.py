"""Statements and results as pickles. Both ends are this program, started by the same user."""

from __future__ import annotations

import io
import sys
import threading
from collections.abc import Mapping
from functools import lru_cache
from types import ModuleType
from typing import IO, Any

import cloudpickle
from sympy import Basic
from sympy.core.function import UndefinedFunction

from apqsym.expressions.rebuilding import built, is_plain

_BY_VALUE = threading.Lock()  # cloudpickle's registry is global


@lru_cache(maxsize=20_000)
def _shared(kind: type, *arguments: Basic) -> Any:
    """The same object for a part that came before, with all that SymPy has learnt about it."""
    return built(kind, *arguments)


class _Pickler(cloudpickle.Pickler):
    """Sends a user's SymPy classes whole: importing their module would run the user's code."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, Basic) and obj.args and is_plain(type(obj)):
            return _shared, (type(obj), *obj.args)  # a constructor would evaluate it anew
        if isinstance(obj, UndefinedFunction):
            return NotImplemented  # SymPy has its own way
        if isinstance(obj, type) and issubclass(obj, Basic):
            name = obj.__module__ or ""
            is_foreign = name.partition(".")[0] not in ("sympy", "apqsym") and name in sys.modules
            if is_foreign and name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self.registered.append(sys.modules[name])
        return super().reducer_override(obj)


def packed(message: Any, known: Mapping[Basic, int] | None = None) -> bytes:
    """A message as a pickle. Expressions that the reader has, in `known`, go as persistent ids."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    if known:
        pickler.persistent_id = lambda x: known.get(x) if isinstance(x, Basic) else None
    with _BY_VALUE:
        try:
            pickler.dump(message)
        finally:
            for module in pickler.registered:
                cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()
