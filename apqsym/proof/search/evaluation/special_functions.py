"""Special functions: FLINT's, with the branch cuts on which they are not holomorphic."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from inspect import signature
from math import comb, factorial, prod

import sympy as sp
from flint import acb, acb_series, arb, ctx, fmpq, fmpz

from apqsym.proof.search.evaluation.laurent import NoSeries, Series, constant_part
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    TooLong,
    Undefined,
    Unsupported,
    Value,
    is_ball,
    is_exact,
    is_integer,
    is_real,
    is_zero,
    reciprocal,
    tidy,
    to_sympy,
)

_MAX_FACTORS = 5000  # a longer product is left to the gamma function
_LARGE_ORDER = 5000
_WIDE_BITS, _BITS_A_STEP = 20, 128


def _off_negative_axis(z: acb) -> bool:
    return bool(z.real > 0 or not z.imag.contains(0))


def _off_outer_axis(z: acb) -> bool:
    return bool(abs(z.real) < 1 or not z.imag.contains(0))


@dataclass(frozen=True)
class _Special:
    """A function on balls and, unless it is meromorphic, a test that they miss its cuts."""

    evaluate: Callable[..., Value]
    misses_cuts: Callable[..., bool] | None = None
    takes_series: bool = False

    def __call__(self, scope: Scope, expr: sp.Function) -> Value:
        arguments = [scope.value(argument) for argument in expr.args]
        varying = [i for i, argument in enumerate(arguments) if isinstance(argument, Series)]
        if len(varying) > 1 and not self.takes_series:
            raise NoSeries(f"a limit in several arguments of {expr.func}")
        scope.run.meter.tick(ctx.prec // _BITS_A_STEP)
        if varying and self.takes_series:
            return self.evaluate(*arguments)
        smooth = (varying or scope.shadow is not None) and not all(map(is_exact, arguments))
        centres = (acb(constant_part(argument)) for argument in arguments)
        if smooth and self.misses_cuts is not None and not self.misses_cuts(*centres):
            raise Imprecise(f"a branch cut of {expr.func} may lie here")
        if varying:
            position = varying[0]
            return arguments[position].compose(taylor(scope, expr.func, arguments, position))
        value = self.evaluate(*arguments)
        lost = is_ball(value) and not value.is_finite() and all(map(is_exact, arguments))
        if lost and _by_sympy(expr.func, arguments).has(sp.zoo, sp.oo, -sp.oo, sp.nan):
            raise Undefined(f"a pole of {expr.func}")
        return value


def taylor(
    scope: Scope, function: type, arguments: list[Value], position: int
) -> Callable[[Value, int], list[Value]]:
    """Taylor coefficients in one argument, as a function of the centre and their number."""

    def coefficients(centre: Value, count: int) -> list[Value]:
        names = _variables(len(arguments))
        bindings = {**dict(zip(names, arguments, strict=True)), names[position]: centre}
        inner = scope.bind(bindings, meant=bindings)
        derivatives = (_derivative(function, names, position, n) for n in range(count))
        return [inner.value(d) * fmpq(1, factorial(n)) for n, d in enumerate(derivatives)]

    return coefficients


@lru_cache
def _variables(count: int) -> tuple[sp.Dummy, ...]:
    return tuple(sp.Dummy() for _ in range(count))


@lru_cache(maxsize=1000)
def _derivative(function: type, names: tuple[sp.Dummy, ...], position: int, n: int) -> sp.Expr:
    if n == 0:
        return function(*names)
    formula = _derivative(function, names, position, n - 1).diff(names[position])
    if formula.has(sp.Derivative, sp.meijerg):
        raise NoSeries(f"the derivative of {function}")
    return formula


def _on_balls(evaluate: Callable[..., acb], misses_cuts: Callable[..., bool] | None = None) -> Rule:
    return _Special(lambda *arguments: evaluate(*map(acb, arguments)), misses_cuts)


def _by_order(evaluate: Callable[[acb, acb], acb]) -> Rule:
    """SymPy writes f(order, z) where FLINT has z.f(order). Each is cut along the negative axis."""
    return _on_balls(partial(_quickly, evaluate), lambda _, z: _off_negative_axis(z))


def _quickly(evaluate: Callable[[acb, acb], acb], order: acb, z: acb) -> acb:
    """FLINT may spend seconds on a wide real ball, but not on a complex one around it."""
    if abs(order) > _LARGE_ORDER and abs(z) > _LARGE_ORDER:
        raise TooLong("a special function of two large arguments")  # FLINT may take minutes
    if is_real(order) and is_real(z) and z.real > 0 and z.rel_accuracy_bits() < _WIDE_BITS:
        return acb(evaluate(acb(z.real, arb(0, z.real.rad() / 256)), order).real)
    return evaluate(z, order)


def _bessel(evaluate: Callable[[acb, acb], acb]) -> Rule:
    """J and I, which are entire if their order is whole."""

    def misses_cuts(order: acb, z: acb) -> bool:
        return bool(order.is_exact() and order.contains_integer()) or _off_negative_axis(z)

    return _on_balls(partial(_quickly, evaluate), misses_cuts)


def gamma(z: Value) -> Value:
    """Euler's gamma function."""
    if isinstance(z, Series):
        return reciprocal(inverse_gamma(z))
    if is_integer(z) and z <= 0:
        raise Undefined("a pole of gamma")
    return fmpq(fmpz.fac_ui(int(z.p) - 1)) if is_integer(z) and z < _MAX_FACTORS else acb(z).gamma()


