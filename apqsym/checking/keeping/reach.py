"""A digest of an experiment: its code, and every value that the code can reach.

Libraries that only compute are known by name, since their versions are in every key. Anything that
may read a file, a clock or the environment, or draw numbers without a seed, makes it `Unknowable`.
"""

from __future__ import annotations

import dis
import os
import re
import sys
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from apqsym.checking.importing import PREFIX
from apqsym.checking.keeping.fingerprint import Fingerprint, Unknowable
from apqsym.notation.written import WrittenOrder

_LIBRARIES = {
    *("apqsym", "mpmath", "numpy", "scipy", "sympy"),
    *("bisect", "builtins", "cmath", "collections", "copy", "copyreg", "decimal", "fractions"),
    *("functools", "heapq", "itertools", "math", "numbers", "operator", "random", "statistics"),
}
# The ways out of those libraries. `check` is one because it watches the clock.
_LEAKS = re.compile(
    r"open|input|eval|exec|compile|globals|locals|vars|getattr|attrgetter|methodcaller|hash|id"
    r"|os|sys|io|modules|datasets|datetime64|SystemRandom|rand(prime|Matrix|om_poly)|sample(_iter)?"
    r"|(load|save|read|write|memmap).*|.*(from|to)(file|txt|regex)|DataSource|plot"
    r"|check|assert_equal|verify|equation|__(?!written__|init__).*"
)
_GENERATORS = {"Random", "RandomState", "SeedSequence", "default_rng", "PCG64", "MT19937", "SFC64"}
_SAMPLERS = {"simulate", "sample_path", "rvs"}  # these take their seed by name
_CACHED = type(lru_cache(abs))
_CLASS_TRIMMINGS = {"__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__"}


class Reach(Fingerprint):
    """The fingerprint of a value that may hold the author's own code."""

    def _number(self, part: Any) -> int:
        if type(part) is str and (part.endswith((".toml", ".csv")) or os.path.isfile(part)):
            raise Unknowable  # `tune` and others read a model from its path
        return super()._number(part)

    def _other(self, part: Any) -> tuple[Any, ...]:
        if isinstance(part, ModuleType):
            return _module(part)
        if isinstance(part, FunctionType):
            return _function(part)
        if isinstance(part, CodeType):
            return _code(part)
        if isinstance(part, type):
            return _class(part)
        if isinstance(part, _CACHED | staticmethod | classmethod):
            return type(part).__name__, part.__wrapped__
        if isinstance(part, MethodType):
            return "method", part.__func__, part.__self__
        if isinstance(part, property):
            return "property", part.fget, part.fset
        if isinstance(part, WrittenOrder):  # it does the file's arithmetic, and changes no value
            return ("arithmetic",)
        return _object(part)


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0].lstrip("_") in _LIBRARIES


def _named(module: str | None, name: str) -> tuple[str]:
    words = f"{module}.{name}".split(".")
    if not _is_library(module) or any(map(_LEAKS.fullmatch, words[-1:] if name else words)):
        raise Unknowable
    return (f"{module}.{name}",)


def _require_authors(module: str | None) -> None:
    """An installed module may keep state anywhere, and its version is in no key."""
    name = module or ""
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    is_installed = "-packages" in file or name.partition(".")[0] in sys.stdlib_module_names
    if is_installed and not name.startswith(PREFIX):
        raise Unknowable


def _module(module: ModuleType) -> tuple[Any, ...]:
    if not module.__name__.startswith(PREFIX):
        return _named(module.__name__, "")
    return "module", {name: x for name, x in vars(module).items() if not name.startswith("__")}


def _class(kind: type) -> tuple[Any, ...]:
    if _is_library(kind.__module__) and kind.__name__ in dir(sys.modules.get(kind.__module__)):
        return _named(kind.__module__, kind.__qualname__)
    _require_authors(kind.__module__)
    own = {name: x for name, x in vars(kind).items() if name not in _CLASS_TRIMMINGS}
    return "class", kind.__name__, type(kind), kind.__bases__, own


