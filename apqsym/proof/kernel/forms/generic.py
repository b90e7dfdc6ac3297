"""Symbols that may be taken to avoid every algebraic coincidence.

If both sides of an equation are continuous in some symbols, and the assumptions leave those free
to move, then the equation holds everywhere once it holds on a dense set. The points that are a
root of none of countably many non-zero polynomials are dense. So z**(n - 1) may be read as
z**n/z, and a geometric sum needs no case for z = 1.
"""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.algebra import Fraction
from apqsym.expressions.rebuilding import subexpressions
from apqsym.expressions.substitution import scope, substitute, unknowns
from apqsym.proof.kernel.forms.atoms import atoms, inside
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.statement import Goal

SMOOTH = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, AppliedUndef)


def symbols(statement: Goal) -> set[sp.Symbol]:
    """The symbols of an equation that may be taken as generic."""
    if statement.relation != "==" or statement.is_total:
        return set()
    sides = [statement.lhs, statement.rhs]
    free = {s for side in sides for s in unknowns(side) if isinstance(s, sp.Symbol)}
    pinned = _discontinuous(sides)
    pinned.update(*(unknowns(lemma) for lemma in statement.lemmas))
    for condition in statement.assumptions:
        is_strict = isinstance(condition, sp.StrictLessThan | sp.StrictGreaterThan)
        is_open = is_strict and all(map(_stays_real, condition.args))
        pinned |= _discontinuous(condition.args) if is_open else unknowns(condition)
    return {s for s in free - pinned if not (s.is_algebraic or s.is_infinite)}


def _stays_real(expr: sp.Basic) -> bool:
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return all(map(_stays_real, expr.args))
    return is_plainly(expr, "real") and all(s.is_real for s in expr.free_symbols)


def is_plainly(expr: sp.Basic, kind: str) -> bool:
    """What SymPy infers, unless it may have trusted what a bound variable declares."""
    return not any(map(scope, subexpressions(expr))) and bool(getattr(expr, f"is_{kind}"))


def _discontinuous(roots: Iterable[sp.Basic]) -> set[sp.Basic]:
    """The symbols that occur anywhere but under operations that keep continuity."""
    found: set[sp.Basic] = set()
    seen, stack = set(), list(roots)
    while stack:
        if (node := stack.pop()) in seen or node.is_Symbol:
            continue
        seen.add(node)
        if isinstance(node, SMOOTH) or (
            node.is_Pow and (is_plainly(node.exp, "integer") or is_plainly(node.base, "positive"))
        ):
            stack += node.args
        elif isinstance(node, sp.binomial | sp.rf | sp.ff) and is_plainly(node.args[1], "integer"):
            stack.append(node.args[0])  # they are rational in it
            found |= unknowns(node.args[1])
        elif isinstance(node, sp.Derivative):
            stack.append(node.expr)
        elif isinstance(node, sp.Sum | sp.Product) and not _is_endless(node):
            plain = {index: sp.Dummy(integer=True) for index in node.variables}  # not as declared
            stack.append(substitute(node.function, plain, evaluate=False))
            found.update(*(unknowns(limit) for limit in node.limits))
        else:
            found |= unknowns(node)
    return found


def _is_endless(node: sp.Basic) -> bool:
    return any(limit.has(sp.oo, -sp.oo) for limit in node.limits)


def is_no_integer(context: Context, value: Fraction) -> bool:
    """Whether this is a generic symbol plus an integer."""
    rests = (value - atom.value for atom in atoms(value) if atom in context.generic)
    return any(
        inside(rest).isdisjoint(context.generic) and context.is_integer(rest) for rest in rests
    )


def is_nonzero(context: Context, polynomial: Fraction) -> bool:
    """Whether this is a non-zero polynomial in generic symbols, whatever the rest may be."""
    free = [atom for atom in atoms(polynomial) if atom in context.generic]
    others = [atom for atom in atoms(polynomial) if atom not in context.generic]
    if not free or polynomial.size > 200 or any(a.parts & context.generic for a in others):
        return False
    return any(map(context.is_nonzero, polynomial.collect(free).values()))
