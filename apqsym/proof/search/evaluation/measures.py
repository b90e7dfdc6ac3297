"""Expectations and probabilities, from the atoms and the densities that make up a law's value."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.functions.elementary.piecewise import ExprCondPair

from apqsym.expressions import (
    LST,
    Chance,
    Expected,
    Mass,
    SymbolicRawMoment,
    Tail,
)
from apqsym.proof.search import stand_ins
from apqsym.proof.search.evaluation.damped_powers import damped_powers
from apqsym.proof.search.evaluation.heavy_laws import DensityLaw
from apqsym.proof.search.evaluation.laws import (
    CompoundLaw,
    Constant,
    GammaLaw,
    LawValue,
    ResidualLaw,
    UniformLaw,
    Weighted,
)
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.service_laws import StandIn
from apqsym.proof.search.evaluation.syntax import Let, held, is_sympys_function, symbols_of
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    TooLong,
    Unsupported,
    Value,
    integer,
    is_exact,
    is_integer,
    is_zero,
    reciprocal,
)

_MOST_PARTS, _FEW_PHASES = 2000, 12
_T, _A, _B = sp.Dummy("t"), sp.Dummy("a"), sp.Dummy("b")


@dataclass(frozen=True)
class Shape:
    """A density on an interval, and its tail there, in t and some parameters."""

    parameters: tuple[sp.Symbol, ...]
    low: sp.Expr
    high: sp.Expr
    density: sp.Expr
    tail: sp.Expr
    mass: sp.Expr = sp.S.One
    is_gamma: bool = False


Part = tuple[Value, "Shape | None", tuple[Value, ...]]  # without a shape, an atom at its parameter

_GAMMA_DENSITY = _T ** (_A - 1) * sp.exp(-_T / _B) / (sp.gamma(_A) * _B**_A)
_GAMMA_TAIL = sp.uppergamma(_A, _T / _B) / sp.gamma(_A)
_GAMMA = Shape((_A, _B), sp.S.Zero, sp.oo, _GAMMA_DENSITY, _GAMMA_TAIL, is_gamma=True)
_UNIFORM = Shape((_A, _B), _A, _B, 1 / (_B - _A), (_B - _T) / (_B - _A))
_TRIANGLE = Shape((_A, _B), _A, _B, _UNIFORM.tail, (_B - _T) * _UNIFORM.tail / 2, (_B - _A) / 2)


@cache
def _erlang(n: int) -> Shape:
    terms = [(_T / _B) ** i * sp.exp(-_T / _B) / sp.factorial(i) for i in range(n)]
    return Shape((_A, _B), sp.S.Zero, sp.oo, terms[-1] / _B, sp.Add(*terms), is_gamma=True)


@cache
def _summed(shape: Shape) -> Shape:
    """The measure whose density is the tail of another."""
    u, zero = sp.Dummy("u"), sp.S.Zero
    density = _either(held(sp.Le, _T, shape.low), shape.mass, shape.tail)
    tail = held(sp.Integral, Let.of({_T: u}, density), (u, _T, shape.high))
    return Shape(shape.parameters, zero, shape.high, density, tail, Let.of({_T: zero}, tail))


@cache
def _own(kind: Any) -> Shape:
    """A heavy-tailed law has only its own formulas to go by."""
    law = held(kind, _A, _B)
    low, high = law.support()
    return Shape((_A, _B), low, high, law.density_formula(_T), law.tail_formula(_T))


def parts(law: LawValue) -> Iterator[Part]:
    """Atoms and densities, with their weights."""
    if isinstance(law, StandIn):
        weight, positive = map(law.inner.value, stand_ins.beyond_zero(law.shape))
        yield from [] if weight == ONE else [(ONE - weight, None, (ZERO,))]
        yield from _scaled(weight, parts(positive))
    elif isinstance(law, Weighted):
        for weight, part in law.parts:
            yield from _scaled(weight, parts(part))
    elif isinstance(law, Constant):
        yield ONE, None, (law.time,)
    elif isinstance(law, UniformLaw):
        yield ONE, _UNIFORM, (law.low, law.high)
    elif isinstance(law, GammaLaw):
        yield _gamma(ONE, law.shape, law.mean * reciprocal(law.shape))
    elif isinstance(law, CompoundLaw):
        yield from _compound([*parts(law.count)], [*parts(law.law)])
    elif isinstance(law, ResidualLaw):
        for weight, shape, given in _scaled(reciprocal(law.law.moment(1)), parts(law.law)):
            yield from _scaled(weight, _beyond(shape, given))
    elif isinstance(law, DensityLaw):
        yield ONE, _own(law.kind), tuple(map(law.scope.value, law.blank.args))
    else:
        raise NoParts("a probability under a law that is known by its transform alone")


class NoParts(Unsupported):
    """A law is not known by atoms and densities."""


def _gamma(weight: Value, shape: Value, scale: Value) -> Part:
    is_short = is_integer(shape) and shape <= _FEW_PHASES
    return weight, _erlang(integer(shape)) if is_short else _GAMMA, (shape, scale)


def _compound(counts: list[Part], times: list[Part]) -> Iterator[Part]:
    """Sums of atoms are atoms, and sums of gamma laws of one scale are gamma laws."""
    scales = [given[1] for _, shape, given in times if shape and shape.is_gamma]
    is_gamma = all(shape.is_gamma if shape else is_zero(given[0]) for _, shape, given in times)
    is_closed = (
        (is_gamma and scales.count(scales[0]) == len(scales))
        if scales
        else not any(shape for _, shape, _ in times)
    )
    if not (is_closed and all(is_exact(given[0]) for _, _, given in counts + times)):
        raise NoParts("a probability under this compound law")
    sums, total = {ZERO: ONE}, defaultdict[fmpq, Value](fmpq)
    for n in range(max(integer(given[0]) for _, _, given in counts) + 1):
        chance = sum((weight for weight, _, given in counts if given[0] == n), ZERO)
        longer = defaultdict[fmpq, Value](fmpq)
        for size, weight in sums.items():
            total[size] += chance * weight
            for share, _, given in times:
                longer[size + given[0]] += weight * share
        if len(sums := longer) * n > _MOST_PARTS:
            raise TooLong("a compound law has too many parts")
    for size, weight in total.items():
        if not is_zero(weight):
            yield _gamma(weight, size, scales[0]) if scales and size else (weight, None, (size,))


def _scaled(factor: Value, found: Iterator[Part]) -> Iterator[Part]:
    return ((factor * weight, shape, given) for weight, shape, given in found)


def _beyond(shape: Shape | None, given: tuple[Value, ...]) -> Iterator[Part]:
    """The measure whose density is the tail of one part."""
    if shape is None:
        yield from [] if is_zero(given[0]) else [(given[0], _UNIFORM, (ZERO, given[0]))]
    elif shape is _UNIFORM:
        yield from (*_beyond(None, given), (ONE, _TRIANGLE, given))
    elif shape.is_gamma and shape is not _GAMMA:
        yield from (_gamma(given[1], fmpq(n + 1), given[1]) for n in range(integer(given[0])))
    else:
        yield ONE, _summed(shape), given


def as_mean(expr: sp.Basic) -> Any:
    """A probability or a mean, if that is what a moment or a derivative of any order is."""
    if isinstance(expr, Expected | Chance):
        return expr
    return _as_mean(expr) if isinstance(expr, SymbolicRawMoment | sp.Derivative) else None


@lru_cache(maxsize=1000)
def _as_mean(expr: sp.Basic) -> Any:
    x = sp.Dummy("x")
    if isinstance(expr, SymbolicRawMoment):
        return held(Expected, expr.law, held(sp.Pow, x, expr.order), x)
    (s, count), *others = expr.variable_count
    node = expr.expr
    if others or count.is_Integer or not isinstance(node, LST) or node.s != s:
        return None
    if not symbols_of(node.law).isdisjoint(symbols_of(s)):
        return None
    order = held(sp.Add, count, node.order)
    factors = held(sp.Pow, -1, order), held(sp.Pow, x, order), held(sp.exp, held(sp.Mul, -1, s, x))
    return held(Expected, node.law, held(sp.Mul, *factors), x)


def spelled(scope: Scope, node: Expected | Chance) -> tuple[Scope, sp.Expr]:
    """An ordinary expression for the node, and a scope that gives its placeholders their values."""
    try:
        found, meant = (list(parts(x.value(node.law))) for x in (scope, scope.meant))
    except NoParts:
        if isinstance(node, Chance) or (formula := _by_transform(node)) is None:
            raise
        return scope, formula
    shapes = tuple(shape for _, shape, _ in found)
    if len(found) > _MOST_PARTS:
        raise TooLong("a law has too many atoms")
    if shapes != tuple(shape for _, shape, _ in meant):
        raise Imprecise("a law changes its kind here")
    names, formula = _formula(node, shapes)
    values, points = (
        dict(zip(names, (x for weight, _, given in each for x in (weight, *given)), strict=True))
        for each in (found, meant)
    )
    return scope.bind(values, None if scope.shadow is None else points), formula


def opened(scope: Scope, body: sp.Expr, t: sp.Basic) -> tuple[Scope, sp.Expr]:
    """An integrand with its probabilities and means spelled out, so that their kinks show."""

    def visit(part: sp.Basic) -> sp.Basic:
        nonlocal scope
        if isinstance(part, Expected | Chance) and t in symbols_of(part) - symbols_of(part.law):
            scope, formula = spelled(scope, part)
            return formula
        if isinstance(part, sp.Add | sp.Mul | sp.Pow) or (
            is_sympys_function(part) and not isinstance(part, sp.Piecewise)
        ):
            new = tuple(map(visit, part.args))
            return part if new == part.args else held(type(part), *new)
        return part

    body = visit(body)
    return scope, body


@lru_cache(maxsize=1000)
def _formula(
    node: Expected | Chance, shapes: tuple[Shape | None, ...]
) -> tuple[list[sp.Dummy], sp.Expr]:
    names, terms = [], []
    for shape in shapes:
        weight, *given = (sp.Dummy() for _ in range(1 + len(shape.parameters if shape else "t")))
        names += [weight, *given]
        term = _of_density(node, shape, given) if shape else _of_atom(node, given[0])
        terms.append(held(sp.Mul, weight, term))
    return names, held(sp.Add, *terms)


def _of_atom(node: Expected | Chance, time: sp.Dummy) -> sp.Expr:
    if isinstance(node, Expected):
        return Let.of({node.variable: time}, node.body)
    test = held(sp.Rel.ValidRelationOperator[node.relation], time, node.x)
    holds = _either(test, sp.S.One, sp.S.Zero)
    # An order is asked for, so that a point which is not real gives no value.
    return _either(held(sp.Lt, node.x, 0), sp.S.Zero, holds) if isinstance(node, Mass) else holds


def _of_density(node: Expected | Chance, shape: Shape, given: list[sp.Dummy]) -> sp.Expr:
    def at(formula: sp.Expr, t: sp.Expr) -> sp.Expr:
        return Let.of({**dict(zip(shape.parameters, given, strict=True)), _T: t}, formula)

    low, high = (at(end, sp.S.Zero) for end in (shape.low, shape.high))
    if isinstance(node, Mass):
        return _either(held(sp.Lt, node.x, 0), sp.S.Zero, sp.S.Zero)
    if isinstance(node, Chance):
        whole, tail = at(shape.mass, low), at(shape.tail, node.x)
        tail = tail if high is sp.oo else _either(held(sp.Lt, node.x, high), tail, sp.S.Zero)
        tail = _either(held(sp.Le, node.x, low), whole, tail)
        return tail if isinstance(node, Tail) else held(sp.Add, whole, held(sp.Mul, -1, tail))
    x = node.variable
    total = held(sp.Integral, held(sp.Mul, node.body, at(shape.density, x)), (x, low, high))
    terms = damped_powers(node.body, x) if shape.is_gamma else None
    if not terms:
        return total
    (a, scale), means, needs = given, [], []
    for term in terms:
        power, rate = held(sp.Add, a, *term.powers), held(sp.Add, 1 / scale, *term.rates)
        area = held(sp.gamma, power)
        if term.starts:
            start = reduce(lambda y, z: _either(held(sp.Lt, y, z), z, y), term.starts)
            beyond = held(sp.uppergamma, power, held(sp.Mul, rate, start))
            area = _either(held(sp.Le, start, 0), area, beyond)
        falling = held(sp.Pow, rate, held(sp.Mul, -1, power))
        means.append(held(sp.Mul, *term.weights, area, falling))
        needs += [power] * bool(term.powers) + [held(sp.re, rate)] * bool(term.rates)
    closed = held(sp.Mul, held(sp.Add, *means), scale**-a / sp.gamma(a))
    for positive in dict.fromkeys(needs):
        closed = _either(held(sp.Gt, positive, 0), closed, total)
    return closed


@lru_cache(maxsize=1000)
def _by_transform(node: Expected) -> sp.Expr | None:
    slopes = []
    for weights, powers, rates, starts in damped_powers(node.body, node.variable) or ():
        if starts or not all(power.is_Integer and power >= 0 for power in powers):
            return None
        rate = held(sp.Add, 0, *rates)
        slope = held(LST, node.law, rate, sum(powers))
        # On the left, a transform's formula goes on where the mean has ceased to exist.
        slope = held(sp.Piecewise, held(ExprCondPair, slope, held(sp.Ge, held(sp.re, rate), 0)))
        slopes.append(held(sp.Mul, *weights, (-1) ** sum(powers), slope))
    return held(sp.Add, *slopes) if slopes else None


def _either(test: sp.Basic, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    return held(sp.Piecewise, held(ExprCondPair, then, test), held(ExprCondPair, otherwise, True))
