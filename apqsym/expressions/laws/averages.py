"""Expectations, probabilities, generating functions and moments of any order, as nodes."""

from __future__ import annotations

from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.moments import moment_order
from apqsym.expressions.node import Node, undecided
from apqsym.expressions.rebuilding import subexpressions
from apqsym.expressions.substitution import fresh, substitute, unknowns
from apqsym.expressions.values import exact
from apqsym.hooks import worked

_FEW_PARTS = 40


class OfLaw(Node):
    """A quantity that its first argument, a law, determines. `measures.py` says how."""

    @property
    def law(self) -> Any:
        return self.args[0]

    @property
    def is_abbreviation(self) -> bool:  # type: ignore[override]
        return not self.law.is_arbitrary and self.definition() is not None

    definition = worked("law_formula")

    def domain(self) -> tuple[sp.Basic, ...]:
        return undecided(self.law.domain())

    model_domain = domain

    def plain(self) -> Any:
        """The formula if it is a short one, and otherwise the node itself."""
        is_long = self.free_symbols and len(subexpressions(self.law)) > _FEW_PARTS
        formula = None if is_long or self.law.holds_moments else self.definition()
        if formula is None or formula.has(sp.Piecewise, sp.Integral, Expected):
            return self
        return Guarded(formula, *self.domain())


class Expected(OfLaw):
    """The mean of `body`, where `variable` has the law. The integral must converge absolutely."""

    def __new__(cls, law: Any, body: Any, x: Any) -> Any:
        if not isinstance(x, sp.Symbol):
            raise ParameterError(f"the variable of an expectation is {x!r}, but must be a symbol")
        body, new = exact(body, "what is averaged"), sp.Symbol(x.name, nonnegative=True)
        is_absent = x not in unknowns(body) and not x.is_Dummy
        if is_absent and any(str(y) == x.name for y in unknowns(body)):
            raise ParameterError(f"{body} holds another symbol {x}, with other assumptions")
        # SymPy would go on trusting x > 0, though the law may have an atom at 0.
        if x in unknowns(law) or not x.assumptions0.items() <= new.assumptions0.items():
            new = fresh(new) if new in unknowns(sp.Tuple(law, body)) else new
            body, x = substitute(body, {x: new}, evaluate=False), new
        return sp.Expr.__new__(cls, law, body, x)

    @property
    def body(self) -> sp.Expr:
        return self.args[1]

    @property
    def variable(self) -> sp.Symbol:
        return self.args[2]

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.variable]


class Chance(OfLaw):
    """The probability that a variable with the law stands in `relation` to the real number `x`."""

    relation: str
    is_nonnegative = True

    def __new__(cls, law: Any, x: Any) -> Any:
        if x in (sp.oo, -sp.oo):
            return sp.S(int(cls.relation == ("<=" if x > 0 else ">")))
        if (x := exact(x, "the point")).is_real is False:
            raise ParameterError(f"the point is {x}, but must be real")
        return sp.Expr.__new__(cls, law, x).plain()

    @property
    def x(self) -> sp.Expr:
        return self.args[1]


class Tail(Chance):
    relation = ">"


class Cumulative(Chance):
    relation = "<="


class Mass(Chance):
    relation = "=="


class PGF(OfLaw):
    """The `order`-th derivative of E[z^X], at z = `s`. Its arguments are laid out as an LST's."""

    def __new__(cls, law: Any, z: Any, order: Any = 0) -> Any:
        order = moment_order(order)
        if not law.is_count:
            raise ParameterError(
                f"{law} has no generating function, since its values are not known to be whole"
            )
        if z.is_Number and z == 1:
            return law.factorial_moment(order)
        if z.is_Number and z == 0 and law.is_arbitrary:
            return sp.factorial(order) * law.pmf(order)
        return sp.Expr.__new__(cls, law, z, order).plain()

    @property
    def s(self) -> sp.Expr:
        return self.args[1]

    @property
    def order(self) -> sp.Integer:
        return self.args[2]


class SymbolicRawMoment(OfLaw):
    """E[X^k], where k holds a symbol. It has a value for k = 0, 1, 2, ..."""

    is_positive = True

    def __new__(cls, law: Any, k: sp.Expr) -> Any:
        return sp.Expr.__new__(cls, law, k).plain() if k.free_symbols else law.moment(k)

    @property
    def order(self) -> sp.Expr:
        return self.args[1]

    def domain(self) -> tuple[sp.Basic, ...]:
        return undecided([self.order >= 0, *self.law.domain()])
