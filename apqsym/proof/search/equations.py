"""Proposals for values that make an expression vanish. Whoever asks has to check them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache

import sympy as sp
from flint import acb, fmpq, fmpq_mat

from apqsym.proof.search.evaluation.values import (
    Imprecise,
    NoValue,
    Undefined,
    Value,
    is_exact,
    is_real,
    is_zero,
    to_sympy,
)

_MAX_STEPS = 45
_CLOSE = fmpq(1, 10**15)


def rounded(number: sp.Rational, denominator: int) -> sp.Rational:
    """The nearest fraction whose denominator is no larger than the given one."""
    near = Fraction(number.p, number.q).limit_denominator(denominator)
    return sp.Rational(near.numerator, near.denominator)


def crossing(function: Callable[[sp.Rational], Value], start: sp.Rational) -> sp.Rational | None:
    """A zero of a real function: exactly if it is a simple fraction, else to about 15 digits.

    Each step fits (a x + b)/(c x + d) to three points, so loads and ratios take one step.
    """
    trail: list[tuple[fmpq, fmpq]] = []
    pending = [start, start * sp.Rational(7, 8) + sp.Rational(1, 64), start / 2 + sp.Rational(1, 9)]
    for _ in range(_MAX_STEPS):
        x = pending.pop(0)
        try:
            value = function(x)
        except NoValue:
            if not trail:
                return None
            pending.append((x + 3 * to_sympy(trail[-1][0])) / 4)  # back towards the domain
            continue
        if not is_real(value) or abs(acb(value)) > 1e100:
            return None
        if is_exact(value) and value == 0:
            return x
        height = value if is_exact(value) and value.height_bits() < 200 else _middle(acb(value))
        trail.append((fmpq(x.p, x.q), height))
        if not pending:
            guess = _next_guess(trail[-3:])
            if guess is None or abs(guess) > 10**30:
                return None
            if abs(guess - trail[-1][0]) <= _CLOSE * abs(guess) + _CLOSE**2:
                return rounded(to_sympy(guess), 10**9 * int(1 + 1 / (abs(guess) + _CLOSE)))
            long = guess.height_bits() > 160
            pending.append(rounded(to_sympy(guess), 10**32) if long else to_sympy(guess))
    return None


def _middle(ball: acb) -> fmpq:
    return fmpq(0) if abs(ball) < 1e-300 else ball.real.mid().fmpq()


def _next_guess(trail: list[tuple[fmpq, fmpq]]) -> fmpq | None:
    (x0, y0), (x1, y1), (x2, y2) = trail
    try:
        first, second = (x2 - x1) / (y2 - y1), (x2 - x0) / (y2 - y0)
        if first == second:
            return x2 - y2 * first
        return x2 - y2 * first * second * (y1 - y0) / (y1 * first - y0 * second)
    except ZeroDivisionError:
        return None


def linear_solution(
    residuals: Callable[[Mapping[sp.Expr, sp.Rational]], list[Value]],
    start: Mapping[sp.Expr, sp.Rational],
) -> dict[sp.Expr, sp.Rational]:
    """New values for a few unknowns, the earliest possible, in which equations are linear together.

    There are none unless those values meet every equation.
    """

    @cache
    def change(*shifted: sp.Expr) -> list[Value]:
        found = residuals({x: start[x] + shifted.count(x) for x in shifted})
        return [new - old for new, old in zip(found, base, strict=True)]

    def solution(is_careful: bool) -> dict[sp.Expr, sp.Rational]:
        columns: dict[sp.Expr, list[Value]] = {}
        for x in start:
            with suppress(Undefined, Imprecise):
                column, known = change(x), list(columns.values())
                if all(map(is_exact, column)) and _rank(*known, column) > len(known):
                    both = [sum(row) for row in zip(column, column, *known, strict=True)]
                    columns |= (
                        {x: column} if not is_careful or change(x, x, *columns) == both else {}
                    )
            if columns and _rank(*columns.values(), base) == len(columns):
                shifts = fmpq_mat([*columns.values(), base]).transpose().rref()[0]
                return {
                    x: start[x] - to_sympy(shifts[i, len(columns)]) for i, x in enumerate(columns)
                }
        return {}

    base = residuals({})
    if not all(map(is_exact, base)) or not (found := solution(is_careful=False)):
        return {}
    with suppress(Undefined, Imprecise):
        if all(map(is_zero, residuals(found))):
            return found
    return solution(is_careful=True)


def _rank(*columns: list[Value]) -> int:
    return int(fmpq_mat(list(columns)).rank())


def radical_solutions(expr: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    """The irrational zeros of a linear or quadratic numerator."""
    numerator = sp.together(expr).as_numer_denom()[0].as_poly(unknown)
    if numerator is None or not 1 <= numerator.degree() <= 2:
        return []
    return [root for root in sp.roots(numerator) if root.is_number]