def _function(function: FunctionType) -> tuple[Any, ...]:
    code, space = function.__code__, function.__globals__
    try:
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError as error:  # a variable that is not yet assigned
        raise Unknowable from error
    if _is_library(space.get("__name__")):
        (name,) = _named(space["__name__"], code.co_qualname)
        is_made = "<locals>" in function.__qualname__  # and so may hold the author's values
        return (name, code.co_firstlineno, cells) if is_made else (name, function.__qualname__)
    _require_authors(space.get("__name__"))
    names = _names(code)
    used = {name: _as_used(space[name], name, code) for name in names if name in space}
    aliases = {name: getattr(x, "__name__", None) for name, x in used.items() if callable(x)}
    if any(_may_be_unseeded(inner, aliases) for inner in _codes(code)):
        raise Unknowable
    # What the author has hung on a library, or replaced in it.
    libraries = [vars(x) for x in used.values() if isinstance(x, ModuleType)]
    added = [x[name] for x in libraries for name in names if name in x and _is_foreign(x[name])]
    defaults = function.__defaults__, function.__kwdefaults__
    return "def", code, cells, defaults, used, added, vars(function)


def _as_used(value: Any, name: str, code: CodeType) -> Any:
    """A global; but of an author's module that is only ever dotted, just those attributes."""
    if not (isinstance(value, ModuleType) and value.__name__.startswith(PREFIX)):
        return value
    steps = pairwise(step for inner in _codes(code) for step in dis.get_instructions(inner))
    uses = [following for step, following in steps if step.argval == name]
    is_dotted = all(x.opname in ("LOAD_ATTR", "LOAD_METHOD") for x in uses)
    if is_dotted and all(x.argval in vars(value) for x in uses):
        return {x.argval: vars(value)[x.argval] for x in uses}
    return value


def _is_foreign(value: Any) -> bool:
    if isinstance(value, FunctionType):
        return not _is_library(value.__globals__.get("__name__"))
    return type(value) in (int, float, str, list, tuple, dict)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _names(code: CodeType) -> list[str]:
    """The globals and attributes that the code mentions."""
    return list(dict.fromkeys(name for inner in _codes(code) for name in inner.co_names))


def _code(code: CodeType) -> tuple[Any, ...]:
    """All but where it stands, so that an edit further up the file does not count."""
    if dis.opmap["IMPORT_NAME"] in code.co_code[::2] or any(map(_LEAKS.fullmatch, code.co_names)):
        raise Unknowable
    names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
    return "code", code.co_code, code.co_exceptiontable, code.co_consts, repr((names, counts))


def _may_be_unseeded(code: CodeType, aliases: dict[str, Any]) -> bool:
    meant = {name: aliases.get(name) or name for name in code.co_names}
    keywords = {word for x in code.co_consts if type(x) is tuple for word in x}
    if _SAMPLERS & set(meant.values()) and not keywords & {"seed", "random_state"}:
        return True
    if not _GENERATORS & set(meant.values()):
        return False
    steps = (step for step in dis.get_instructions(code) if step.opname != "PUSH_NULL")
    return any(
        step.opcode in dis.hasname
        and meant[step.argval] in _GENERATORS
        and ("CALL" in following.opname or following.argval is None)
        for step, following in pairwise(steps)
    )


def _object(part: Any) -> tuple[Any, ...]:
    """Anything else is what it would be pickled as."""
    if isinstance(part, set | frozenset):
        return "set", *sorted(part, key=repr)
    if isinstance(part, BuiltinFunctionType) and isinstance(part.__self__, ModuleType):
        return _named(part.__self__.__name__, part.__name__)
    if type(part).__name__ == "ufunc":
        return _named("numpy", part.__name__) if "vectorized" not in part.__name__ else _refuse()
    try:
        reduced = part.__reduce_ex__(4)
    except Exception as error:
        raise Unknowable from error
    if isinstance(reduced, str):
        return _named(getattr(part, "__module__", None), reduced)
    maker, *rest = reduced
    name = getattr(maker, "__name__", "")
    made = None if name.startswith("__new") else _refuse() if name == "getattr" else maker
    return "object", type(part), made, *(list(x) if isinstance(x, Iterator) else x for x in rest)


def _refuse() -> Any:
    raise Unknowable
