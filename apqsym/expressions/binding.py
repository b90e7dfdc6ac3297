"""Objects that bind a variable: our own, and sums over an index."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from apqsym.errors import ParameterError
from apqsym.expressions.rebuilding import binds_cases, built
from apqsym.expressions.substitution import fresh, substitute, unknowns
from apqsym.expressions.values import exact
from apqsym.hooks import worked


class Binder(sp.Basic):
    """An object whose `bound_symbols` are bound in all its arguments."""

    @property
    def ranges(self) -> tuple[sp.Tuple, ...]:
        """Each (index, low, high) that it runs over."""
        return ()

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [index for index, _, _ in self.ranges]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        # Remembered, because nested transforms share their parts many times over.
        if "_free" not in self.__dict__:
            bound = set(self.bound_symbols)
            inside = set().union(*(argument.free_symbols for argument in self.args))
            self._free = frozenset(x for x in inside if not x.free_symbols & bound)
        return set(self._free)

    def has(self, *patterns: Any) -> bool:
        # SymPy asks just this before it moves a Piecewise outwards, past whatever binds in it.
        return patterns != (sp.Piecewise,) and bool(super().has(*patterns))

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Basic | None:
        if not self.bound_symbols:
            return None
        if isinstance(old, sp.Symbol | sp.Indexed):
            return substitute(self, {old: new})
        if set(self.bound_symbols) & old.free_symbols:
            return self
        names = {x: fresh(x) for x in self.bound_symbols if x in unknowns(new)}
        renamed = [substitute(argument, names, evaluate=False) for argument in self.args]
        return built(self.func, *renamed)._subs(old, new) if names else None

    _sympystr, _latex = worked("text"), worked("tex")

    def __getstate__(self) -> None:
        return None  # everything is rebuilt from the arguments


class ForAll(Binder, Boolean):
    """A condition on every index in some ranges, each written (index, low, high).

    >>> b, i, N = sp.IndexedBase("b"), *sp.symbols("i N", integer=True)
    >>> ForAll((i, 1, N - 1), b[i] > b[i + 1]).subs(N, 3).doit()
    (b[1] > b[2]) & (b[2] > b[3])
    """

    def __new__(cls, *arguments: Any) -> Any:
        *ranges, relation = arguments
        if relation is True:  # as `b[i] != 0` is; passed on, so that the loss is reported
            return relation
        relation = sp.S(relation) if isinstance(relation, bool) else relation
        if not ranges or not isinstance(relation, Boolean):
            raise ParameterError("ForAll takes ranges (index, low, high) and then one condition")
        if relation is sp.true:
            return relation
        first, *inner = map(index_range, ranges)
        if inner:  # an inner index gets a new name if the first range speaks of its old one
            names = {x: fresh(x) for x, _, _ in inner if x in unknowns(first)}
            rest = ForAll(*inner, relation).args
            *inner, relation = (substitute(x, names, evaluate=False) for x in rest)
        return sp.Basic.__new__(cls, first, *inner, relation)

    @property
    def ranges(self) -> tuple[sp.Tuple, ...]:
        return tuple(self.args[:-1])

    @property
    def relation(self) -> Boolean:
        return self.args[-1]

    def doit(self, **hints: Any) -> Boolean:
        """The conjunction of all cases, as far as the ranges are numbers."""
        (index, low, high), *inner = self.ranges
        if not (high - low).is_Integer:
            return self
        body = ForAll(*inner, self.relation) if inner else self.relation
        cases = [substitute(body, {index: low + step}) for step in range(high - low + 1)]
        return sp.And(*(case.doit() if isinstance(case, ForAll) else case for case in cases))


def index_range(given: Any) -> sp.Tuple:
    """A checked (index, low, high)."""
    if not isinstance(given, tuple | list | sp.Tuple) or len(given) != 3:
        raise ParameterError(f"the range is {given!r}, but must be (index, low, high)")
    index, low, high = given[0], exact(given[1], "a limit"), exact(given[2], "a limit")
    if not isinstance(index, sp.Symbol) or index in low.free_symbols | high.free_symbols:
        raise ParameterError(f"the index is {index}, but must be a symbol that is not in a limit")
    return sp.Tuple(index, low, high)


def indexed_sum(term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """A Sum, written out if its length is known. Reversed ranges follow SymPy's convention."""
    length = sp.S(high - low + 1)
    if not length.is_Integer:
        limits = sp.Tuple(index, low, high)
        return built(sp.Sum, term, limits) if binds_cases(term) else sp.Sum(term, limits)
    if length < 0:
        return -indexed_sum(term, index, high + 1, low - 1)
    return sp.Add(*(substitute(term, {index: sp.S(low + step)}) for step in range(length)))
