"""The base of our held expressions: what makes each of them a good SymPy citizen."""

from __future__ import annotations

import pickle
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy as sp

from apqsym.errors import ApqsymError
from apqsym.expressions.binding import Binder
from apqsym.expressions.rebuilding import subexpressions
from apqsym.hooks import PLACES, hook, worked


class Node(Binder, sp.Expr):
    """An expression that stays whole until its `definition` is asked for."""

    is_commutative = True
    is_abbreviation = False  # True if it only gives a name to its definition
    outlives_stability = False  # True if it still has a value at a load of 1 or more

    def definition(self) -> sp.Expr | None:
        """What this equals, one step down; None for a primitive."""
        return None

    def domain(self) -> tuple[sp.Basic, ...]:
        """What must hold for this to be defined."""
        return ()

    def model_domain(self) -> tuple[sp.Basic, ...]:
        """What the domain asks of rates and laws, which a formula derived from this must keep."""
        return ()

    @property
    def is_number(self) -> bool:
        if self.free_symbols:
            return False
        return not any(getattr(part, "is_arbitrary", False) for part in subexpressions(self))

    def doit(self, **hints: Any) -> sp.Expr:
        definition = self.definition() if self.is_abbreviation else None
        return super().doit(**hints) if definition is None else definition.doit(**hints)

    _eval_derivative, _eval_nseries = worked("derivative"), worked("nseries")
    _eval_as_leading_term = worked("leading_term")

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.is_abbreviation:
            return sp.sympify(self.definition())._evalf(prec)
        if not self.is_number:
            return None
        # SymPy asks for one node's value hundreds of times, at slightly different precisions.
        value = _value(self, 64 * (prec // 64 + 2))
        return None if value is None else sp.Expr._from_mpmath(value, prec)

    def _as_function(self) -> tuple[Node, dict[sp.Symbol, sp.Expr]]:
        """This number as a node and the values of its symbols."""
        return self, {}

    def _pythoncode(self, printer: Any) -> str:
        return self._call(printer, "numpy")

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, "mpmath")

    _numpycode = _lambdacode = _pythoncode

    def _call(self, printer: Any, backend: str) -> str:
        """The code that plain `sympy.lambdify` writes for this expression."""
        if self.is_abbreviation:
            return f"({printer._print(self.definition())})"
        entries = {x for x in self.free_symbols if isinstance(x, sp.Indexed)}
        others = self.free_symbols - {entry.base.label for entry in entries}
        symbols = sorted(others, key=sp.default_sort_key)
        arguments = [repr(backend), repr(self._token(symbols)), *map(printer._print, symbols)]
        function = printer._module_format(PLACES["evaluate"].replace(":", "."))
        return f"{function}({', '.join(arguments)})"

    def _token(self, symbols: Iterable[sp.Basic]) -> str:
        return pickle.dumps((tuple(symbols), self)).hex()


@lru_cache(maxsize=1024)
def _value(node: Node, bits: int) -> Any:
    try:
        return hook("number")(*node._as_function(), bits)
    except ApqsymError:
        return None  # SymPy asks for signs this way, and expects no error


def undecided(conditions: Iterable[sp.Basic]) -> tuple[sp.Basic, ...]:
    """The conditions that are not plainly true, each once."""
    return tuple(dict.fromkeys(c for c in conditions if c is not sp.true))


def in_right_half_plane(s: sp.Expr) -> sp.Basic:
    """The condition Re s >= 0."""
    return s >= 0 if s.is_real else sp.Ge(sp.re(s, evaluate=bool(s.is_Atom)), 0, evaluate=False)
