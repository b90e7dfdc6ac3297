"""Values of expressions by FLINT's ball arithmetic, and by fractions for as long as those do."""

import math
import operator
from fractions import Fraction
from functools import reduce

import flint
import sympy as sp

BITS = 600
_SMOOTH = {sp.exp: "exp", sp.log: "log", sp.sin: "sin", sp.cos: "cos", sp.tanh: "tanh"}
_SMOOTH_ON_THE_AXIS = {sp.atan: "atan", sp.erf: "erf", sp.gamma: "gamma"}
_SIGNS = {"<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1], "==": [0], "!=": [-1, 1]}


class NoValue(Exception):
    """The expression is undefined at the point, or too near a jump for the balls to tell."""


def enclosure(expr, point, noise=0.0):
    """The middle and radius of a ball that holds the value.

    With `noise`, each step is blurred by that relative error, but jumps are still decided exactly.
    A step whose result is out of the doubles' range then raises NoValue too.
    """
    with flint.ctx.workprec(BITS):
        ball = _ball(_value(expr, point, noise))
        middle, radius = complex(ball.mid()), float(ball.rad())
    if not abs(middle) + radius < 1e300:
        raise NoValue
    return middle, radius


def _value(expr, point, noise):
    try:
        value = _step(expr, point, noise)
    except ZeroDivisionError:
        raise NoValue from None
    ball = _ball(value)
    if not ball.is_finite() or not abs(ball) < 2**20000:
        raise NoValue
    if noise and not (ball == 0 or 1e-290 < float(abs(ball).upper()) < 1e290):
        raise NoValue
    if not noise or expr.is_Symbol or expr.is_Integer:
        return value
    blur = flint.arb(0, (abs(ball) * noise).upper())
    return ball + (flint.acb(blur) if ball.imag == 0 else flint.acb(blur, blur))


def _step(expr, point, noise):
    def sign(x):
        x = _real(_value(x, point, 0))
        if x > 0 or x < 0 or x == 0:
            return int(x > 0) - int(x < 0)
        raise NoValue

    def floor(x):
        x = _real(_value(x, point, 0))
        whole = math.floor(x) if isinstance(x, Fraction) else x.floor().unique_fmpz()
        if whole is None or (noise and abs(whole) > 2**50):
            raise NoValue
        return Fraction(int(whole))

    match expr:
        case sp.Symbol():
            return Fraction(point[expr])
        case sp.Rational():
            return Fraction(expr.p, expr.q)
        case sp.Piecewise():
            for branch, when in expr.args:
                if when is sp.true or sign(when.lhs - when.rhs) in _SIGNS[when.rel_op]:
                    return _value(branch, point, noise)
        case sp.sign():
            return Fraction(sign(expr.args[0]))
        case sp.floor():
            return floor(expr.args[0])
        case sp.ceiling():
            return -floor(-expr.args[0])
        case sp.Mod():
            times = sp.Integer(int(floor(expr.args[0] / expr.args[1])))
            return _value(expr.args[0] - expr.args[1] * times, point, noise)
    values = [_value(x, point, noise) for x in expr.args]
    if expr.is_Add or expr.is_Mul:
        exact = all(isinstance(x, Fraction) for x in values)
        operands = values if exact else map(_ball, values)
        return reduce(operator.add if expr.is_Add else operator.mul, operands)
    if expr.is_Pow:
        return _power(*values)
    if isinstance(expr, sp.Max | sp.Min):
        pick = flint.arb.max if isinstance(expr, sp.Max) else flint.arb.min
        return flint.acb(reduce(pick, (_real(_ball(x)) for x in values)))
    if isinstance(expr, sp.Abs):
        return flint.acb(abs(_ball(values[0])))
    if expr.func in _SMOOTH_ON_THE_AXIS:
        return flint.acb(getattr(_real(_ball(values[0])), _SMOOTH_ON_THE_AXIS[expr.func])())
    if expr.func in _SMOOTH:
        return getattr(_ball(values[0]), _SMOOTH[expr.func])()
    raise NoValue  # SymPy has turned the expression into one with other parts


def _power(base, exponent):
    if isinstance(exponent, Fraction) and exponent.denominator == 1 and abs(exponent) < 2000:
        return base ** int(exponent)
    return _ball(base) ** _ball(exponent)


def _ball(x):
    return flint.acb(flint.fmpq(x.numerator, x.denominator)) if isinstance(x, Fraction) else x


def _real(x):
    if isinstance(x, Fraction):
        return x
    if x.imag == 0:
        return x.real
    raise NoValue
