"""Random expressions at random points, edges included: all six targets against ball arithmetic.

For a longer hunt, set APQSYM_DIFFERENTIAL to a seed and a number of expressions, as in "7,300".
"""

import os
import random
from contextlib import suppress
from functools import cache

import pytest
import sympy as sp

from tests.support.balls import NoValue, enclosure
from tests.support.targets import BACKENDS, TARGETS, values_on

SEED, COUNT = map(int, os.environ.get("APQSYM_DIFFERENTIAL", "0,20").split(","))
x, y = sp.symbols("x y")
LEAVES = [x, x, x, y, y, *map(sp.Rational, ["1", "2", "-3", "7", "1/60", "1/10", "3/2"])]
EDGES = [0.0, 1.0, -1.0, 2.0, -2.0, 0.1, 0.5, 1e-10, 1 - 1e-9, 49.0, 98.0, 180.0, 420.0, 1e3]
UNARY = [sp.exp, sp.log, sp.sqrt, sp.sin, sp.cos, sp.tanh, sp.atan, sp.erf, sp.gamma, sp.Abs]
UNARY += [sp.floor, sp.ceiling, sp.sign, lambda a: a**2, lambda a: 1 - sp.exp(-a)]
BINARY = [sp.Add, sp.Mul, lambda a, b: a - b, lambda a, b: a / b] * 3
BINARY += [sp.Pow, sp.Max, sp.Min, lambda a, b: sp.Mod(a, b, evaluate=False)]
# A blur of some dozens of roundings at each step, which is what doubles can promise.
NOISE = 2.0**-47


def expression(draw, depth):
    kind = draw.random() if depth else 1
    if kind < 0.3:
        return draw.choice(UNARY)(expression(draw, depth - 1))
    if kind < 0.85:
        return draw.choice(BINARY)(expression(draw, depth - 1), expression(draw, depth - 1))
    if kind < 0.95:
        a, b, c, d = (expression(draw, depth - 1) for _ in range(4))
        return sp.Piecewise((a, draw.choice([sp.Lt, sp.Le, sp.Eq])(b, c)), (d, True))
    return draw.choice(LEAVES)


def number(draw):
    return draw.choice(EDGES) if draw.random() < 0.75 else draw.uniform(-5, 5)


@cache
def cases():
    """Each expression, and its exact value at each of the points where it surely has one."""
    draw, found = random.Random(SEED), []
    while len(found) < COUNT:
        try:
            expr = expression(draw, 3)
        except (TypeError, ValueError, ArithmeticError):  # SymPy will not compare complex numbers
            continue
        values = {}
        for point in [(number(draw), number(draw)) for _ in range(16)]:
            with suppress(NoValue, AttributeError):  # the oracle reads plain conditions alone
                middle, radius = enclosure(expr, dict(zip((x, y), point, strict=True)))
                if radius <= 1e-20 * abs(middle):
                    values[point] = middle
        if expr.free_symbols and len(values) >= 6:
            found.append((expr, values))
    return found


@pytest.mark.parametrize("target", TARGETS)
def test_every_target_agrees_with_ball_arithmetic(target, tmp_path):
    """`lambdify` is held to 1e-12. An export may be off by what doubles lose in each step too."""
    jobs = [([x, y], expr, list(values)) for expr, values in cases()]
    wrong, compared = [], 0
    for (expr, exact), (runs, cautions) in zip(
        cases(), values_on(target, jobs, tmp_path), strict=True
    ):
        for n, (point, value) in enumerate(exact.items()):
            allowed = 1e-12 * abs(value) + 1e-300
            if target not in BACKENDS:
                try:
                    allowed += 2 * enclosure(expr, dict(zip((x, y), point, strict=True)), NOISE)[1]
                except NoValue:
                    continue
            compared += 1
            is_excused = any("wrong side of a jump" in caution for caution in cautions)
            if not is_excused and not all(abs(run[n] - value) <= allowed for run in runs):
                wrong.append(f"{expr} at {point} is {value}, not {[run[n] for run in runs]}")
    assert wrong == []
    assert compared > 10 * COUNT
