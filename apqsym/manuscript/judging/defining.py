"""Which equations give a name its meaning."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.expressions.rebuilding import either
from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.building import is_statistic
from apqsym.manuscript.formula.terms import free_symbols, name_of, names_in, parts
from apqsym.manuscript.judging.question import Definition, Fact
from apqsym.manuscript.judging.statistics import random_names


def is_name(expr: Any) -> bool:
    """Whether an equation may define this: x, C^2, p(n + 1), f'(x) or E[X^2]."""
    if isinstance(expr, sp.Derivative | sp.Subs):
        return is_name(expr.args[0]) and not expr.args[0].is_Pow
    if expr.is_Pow:
        return expr.exp == 2 and isinstance(expr.base, sp.Symbol | sp.Indexed) and _is_squared(expr)
    if is_statistic(expr):
        is_event = expr.func == building.PROBABILITY
        return is_event or not any(
            x.is_Add and names_in(x) & random_names(expr.args[0]) for x in parts(expr)
        )
    return name_of(expr) not in ("", "det()", "tr()", "gcd()", "o()", "O()")


def _is_squared(power: Any) -> bool:
    """Only a few quantities are known by their squares."""
    return name_of(power.base).lstrip("\\").lower().startswith(("c", "sigma", "s_", "v"))


def parameters_of(target: Any, is_declared: bool) -> tuple[sp.Symbol, ...]:
    """The variables at which a name is taken. In p(K) or p(c), the letter is one given number."""
    if isinstance(target, sp.Derivative | sp.Pow):
        return parameters_of(target.args[0], is_declared)
    if target.is_Symbol or isinstance(target, sp.Subs):
        return ()
    symbols = free_symbols(target)
    if is_statistic(target):
        random = frozenset().union(*map(random_names, target.args))
        symbols = [x for x in symbols if x.name not in random]
    else:
        written = target.indices if isinstance(target, sp.Indexed) else target.args
        symbols = list(dict.fromkeys(y for x in written for y in free_symbols(x)))
    return tuple(x for x in symbols if is_declared or (x.name[0].islower() and x.name != "c"))


def meaning(
    target: Any, value: Any, conditions: Sequence[Any], is_declared: bool, is_firm: bool
) -> Definition | Fact:
    """What an equation for a name puts in force. One that is circular stays an equation."""
    parameters = parameters_of(target, is_declared)
    own = {x.name for x in parameters}
    conditions = [y for x in conditions for y in sp.And.make_args(x) if not _goes_unsaid(y)]
    ranges = [x for x in conditions if names_in(x) & own]
    if target.is_Pow:
        target, value = target.base, building.power(value, sp.S.Half)
    if _is_circular(target, value, parameters) or not _is_plain(target, parameters):
        claim = building.relation(target, "==", value)
        return Fact(claim, () if ranges else parameters, is_declared)
    if ranges:
        value = either(building.conjunction(ranges), value, target)
    provided = tuple(x for x in conditions if x not in ranges)
    is_example = not names_in(value) and not (parameters or is_statistic(target) or is_declared)
    return Definition(target, value, parameters, provided, is_firm, is_example=is_example)


def _goes_unsaid(condition: Any) -> bool:
    is_sign = getattr(condition, "rel_op", "") == ">=" and condition.rhs == 0
    return isinstance(condition, sp.Contains) or (is_sign and condition.lhs.is_Symbol)


def _is_circular(target: Any, value: Any, parameters: Sequence[Any]) -> bool:
    """p(n) may be given by p(0), but not by p(n - 1)."""
    own = {x.name for x in parameters}
    for part in parts(value):
        is_kin = part.func == target.func and name_of(part) == name_of(target)
        if is_statistic(target):
            is_kin = is_kin and random_names(part.args[0]) == random_names(target.args[0])
        if part == target or (is_kin and own and any(map(names_in, _places(part)))):
            return True
    return False


def _places(name: Any) -> tuple[Any, ...]:
    return tuple(name.indices if isinstance(name, sp.Indexed) else name.args)


def _is_plain(target: Any, parameters: Sequence[Any]) -> bool:
    """Whether each argument is a bare parameter, or holds none."""
    own = {x.name for x in parameters}
    if not name_of(target):
        return True
    return all(x in parameters or not names_in(x) & own for x in _places(target))


def free_arguments(claim: Any) -> tuple[sp.Symbol, ...]:
    """The n of a recurrence such as a p(n) = b p(n + 1)."""
    if not isinstance(claim, sp.Eq):
        return ()
    names = (x for x in parts(claim) if name_of(x) and not x.is_Symbol)
    found = {y for x in names for y in parameters_of(x, False) if y.name in names_in(claim)}
    return tuple(sorted(found, key=str))


def is_descriptive(value: Any) -> bool:
    """As in b = E[S]: it says what a name means, and gives no way to compute it."""
    wholes = (x for x in parts(value) if isinstance(x, sp.Integral | sp.Sum))
    return is_statistic(value) or any(x.has(AppliedUndef) for x in wholes)
