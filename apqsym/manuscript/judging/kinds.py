"""Which numbers each name ranges over, as declared or as the text suggests.

Unless something speaks against it, a name is positive, and whole if it counts or indexes.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from apqsym.expressions.rebuilding import built
from apqsym.manuscript.formula.building import is_decimal
from apqsym.manuscript.formula.showing import shown_name
from apqsym.manuscript.formula.terms import as_function, mapped, name_of, names_in, parts, varied_by
from apqsym.manuscript.formula.vocabulary import INDEX_LETTERS
from apqsym.notation.names import PLACEHOLDER

_COUNTS = INDEX_LETTERS | {"K", "M", "N"}
_SIGN_FREE = (sp.Abs, sp.sign)
_COMPLEX = (sp.re, sp.im, sp.conjugate, sp.arg)


class Kinds:
    """The kinds of the names in some expressions. Calling it gives an expression those kinds."""

    def __init__(
        self,
        exprs: Sequence[Any],
        conditions: Sequence[Any],
        declared: Mapping[str, str],
        unsigned: Collection[str] = (),
    ) -> None:
        every = [x for expr in (*exprs, *conditions) for x in parts(expr)]
        self._declared = declared
        self._moving = {x.name for part in every if _is_continuous(part) for x in varied_by(part)}
        self._moving |= {name for name, word in declared.items() if word != "integer"}
        self._whole = {name for part in every for name in _counted_in(part)} - self._moving
        self._whole |= {name for name, word in declared.items() if word == "integer"}
        self._signs = dict.fromkeys(unsigned, "real")
        for part in every:
            self._signs |= dict(_signs_shown_by(part))
        for part in (x for condition in conditions for x in parts(condition)):
            self._signs = dict(_signs_stated_by(part)) | self._signs
        self._signs |= {name: word for name, word in declared.items() if word != "integer"}
        self.has_complex = "complex" in self._signs.values()
        self._of_time = {
            name_of(x)
            for x in every
            if isinstance(x, sp.Indexed) and any(names_in(i) & self._moving for i in x.indices)
        }

    def __call__(self, expr: Any) -> Any:
        return mapped(expr, self._typed)

    def _assumptions(self, name: str) -> dict[str, bool]:
        sign = self._signs.get(name, "positive")
        return {sign: True} | ({"integer": True} if name in self._whole else {})

    def _typed(self, part: Any) -> Any:
        if is_decimal(part):
            return sp.Rational(part.name)
        name = name_of(part)
        if not name or part.is_commutative is False or name in ("+", "-", "+-"):
            return part
        kind = self._assumptions(name)
        if isinstance(part, sp.Symbol):
            return sp.Symbol(name, **kind)
        if name in self._of_time:
            return built(sp.Function(as_function(part).__name__, **kind), *part.indices)
        if isinstance(part, sp.Indexed):  # the checker must not take b[i] for a part of b
            return sp.IndexedBase(part.base.name, **kind)[part.indices]
        return built(sp.Function(part.func.__name__, **kind), *part.args)

    def inferred(self, names: Collection[str]) -> list[str]:
        """In words, what was taken for granted of some names."""
        groups: dict[str, list[str]] = {}
        for name in sorted(x for x in names if not x.endswith(".")):
            words = ["positive"] * (name not in self._signs)
            words += ["whole"] * (name in self._whole and name not in self._declared)
            if words:
                text = shown_name(name.removesuffix("[]").removesuffix("()"))
                groups.setdefault(" and ".join(words), []).append(PLACEHOLDER.sub(".", text))
        return [
            f"{', '.join(texts)} {'are' if texts[1:] else 'is'} {words}"
            for words, texts in groups.items()
        ]


def _is_continuous(part: Any) -> bool:
    if isinstance(part, sp.Limit):
        return part.args[2] is not sp.oo or part.args[1].name not in _COUNTS
    return isinstance(part, sp.Derivative | sp.Integral)


def _counted_in(part: Any) -> Iterator[str]:
    """The names that must be whole for a part to make sense, or that are by custom."""
    places: Sequence[Any] = ()
    if isinstance(part, sp.Sum | sp.Product):
        places = [x for limit in part.limits for x in limit]
    elif isinstance(part, sp.Indexed):
        places = part.indices
    elif isinstance(part, sp.factorial | sp.factorial2 | sp.KroneckerDelta):
        places = part.args
    elif isinstance(part, sp.binomial | sp.RisingFactorial | sp.FallingFactorial):
        places = part.args[1:]
    elif isinstance(part, sp.Derivative):
        places = [count[1] for count in part.args[1:]]
    elif isinstance(part, sp.Contains) and part.args[1] is sp.S.Integers:
        places = part.args[:1]
    for place in places:
        for term in sp.Add.make_args(place):
            factors = [x for x in sp.Mul.make_args(term) if not x.is_Number]
            yield from (name_of(x) for x in factors if len(factors) == 1)
    if places or isinstance(part, sp.Pow | sp.binomial | sp.Mod | AppliedUndef | sp.sin | sp.cos):
        yield from names_in(part.exp if part.is_Pow else part) & _COUNTS


def _signs_shown_by(part: Any) -> Iterator[tuple[str, str]]:
    """Nobody writes |x| or max(x, 0) of what is sure to be positive."""
    if isinstance(part, _COMPLEX):
        yield name_of(part.args[0]), "complex"
    elif isinstance(part, _SIGN_FREE) or (isinstance(part, sp.Max | sp.Min) and 0 in part.args):
        for argument in part.args:
            terms = sp.Add.make_args(argument)
            if not any(x.is_Mul and x.args[0].is_negative for x in terms) or len(terms) == 1:
                yield from ((name_of(y), "real") for x in terms for y in sp.Mul.make_args(x))
    elif isinstance(part, sp.Piecewise):
        tests = (x for pair in part.args for x in parts(pair.args[1]))
        for test in tests:
            if isinstance(test, Relational) and test.rhs == 0:
                is_count = name_of(test.lhs) in _COUNTS or test.rel_op in ("==", "!=")
                yield name_of(test.lhs), "nonnegative" if is_count else "real"


def _signs_stated_by(part: Any) -> Iterator[tuple[str, str]]:
    if isinstance(part, sp.Contains) and part.args[1] is not sp.S.Integers:
        yield name_of(part.args[0]), "real" if part.args[1] is sp.S.Reals else "complex"
    if not isinstance(part, Relational):
        return
    for name, bound, sign in (part.lhs, part.rhs, part.rel_op), (part.rhs, part.lhs, _back(part)):
        is_negative = bound.is_negative or (bound.is_Mul and bound.args[0].is_negative)
        if is_negative or (bound == 0 and sign in ("<", "<=", "!=")):
            yield name_of(name), "real"
        elif bound == 0 and sign in (">=", "=="):
            yield name_of(name), "nonnegative"


def _back(relation: Any) -> str:
    return str(relation.rel_op).translate(str.maketrans("<>", "><"))
