"""Integrals of functions that are given by cases, cut into integrals of plain formulas."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

Part = tuple[sp.Expr, sp.Expr, sp.Expr]  # an integrand and its limits


def smooth_parts(function: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[Part]:
    """The function between the points at which a linear switch changes sign, for low <= high."""
    for part in sp.ordered(function.atoms(sp.Rel, sp.Min, sp.Max, sp.Abs, sp.Heaviside)):
        is_pair = not isinstance(part, sp.Abs | sp.Heaviside)
        line = (part.args[0] - part.args[1] if is_pair else part.args[0]).as_poly(x)
        if line is None or line.degree() != 1 or not line.nth(1).is_nonzero:
            continue
        side, root = sp.sign(line.nth(1)), -line.nth(0) / line.nth(1)
        if (
            side in (1, -1)
            and root.is_real is not False
            and root.free_symbols <= function.free_symbols
        ):
            cut = sp.Min(sp.Max(root, low), high)
            for a, b, sign in ((low, cut, -side), (cut, high, side)):
                if a != b:
                    yield from smooth_parts(function.xreplace({part: _case(part, sign)}), x, a, b)
            return
    yield function, low, high


def _case(part: sp.Basic, sign: sp.Expr) -> sp.Basic:
    """What a part is where its switch has this sign."""
    if isinstance(part, sp.Min | sp.Max):
        return part.func(part.args[int((sign == 1) != isinstance(part, sp.Max))], *part.args[2:])
    return sign * part.args[0] if isinstance(part, sp.Abs) else part.func(sign, 0)


def closed_form(integral: sp.Integral) -> sp.Expr | None:
    """The integral, if each part is a sum of terms c x^k exp(-rx) with a whole k and r >= 0."""
    (x, low, high), total = integral.limits[0], sp.S.Zero
    for function, a, b in smooth_parts(integral.function, x, low, high):
        for term in sp.Add.make_args(sp.expand(function)) if function != 0 else ():
            weight, moving = term.as_independent(x, as_Add=False)
            waves = [factor for factor in sp.Mul.make_args(moving) if isinstance(factor, sp.exp)]
            power, k = (moving / sp.Mul(*waves)).as_coeff_exponent(x)
            rate = -sp.expand(sum((wave.exp for wave in waves), sp.S.Zero) / x)
            is_decaying = bool(rate.is_positive) and not rate.has(x)
            if power != 1 or not (k.is_Integer and k >= 0):
                return None
            if not (is_decaying or (rate == 0 and b is not sp.oo)):
                return None
            total += weight * (_primitive(k, rate, b) - _primitive(k, rate, a))
    return total


def _primitive(k: sp.Integer, rate: sp.Expr, x: sp.Expr) -> sp.Expr:
    if rate == 0:
        return x ** (k + 1) / (k + 1)
    terms = (sp.ff(k, i) * x ** (k - i) / rate ** (i + 1) for i in range(k + 1))
    return sp.S.Zero if x is sp.oo else -sp.exp(-rate * x) * sp.Add(*terms)
