"""Cut an integral or an infinite sum at its peaks, so that SymPy's `evalf` cannot overlook them.

Left alone, it gives nearly 0 for exp(-(x - 200)**2) on (0, oo), or for a Poisson sum with mean 300:
the values that it meets first are tiny, and it takes them for all there is. Its numbers never
underflow, though, so a coarse scan shows on which side a peak lies, however narrow that is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp

from apqsym.errors import ConvergenceError
from apqsym.formulas.kinks import smooth_parts

Size = Callable[[sp.Expr], Any]

# The scan looks this many powers of two either way from 1, or from the length of a finite range.
_OCTAVES = 40
_MAX_PEAKS = 6  # more than these are an oscillation, of which the highest will do
_MAX_TERMS = 2**14
_MAX_EXPONENT = 10**6
# A bell curve has faded this many of its widths from its top.
_FLANK = 6
_SCAN_DIGITS = 30


def cut_at_peaks(expr: sp.Expr) -> sp.Expr:
    """An equal expression that is safer to `evalf`. `expr` must have no free symbols."""
    if not isinstance(expr, sp.Integral | sp.Sum) or len(expr.limits) > 1:
        return expr
    x, *ends = expr.limits[0]
    if expr.function.has(sp.Integral, sp.Sum) or not (ends and ends[-1].is_extended_real):
        return expr
    if len(ends) < 2 or not ends[0].is_extended_real or not ends[0] < ends[1]:
        return expr
    if isinstance(expr, sp.Sum):
        return _sum(expr.function, x, *ends)
    parts = smooth_parts(expr.function, x, *ends)
    return sp.Add(*(_integral(part, x, *limits) for part, *limits in parts if part != 0))


def _integral(function: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    grid = _grid(low, high)
    marks = {mark for term in _terms(function) for mark in _peaks(_size(term, x), grid)}
    inside, size = sorted(mark for mark in marks if low < mark < high), _size(function, x)
    scale = _scale(
        max(min(size(a), size(b)) * (b - a) for a, b in pairwise(sorted({*grid, *inside})))
    )
    cuts = pairwise([low, *inside, high])
    return scale * sp.Add(*(sp.Integral(function / scale, (x, *cut)) for cut in cuts))


def _sum(function: sp.Expr, n: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if low.is_infinite:
        middle = high if high.is_finite else sp.S.NegativeOne
        below = _sum(function.subs(n, -n), n, -middle, sp.oo)
        return below if high.is_finite else below + _sum(function, n, sp.S.Zero, high)
    if _is_hypergeometric(function, n, low):
        return sp.Sum(function, (n, low, high))
    last = max(_last_rise(_size(term, n), low) for term in _terms(function))
    if last - low > _MAX_TERMS:
        raise ConvergenceError(
            f"the terms of {sp.Sum(function, (n, low, high))} grow for too long to be added up"
        )
    head = [function.xreplace({n: low + step}) for step in range(int(last - low))]
    scale = _scale(max(_size(function, n)(last + step) for step in range(2)))
    rest = scale * sp.Sum(function / scale, (n, last, high))
    return sp.Add(*head, rest, evaluate=False)


def _is_hypergeometric(function: sp.Expr, n: sp.Symbol, low: sp.Expr) -> bool:
    """Whether SymPy adds the terms by their exact ratio, which needs no help."""
    ratio = sp.hypersimp(function, n)
    if ratio is None or not function.subs(n, low).is_Rational:
        return False
    return all(sp.Poly(part, n).domain.is_Numerical for part in ratio.as_numer_denom())


def _scale(size: Any) -> sp.Expr:
    """A power of 2 near `size`. SymPy stops at an absolute error, so values are brought near 1."""
    exponent = int(sp.log(sp.Float(size)) / math.log(2)) if size else 0
    return sp.Integer(2) ** exponent if 8 < abs(exponent) < _MAX_EXPONENT else sp.S.One


def _terms(function: sp.Expr) -> list[sp.Expr]:
    """The function and its terms, since one term's peak may be hidden by another's slope."""
    terms = sp.Add.make_args(sp.expand_mul(function, deep=False))
    return [function, *terms] if 1 < len(terms) <= _MAX_PEAKS else [function]


@lru_cache(maxsize=16)
def _size(function: sp.Expr, x: sp.Symbol) -> Size:
    @cache
    def size(point: sp.Expr) -> Any:
        try:
            value = abs(function.xreplace({x: sp.Float(point, _SCAN_DIGITS)}).evalf())
        except (ArithmeticError, ValueError):
            return sp.S.Zero
        return value if value.is_Number and value.is_finite else sp.S.Zero

    return size


def _grid(low: sp.Expr, high: sp.Expr) -> list[sp.Rational]:
    """Points that crowd towards each finite end, and towards zero."""
    steps = [sp.Integer(2) ** octave for octave in range(-_OCTAVES, _OCTAVES + 1, 2)]
    ends = [sp.Rational(end.evalf(_SCAN_DIGITS)) for end in (low, high) if end.is_finite]
    unit = ends[1] - ends[0] if len(ends) == 2 else 1
    points = {centre + side * unit * h for centre in {*ends, 0} for side in (1, -1) for h in steps}
    return sorted(point for point in points if low < point < high)


def _peaks(size: Size, grid: list[sp.Rational]) -> Iterator[sp.Rational]:
    """Yield the top and the feet of each peak. Quadrature crowds its nodes towards such cuts."""
    triples = zip(grid, grid[1:], grid[2:], strict=False)
    found = [(a, b, c) for a, b, c in triples if 1.001 * size(a) < size(b) >= size(c)]
    found = [(a, b, c) for a, b, c in found if 1.001 * size(2 * c - b) < size(b)]
    for a, b, c in sorted(found, key=lambda triple: -size(triple[1]))[:_MAX_PEAKS]:
        for _ in range(2 * _OCTAVES):
            if 2 * min(size(a), size(c)) > size(b):
                break
            points = [a, (a + b) / 2, b, (b + c) / 2, c]
            top = max((2, 1, 3), key=lambda i: size(points[i]))
            a, b, c = points[top - 1 : top + 2]
        else:
            continue  # a pole or a jump, whose place no search can give exactly
        yield from (b - _FLANK * (c - a), b, b + _FLANK * (c - a))


def _last_rise(size: Size, low: sp.Expr) -> sp.Expr:
    """An index beyond which the terms only fall. They go in pairs, since every other may be 0."""
    last, before = low, size(low) + size(low + 1)
    for octave in range(1, _OCTAVES // 2):
        height = size(low + 2**octave) + size(low + 2**octave + 1)
        if height > before:
            last = low + 2 ** (octave + 1)
        elif height and sp.log(height) < -_MAX_EXPONENT:
            break
        before = height
    return last
