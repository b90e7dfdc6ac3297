"""What a tree needs in order to become a SymPy expression that still means the same."""

from dataclasses import dataclass, field, replace
from functools import reduce

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

import apqsym as aq
from apqsym.expressions.rebuilding import built, held, subexpressions

WHOLE, REAL = {"integer": True}, {"real": True}
SYMBOLS = {
    **{name: sp.Symbol(name, **WHOLE) for name in "ij"},
    **{name: sp.Symbol(name, **REAL) for name in "xt"},
    "n": sp.Symbol("n", nonnegative=True, **WHOLE),
    "N": sp.Symbol("N", positive=True, **WHOLE),
    "u": sp.Symbol("u", nonnegative=True),
    **{name: sp.Symbol(name, positive=True) for name in "ps"},
    "X": sp.IndexedBase("X", real=True),
    "P": sp.IndexedBase("P", positive=True),
    **{name: aq.General(name) for name in "BC"},
    "K": aq.Discrete("K"),
}
_SIGNED = "nNup"
_TOTAL = (sp.Add, sp.Mul, sp.Abs, sp.Max, sp.Min, sp.floor, sp.exp, sp.Indexed, sp.Atom)


class Unwritable(Exception):
    """SymPy or apqsym declines to build the expression, usually since it has no value."""


def _partial_parts(expr):
    """The parts that may be without a value at some point."""
    return {
        part
        for part in subexpressions(expr)
        if isinstance(part, sp.Expr)
        and not isinstance(part, _TOTAL)
        and not (part.is_Pow and part.exp.is_integer and part.exp.is_nonnegative)
    }


def has_cases_in_a_test(expr):
    """SymPy cannot always rebuild a Piecewise that has another in its condition."""
    pairs = (part for part in subexpressions(expr) if isinstance(part, ExprCondPair))
    return any(pair.cond.has(sp.Piecewise) for pair in pairs)


def made(kind, *arguments):
    """`kind(*arguments)` as a user gets it, unless SymPy would widen its domain, as in x/x."""
    if any(x.has(sp.nan, sp.zoo) for x in arguments):
        raise Unwritable
    if any(map(has_cases_in_a_test, arguments)):
        return built(kind, *arguments)
    try:
        expr = kind(*arguments)
    except ValueError:  # Max takes only what it knows to be comparable
        return built(kind, *arguments)
    is_whole = _partial_parts(sp.Tuple(*arguments)) <= _partial_parts(expr)
    return expr if is_whole else built(kind, *arguments)


@dataclass(frozen=True)
class Writer:
    """`scope` gives what each name stands for. With `renames`, every bound variable is new."""

    scope: dict = field(default_factory=SYMBOLS.copy)
    renames: bool = False
    derivation: aq.Derivation = field(default_factory=lambda: aq.Derivation("generated"))
    stand_ins: dict = field(default_factory=dict)

    def __getitem__(self, name):
        return self.scope[name]

    def binding(self, *names):
        """The writer for the inside of a binder.

        SymPy trusts what a bound symbol declares, even outside its range. So it is shown a
        stand-in without a sign, and `declared` puts the symbol in afterwards.
        """
        return replace(self, scope=self.scope | {name: self._bound(name) for name in names})

    def _bound(self, name):
        symbol, new_name = SYMBOLS[name], f"{name}{len(self.stand_ins)}"
        if not self.renames and name not in _SIGNED:
            return symbol
        if isinstance(symbol, aq.General):
            new = aq.General(new_name)
        else:
            new = sp.Symbol(new_name, **(WHOLE if symbol.is_integer else REAL))
        self.stand_ins[new] = new if self.renames else symbol
        return new

    def declared(self, expr):
        """`expr` with its own symbol for each stand-in, apart from those still in scope."""
        if expr in self.stand_ins and expr not in self.scope.values():
            return self.stand_ins[expr]
        if isinstance(expr, sp.Subs):  # one at a time, since a variable may come twice
            body, variables, places = map(self.declared, expr.args)
            return reduce(
                lambda x, pair: sp.Subs(x, *pair), zip(variables, places, strict=True), body
            )
        return held(expr, map(self.declared, expr.args))

    def define(self, parameters, body, **recursion):
        """A new definition, which can be called with one argument for each parameter."""
        name = f"F{len(self.derivation.entries)}"
        if body.has(sp.nan, sp.zoo):
            raise Unwritable
        define = self.derivation.define_recursive if recursion else self.derivation.define
        found = define(name, name, map(self.declared, parameters), self.declared(body), **recursion)
        return found if parameters else lambda: found