def inverse_gamma(z: Value) -> Value:
    """1/gamma, which is entire: 1/(-1)! = 0 is the usual convention."""
    if isinstance(z, Series):
        return z.compose(_inverse_gamma_series)
    if is_integer(z):
        return ZERO if z <= 0 else reciprocal(gamma(z))
    return tidy(acb(z).rgamma())


def _inverse_gamma_series(centre: Value, count: int) -> list[Value]:
    if isinstance(centre, Series):  # each coefficient is a derivative, at the inner centre

        def shifted(n: int) -> Callable[[Value, int], list[Value]]:
            return lambda x, m: [
                c * comb(n + i, n) for i, c in enumerate(_inverse_gamma_series(x, n + m)[n:])
            ]

        return [centre.compose(shifted(n)) for n in range(count)]
    cap, ctx.cap = ctx.cap, count
    try:
        found = acb_series([acb(centre), 1], prec=count).rgamma()
    finally:
        ctx.cap = cap
    return [inverse_gamma(centre), *(tidy(found[n]) for n in range(1, count))]


def _rising(z: Value, n: Value) -> Value:
    if is_integer(n) and n < 0:
        return reciprocal(_rising(z + n, -n))
    if is_integer(n) and n < _MAX_FACTORS:
        return prod((z + i for i in range(int(n.p))), start=ONE)
    return gamma(z + n) * inverse_gamma(z)


def _binomial(n: Value, k: Value) -> Value:
    """As SymPy has it: zero for negative whole k, and a polynomial in n for other whole k."""
    if is_integer(k):
        if k < 0 or (is_integer(n) and 0 <= n < k):
            return ZERO
        if is_integer(n) and 0 <= n < 4 * _MAX_FACTORS:
            return fmpq(fmpz.bin_uiui(int(n.p), int(k.p)))
        if is_integer(n) and n < 0:
            return _binomial(k - n - 1, k) * (1 - 2 * int(k.p % 2))
        if k < _MAX_FACTORS:
            return _rising(n - k + 1, k) / gamma(k + 1)
    return gamma(n + 1) * inverse_gamma(k + 1) * inverse_gamma(n - k + 1)


def _harmonic(n: Value, order: Value = ONE) -> Value:
    if is_integer(n) and n < 0:
        raise Undefined("a harmonic number of negative index")
    if is_integer(n) and is_integer(order) and n < _MAX_FACTORS and abs(order) < 100:
        if order == 1:
            return fmpq.harmonic(int(n.p))
        return sum((fmpq(k) ** -int(order.p) for k in range(1, int(n.p) + 1)), ZERO)
    if is_zero(order - 1):
        return acb(n + 1).digamma() + arb.const_euler()
    return acb(order).zeta() - acb(order).zeta(acb(n + 1))


def _polygamma(order: acb, z: acb) -> acb:
    if not (order.is_exact() and order.contains_integer() and order.real >= 0):
        raise Unsupported("polygamma of an order that is not a natural number")
    return z.polygamma(order)


def _zeta(s: acb, a: acb | None = None) -> acb:
    if a is not None and not a.real > 0:
        raise Imprecise("conventions for the Hurwitz zeta function differ here")
    return s.zeta(a)


def _lambert(z: acb, branch: acb | None = None) -> acb:
    return z.lambertw(0 if branch is None else int(branch.unique_fmpz()))


