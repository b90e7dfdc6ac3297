"""Random SymPy expressions, and their values in plain mpmath. Nothing here comes from apqsym."""

import random

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef

a, b = sp.symbols("a b", positive=True)
v = sp.Symbol("v", nonnegative=True)
x, y = sp.symbols("x y", real=True)
z = sp.Symbol("z")
n = sp.Symbol("n", integer=True, positive=True)
m = sp.Symbol("m", integer=True, nonnegative=True)
d = sp.Symbol("d", integer=True)
f, entries = sp.Function("f"), sp.IndexedBase("A", real=True)

_REALS = [-2, -1, -0.5, 0, 0.25, 1, 2, 3.5]
_CHOICES = {
    a: [0.25, 0.5, 1, 2, 3.5],
    b: [0.5, 1, 2],
    v: [0, 0.5, 1, 3],
    x: _REALS,
    y: _REALS,
    z: [*_REALS, 1j, -1 - 2j, 0.5 + 4j],
    n: [1, 2, 3, 5],
    m: [0, 1, 2, 4],
    d: [-3, -1, 0, 1, 2],
}
_UNARY = [sp.sqrt, sp.exp, sp.log, sp.Abs, sp.cos, sp.erf, sp.sign, sp.re, sp.conjugate, f]
_EXPONENTS = [-1, -1, 2, 3, sp.Rational(1, 3), sp.Rational(-3, 2), n, m, d, a, x, n - 1]


class NoValue(Exception):
    """The expression is undefined here, or too near a jump for floating point to tell."""


def point(rng):
    return {symbol: mp.mpmathify(rng.choice(values)) for symbol, values in _CHOICES.items()}


def expression(seed, depth=3):
    rng = random.Random(seed)
    leaves = rng.sample(list(_CHOICES), 3)
    while True:
        try:
            found = _grow(rng, depth, leaves)
        except (TypeError, ValueError, ZeroDivisionError):  # such as Max of complex numbers
            continue
        if found.free_symbols and not found.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
            return found


def _grow(rng, depth, leaves):
    def part(extra=()):
        return _grow(rng, depth - rng.choice([1, 1, 2]), [*leaves, *extra, *extra])

    def whole():
        counters = [leaf for leaf in leaves if leaf.is_integer] or [n, m, d]
        return rng.choice([0, 1, 1, 1, -1, 2]) * rng.choice(counters) + rng.choice([-1, 0, 0, 1, 2])

    if depth <= 0:
        return rng.choice(leaves) * rng.choice([1, 1, 1, -1, 2]) + rng.choice([0, 0, 0, 1, -1])
    k, t = sp.Symbol(f"k{depth}", integer=True), sp.Symbol(f"t{depth}", real=True)
    ends = [0, 0, 1, -1, *(leaf for leaf in leaves if leaf.is_real)]
    return rng.choice(
        [
            *[lambda: part() + part(), lambda: part() - part(), lambda: part() / part()],
            *[lambda: part() * part(), lambda: rng.choice(_UNARY)(part())] * 3,
            *[lambda: part() ** rng.choice(_EXPONENTS)] * 2,
            *[lambda: sp.Sum(part([k]), (k, whole(), whole()))] * 3,
            lambda: rng.choice([sp.Max, sp.Min])(part(), part()),
            lambda: rng.choice([sp.floor, sp.Heaviside])(part()),
            lambda: sp.Piecewise((part(), rng.choice([sp.Lt, sp.Eq])(whole(), 1)), (part(), True)),
            lambda: sp.binomial(whole(), whole()) * part(),
            lambda: sp.factorial(whole()) ** rng.choice([1, -1]) * part(),
            lambda: entries[whole()] * part(),
            lambda: rng.choice([2, -1, a, z]) ** whole() * part(),
            lambda: sp.Product(part([k]), (k, 1, rng.choice([n, m]))),
            lambda: sp.Integral(part([t]), (t, rng.choice(ends), rng.choice(ends))),
        ]
    )()