def _hypergeometric(scope: Scope, expr: sp.hyper) -> Value:
    found = [[scope.value(a) for a in group] for group in (expr.ap, expr.bq, [expr.argument])]
    if any(isinstance(value, Series) for group in found for value in group):
        raise NoSeries("a limit of a hypergeometric function")
    above, below, (z,) = ([acb(value) for value in group] for group in found)
    if scope.shadow is not None and len(above) > len(below) and not _off_negative_axis(1 - z):
        raise Imprecise("a branch cut may lie here")
    return z.hypgeom(above, below)


def _by_sympy(function: type, arguments: list[fmpq]) -> sp.Expr:
    if any(abs(argument) > _MAX_FACTORS for argument in arguments):
        raise TooLong(f"{function} of a large number")
    return sp.sympify(function(*map(to_sympy, arguments)))


def _other_function(scope: Scope, expr: sp.Function) -> Value:
    """Any other function, a user's class included, counts where it evaluates itself exactly."""
    arguments = [scope.value(a) if isinstance(a, sp.Expr) else None for a in expr.args]
    if all(map(is_exact, arguments)):
        scope.run.meter.tick(20)
        found = _by_sympy(expr.func, arguments)
        if not found.has(expr.func, sp.Float):
            return scope.value(found)
    raise Unsupported(f"the function {expr.func}")


def _rewritten(formula: Callable[..., sp.Expr]) -> Rule:
    """A function by its formula, which is built once, on placeholders."""
    names = _variables(len(signature(formula).parameters))
    body = cache(lambda: formula(*names))
    return lambda scope, expr: scope.let(dict(zip(names, expr.args, strict=True))).value(body())


_MEROMORPHIC = "sin cos tan cot sec csc sinh cosh tanh coth sech csch sinc erf erfc erfi"

RULES: dict[type, Rule] = {
    sp.Function: _other_function,
    **{getattr(sp, name): _on_balls(getattr(acb, name)) for name in _MEROMORPHIC.split()},
    sp.asin: _on_balls(acb.asin, _off_outer_axis),
    sp.acos: _on_balls(acb.acos, _off_outer_axis),
    sp.atanh: _on_balls(acb.atanh, _off_outer_axis),
    sp.atan: _on_balls(acb.atan, lambda z: _off_outer_axis(z * 1j)),
    sp.asinh: _on_balls(acb.asinh, lambda z: _off_outer_axis(z * 1j)),
    sp.acosh: _on_balls(acb.acosh, lambda z: _off_negative_axis(z - 1)),
    sp.acot: _rewritten(lambda z: sp.atan(1 / z)),
    sp.atan2: _rewritten(lambda y, x: sp.atan2(y, x, evaluate=False).rewrite(sp.log)),
    sp.Mod: _rewritten(lambda p, q: p - q * sp.floor(p / q)),
    sp.gamma: _Special(gamma, takes_series=True),
    sp.factorial: _Special(lambda n: gamma(n + 1), takes_series=True),
    sp.binomial: _Special(_binomial, takes_series=True),
    sp.rf: _Special(_rising, takes_series=True),
    sp.ff: _Special(lambda z, n: _rising(z - n + 1, n), takes_series=True),
    sp.beta: _rewritten(lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)),
    sp.catalan: _rewritten(lambda n: sp.factorial(2 * n) / (sp.factorial(n) * sp.factorial(n + 1))),
    sp.harmonic: _Special(_harmonic, lambda n, *_: bool(n.real > -1)),
    sp.loggamma: _on_balls(acb.lgamma, _off_negative_axis),
    sp.polygamma: _on_balls(_polygamma),
    sp.zeta: _on_balls(_zeta),
    sp.uppergamma: _by_order(acb.gamma_upper),
    sp.lowergamma: _by_order(acb.gamma_lower),
    sp.expint: _by_order(acb.expint),
    sp.besselj: _bessel(acb.bessel_j),
    sp.bessely: _by_order(acb.bessel_y),
    sp.besseli: _bessel(acb.bessel_i),
    sp.besselk: _by_order(acb.bessel_k),
    sp.Ei: _on_balls(acb.ei, _off_negative_axis),
    sp.Si: _on_balls(acb.si),
    sp.Ci: _on_balls(acb.ci, _off_negative_axis),
    sp.polylog: _on_balls(lambda s, z: z.polylog(s), lambda _, z: _off_negative_axis(1 - z)),
    sp.LambertW: _on_balls(_lambert, lambda z, *k: _off_negative_axis(z if k else z + 0.36)),
    sp.hyper: _hypergeometric,
}