def value(expr, at):
    """The value at the caller's precision. Raises NoValue, or ZeroDivisionError."""
    if isinstance(expr, sp.Indexed):
        return mp.sin(3 * value(expr.indices[0], at) + 1)
    if expr.is_Symbol:
        return at[expr]
    if expr.is_Atom:
        if not expr.is_finite:
            raise NoValue
        return mp.mpmathify(expr.evalf(mp.mp.dps + 5))
    if isinstance(expr, sp.Sum | sp.Product | sp.Integral):
        return _ranged(type(expr), expr.function, expr.limits, at)
    if isinstance(expr, sp.Piecewise):
        return value(next(pair.expr for pair in expr.args if holds(pair.cond, at)), at)
    if expr.is_Pow and isinstance(expr.base, sp.gamma | sp.factorial) and expr.exp.is_negative:
        shift = isinstance(expr.base, sp.factorial)
        return _power(mp.rgamma(value(expr.base.args[0], at) + shift), -value(expr.exp, at))
    function = _f if isinstance(expr, AppliedUndef) else _FUNCTIONS.get(type(expr))
    if function is None:
        raise NoValue
    try:
        found = _snapped(function(*(value(arg, at) for arg in expr.args)))
    except (ValueError, OverflowError) as error:
        raise NoValue from error
    if not mp.isfinite(found) or abs(found) > 1e12:
        raise NoValue
    return found


def holds(condition, at):
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(holds(c, at) for c in condition.args)
    if not condition.is_Relational:
        return bool(condition)
    gap = _snapped(value(condition.lhs, at) - value(condition.rhs, at))
    if condition.rel_op in ("==", "!="):
        return (gap == 0) == (condition.rel_op == "==")
    return bool(sp.Rel(int(mp.sign(_real(gap))), 0, condition.rel_op))


def _snapped(number):
    """Round off what is only rounding, so that zeros, integers and branch cuts are met exactly."""
    parts = [mp.re(number), mp.im(number)]
    gaps = [abs(part - mp.nint(part)) for part in parts]
    if any(mp.eps**0.8 <= gap < 1e-9 for gap in gaps) and not _ranged.is_integrating:
        raise NoValue
    re, im = (mp.nint(p) if gap < mp.eps**0.8 else p for p, gap in zip(parts, gaps, strict=True))
    return mp.mpc(re, im) if im else re


def _real(number):
    if mp.im(number):
        raise NoValue
    return number


def _power(base, exponent):
    if base == 0 and exponent != 0 and mp.re(exponent) <= 0:
        raise NoValue
    return base**exponent


def _f(argument):
    return argument / 3 + mp.cos(argument)


def _ranged(kind, body, limits, at):
    if not limits:
        return value(body, at)
    *inner, (variable, *ends) = limits
    low, high = (_real(value(end, at)) for end in ends)

    def term(place):
        return _ranged(kind, body, inner, {**at, variable: mp.mpf(place)})

    if kind is sp.Integral:
        return _integral(term, low, high)
    if high < low - 1:  # Karr's convention, which is SymPy's
        terms = [term(k) for k in range(int(high) + 1, int(low))]
        return -mp.fsum(terms) if kind is sp.Sum else 1 / mp.fprod(terms)
    terms = [term(k) for k in range(int(low), int(high) + 1)]
    return mp.fsum(terms) if kind is sp.Sum else mp.fprod(terms)


_ranged.is_integrating = False


def _integral(term, low, high):
    """Gauss's rule between the quarters, where the kinks are. Any doubt gives no value."""
    if _ranged.is_integrating:
        raise NoValue
    cuts = [mp.mpf(i) / 4 for i in range(-40, 41) if min(low, high) < i / 4 < max(low, high)]
    _ranged.is_integrating = True
    try:
        found, error = mp.quad(
            term,
            [low, *sorted(cuts, reverse=high < low), high],
            method="gauss-legendre",
            maxdegree=3,
            error=True,
        )
    finally:
        _ranged.is_integrating = False
    if error > 1e-20:
        raise NoValue
    return found


_FUNCTIONS = {
    sp.Add: lambda *terms: mp.fsum(terms),
    sp.Mul: lambda *factors: mp.fprod(factors),
    sp.Pow: _power,
    sp.Max: lambda *args: max(map(_real, args)),
    sp.Min: lambda *args: min(map(_real, args)),
    sp.floor: lambda arg: mp.floor(_real(arg)),
    sp.Heaviside: lambda arg, middle: middle if arg == 0 else mp.mpf(_real(arg) > 0),
    sp.binomial: lambda top, k: 0 if k < 0 else mp.ff(top, k) / mp.factorial(k),
    sp.Abs: abs,
    sp.conjugate: mp.conj,
    **{
        getattr(sp, name): getattr(mp, name)
        for name in [
            "exp",
            "log",
            "cos",
            "sin",
            "cosh",
            "sinh",
            "erf",
            "atan",
            "sign",
            "re",
            "im",
            "arg",
            "gamma",
            "factorial",
        ]
    },
}
