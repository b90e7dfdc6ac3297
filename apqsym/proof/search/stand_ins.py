"""The concrete laws and functions that take the place of arbitrary ones."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import cast

import sympy as sp
from sympy.core.function import UndefinedFunction

from apqsym.expressions import (
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Law,
    Mixture,
    RawMoment,
    Transform,
    Uniform,
)
from apqsym.proof.search.evaluation.values import Undefined, Unsupported
from apqsym.proof.search.point import Point

_REAL, _S = sp.Dummy(real=True), sp.Symbol("s")
BUILT_IN = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "real")
_KINDS = ("prime", "composite", "even", "odd", "integer", "rational", "irrational", "imaginary")
_PROPERTIES = ("zero", *BUILT_IN, *_KINDS)
_HALF, _RARELY = sp.Rational(1, 2), ("999/1000", "1/1000")


@dataclass(frozen=True)
class _Family:
    """Laws by their mean and some dials. Their transforms exist where mean * Re s > -reach."""

    build: Callable[..., Law]
    reach: float
    dials: int = 0


def _two_points(mean: sp.Expr, scv: sp.Expr, dip: sp.Expr) -> Law:
    """Any law on two positive points. The lower is mean/(1 + dip)."""
    below = dip / (1 + dip)
    rare = below**2 / (below**2 + scv)
    points = Deterministic(mean / (1 + dip)), Deterministic(mean * (1 + scv / below))
    both: Law = Mixture([1 - rare, rare], points)
    return both


def _three_points(mean: sp.Expr, scv: sp.Expr, dip: sp.Expr, skew: sp.Expr) -> Law:
    """The mean, mean/(1 + dip) and a higher point. The third moment is linear in `skew`."""
    below = dip / (1 + dip)
    above = scv / below + skew
    low, high = (scv / (gap * (below + above)) for gap in (below, above))
    points = [Deterministic(mean * x) for x in (1 / (1 + dip), 1, 1 + above)]
    weights = [low, skew / above, high]
    three: Law = Mixture(weights, points)
    return three


def _often_zero(mean: sp.Expr) -> Law:
    """Zero or exponential, with equal chances."""
    law: Law = Transform(_HALF + _HALF / (1 + 2 * mean * _S), _S)
    return law


def _zero_or_constant(mean: sp.Expr, scv: sp.Expr) -> Law:
    """Zero with probability scv/(1 + scv), and else one fixed time."""
    law: Law = Transform(1 + (sp.exp(-mean * (1 + scv) * _S) - 1) / (1 + scv), _S)
    return law


def _lattice(mean: sp.Expr) -> Law:
    law: Law = Mixture([_HALF, _HALF], [Deterministic(n * mean / 3) for n in (2, 4)])
    return law


# The simplest first. Between them they are lattice, bounded, and both more and less variable
# than the exponential. The last four meet any assumption on a variance: their first dial is the
# squared coefficient of variation. Bounds by moments are as a rule tight on two points.
LAWS = (
    _Family(lambda mean: Exponential(mean=mean), 1),
    _Family(lambda mean: Deterministic(mean), math.inf),
    _Family(lambda mean: Erlang(2, mean), 2),
    _Family(lambda mean: Hyperexponential([_HALF, _HALF], [mean / 2, 3 * mean / 2]), 0.625),
    _Family(lambda mean: Uniform(0, 2 * mean), math.inf),
    _Family(lambda mean: Gamma(_HALF, mean), 0.5),
    _Family(lambda mean: Hyperexponential(_RARELY, [100 * mean / 999, 900 * mean]), 0.001),
    _Family(_often_zero, 0.5),
    _Family(_lattice, math.inf),
    _Family(lambda mean, scv: Gamma(1 / scv, mean), 0, dials=1),
    _Family(_zero_or_constant, math.inf, dials=1),
    _Family(_two_points, math.inf, dials=2),
    _Family(_three_points, math.inf, dials=3),
)
LATTICE, GAMMA, OFTEN_ZERO, TWO_POINTS, THREE_POINTS = range(len(LAWS) - 5, len(LAWS))
_PARAMETERS = sp.symbols("mean scv dip skew", cls=sp.Dummy, positive=True)

# A count is an even mixture of laws on two values. Here n is the whole part of its mean.
_PAIRS: tuple[Callable[[int], list[tuple[int, int]]], ...] = (
    lambda n: [(0, n + 2), (n, n + 1)],
    lambda n: [(n, n + 1)],
    lambda n: [(0, n + 2)],
    lambda n: [(min(n, 1), n + 3)],
    lambda n: [(n * i // 4, n + 1 + i) for i in range(5)],
    lambda n: [(0, 20 * (n + 1))],
)

_FUNCTIONS: tuple[Callable[[sp.Expr], sp.Expr], ...] = (
    lambda x: x**2,
    lambda x: x + 1,
    lambda x: x**3 + x + 2,
    lambda x: sp.exp(x / 2),
    lambda x: 1 - 2 * x - x**5 / 7,
    lambda x: sp.exp(-x),
    lambda x: sp.sin(x) + 2,
    lambda x: 1 / (1 + x**2),
    lambda x: sp.exp(x),
    lambda x: sp.cos(2 * x),
    lambda x: x,
)
# For infinite ranges, where the others would diverge. The last shows up a forgotten limit.
_FADING_FUNCTIONS: tuple[Callable[[sp.Expr], sp.Expr], ...] = (
    lambda x: sp.exp(-x),
    lambda x: (x + 2) * sp.exp(-2 * x),
    lambda x: sp.exp(-((x - 8) ** 2) / 4),
    lambda x: sp.exp(-(x**2) + x),
    lambda x: (1 - 2 * x**2) * sp.exp(-3 * x),
    lambda x: sp.Integer(2) ** -x,
    lambda x: 1 + sp.exp(-x),
)
_ENTRIES = sp.symbols("e:5", cls=sp.Dummy, positive=True)
# For infinite sequences. The first few have exact sums, so they can meet equations.
_SEQUENCES: tuple[Callable[[sp.Expr], sp.Expr], ...] = (
    lambda x: sp.Integer(2) ** -x,
    lambda x: _free_at_first(x) * sp.Integer(3) ** -x,
    lambda x: (x**2 + 1) * sp.Integer(4) ** -x,
    lambda x: _free_at_first(x) * sp.Integer(2) ** -x,
    *_FADING_FUNCTIONS,
    lambda x: _free_at_first(x) * sp.Integer(5) ** -x,
)
_KNOBS = sp.symbols("pace place c2:7", cls=sp.Dummy, real=True)
_PACE, _PLACE = _KNOBS[:2]
# Shapes with knobs, which are never drawn at random: for a finite range, and for an infinite one.
_ODD_FUNCTIONS: tuple[tuple[Callable[[sp.Expr], sp.Expr], Callable[[sp.Expr], sp.Expr]], ...] = (
    (lambda x: _polynomial(x), lambda x: _polynomial(x) * sp.exp(-x)),
    (lambda x: sp.exp(-((_PACE * (x - _PLACE)) ** 2)),) * 2,
    (lambda x: sp.cos(_PACE * (x - _PLACE)), lambda x: sp.cos(_PACE * x) * sp.exp(-x / 4)),
    (lambda x: sp.tanh(_PACE * (x - _PLACE)), lambda x: sp.exp(-_PACE * x)),
    (lambda x: sp.exp(_PACE * (x - _PLACE)), lambda x: 1 / (1 + (_PACE * x) ** 2)),
)
POLYNOMIAL, *_ = ODD_FUNCTIONS = range(10_000, 10_000 + len(_ODD_FUNCTIONS))
SHAPES = max(len(LAWS), len(_FUNCTIONS), len(_FADING_FUNCTIONS))


def _polynomial(x: sp.Expr) -> sp.Expr:
    """With a knob for each coefficient, so that several conditions can be met at once."""
    return sp.Add(*(knob * x**n for n, knob in enumerate(_KNOBS)))


def _free_at_first(x: sp.Expr) -> sp.Expr:
    first = ((entry, sp.Eq(x, n)) for n, entry in enumerate(_ENTRIES[:-1]))
    return sp.Piecewise(*first, (_ENTRIES[-1], True))


def _choices(owner: Hashable, fading: bool) -> tuple[Callable[[sp.Expr], sp.Expr], ...]:
    if not fading:
        return _FUNCTIONS
    return _SEQUENCES if isinstance(owner, sp.IndexedBase) else _FADING_FUNCTIONS


class Gain(sp.Dummy):
    """The factor on a stand-in function: 1, unless an assumption needs another."""


class Offset(sp.Dummy):
    """The constant added to a stand-in function: 0, unless an assumption needs another."""


class Dial(sp.Dummy):
    """A parameter of a stand-in, other than a law's mean."""


class Entry(Dial):
    """One of the first entries of a stand-in sequence, but for a fixed factor."""


def _family(shape: int) -> _Family:
    return LAWS[shape % len(LAWS)]


def law(shape: int) -> Law:
    """A stand-in law, in the placeholders that `parameters` gives a meaning."""
    return _law(_family(shape))


@cache
def _law(family: _Family) -> Law:
    return family.build(*_PARAMETERS[: 1 + family.dials])


@cache
def beyond_zero(shape: int) -> tuple[sp.Expr, Law]:
    """The chance that a stand-in is not 0, and its law then, in the same placeholders."""
    (mean, scv, *_), build = _PARAMETERS, _family(shape).build
    if build is _zero_or_constant:
        return 1 / (1 + scv), Deterministic(mean * (1 + scv))
    return (_HALF, Exponential(2 * mean)) if build is _often_zero else (sp.S.One, law(shape))


def counts(point: Point, owner: Law) -> dict[int, Fraction]:
    """The stand-in for a law on 0, 1, 2, ...: the chances of a few values, with the given mean."""
    shape, given = point.shape_of(owner), point.value_of(_unknowns(owner)[0])
    if not (given.is_Rational and given > 0):
        raise Undefined("the stand-in for a count needs a positive, rational mean")
    mean, found = Fraction(given.p, given.q), defaultdict[int, Fraction](Fraction)
    whole = math.floor(mean)
    pairs = _PAIRS[shape % len(LAWS) % len(_PAIRS)](whole)
    for low, high in pairs:
        found[high] += (chance := (mean - low) / (high - low)) / len(pairs)
        found[low] += (1 - chance) / len(pairs)
    return {value: found[value] for value in sorted(found) if found[value]}


def parameters(owner: Law, shape: int) -> dict[sp.Basic, sp.Expr]:
    """By placeholder, the unknowns that fix a law's stand-in: its mean, and then its dials."""
    count = 1 + _family(shape).dials
    return dict(zip(_PARAMETERS, _unknowns(owner)[:count], strict=False))


@lru_cache(maxsize=10_000)
def _unknowns(owner: Law) -> tuple[sp.Expr, ...]:
    return RawMoment(owner, 1), *(Dial(positive=True) for _ in _PARAMETERS[1:])


@cache
def transform(shape: int) -> sp.Lambda:
    """A stand-in's transform as a formula, in which SymPy can recognise exp(2 pi i) for 1."""
    formula = law(shape).transform_formula(s := sp.Dummy("s"))
    return sp.Lambda(s, formula)


def law_used(point: Point, owner: Law) -> Law:
    """The stand-in that a point has used, with numbers for its parameters."""
    if owner.is_count:
        chances = counts(point, owner)
        return cast(Law, Empirical(list(chances), list(chances.values())))
    shape = point.shape_of(owner)
    return _family(shape).build(*map(point.value_of, parameters(owner, shape).values()))


def reach(shape: int) -> float:
    """How far into the left half-plane the transform of the stand-in of mean 1 surely exists."""
    return _family(shape).reach


def function(point: Point, owner: Hashable, arity: int) -> sp.Lambda:
    """The stand-in for an undefined function or an infinite sequence, in its Gain and Offset."""
    if point.arities.setdefault(owner, arity) != arity:
        raise Unsupported(f"{owner}, whose number of arguments varies")
    return _function(owner, arity, point.shape_of(owner), owner in point.source.endless)


def kind_of(point: Point, owner: Hashable, shape: int) -> object:
    """What two numbers of the same stand-in have in common."""
    if owner not in point.arities:
        return _family(shape)
    choices = _choices(owner, owner in point.source.endless)
    return shape if shape in ODD_FUNCTIONS else shape % len(choices)


def function_used(point: Point, owner: Hashable) -> sp.Lambda:
    """The stand-in that a point has used, with numbers for its parameters."""
    used = function(point, owner, point.arities[owner])
    plain = {x: sp.Symbol(x.name) for x in used.variables}
    numbers = {x: point.value_of(x) for x in used.expr.free_symbols - set(used.variables)}
    return sp.Lambda(tuple(plain.values()), used.expr.xreplace(plain | numbers))


@lru_cache(maxsize=1000)
def _function(owner: Hashable, arity: int, shape: int, fading: bool) -> sp.Lambda:
    choices = _choices(owner, fading)
    if shape in ODD_FUNCTIONS:
        choices, shape = (_ODD_FUNCTIONS[shape - POLYNOMIAL][fading], *choices), 0
    names = [sp.Dummy(f"x{i + 1}" if arity > 1 else "x") for i in range(arity)]

    facts = declared(owner)
    side = -1 if facts.get("negative") or facts.get("nonpositive") else 1
    is_strict = any(facts.get(name) for name in ("positive", "negative", "nonzero"))
    is_signed = is_strict or any(facts.get(name) for name in ("nonnegative", "nonpositive"))

    def factor(number: int, x: sp.Expr) -> sp.Expr:
        choice = choices[number % len(choices)]
        if not is_signed or getattr(
            choice(_REAL), "is_positive" if is_strict else "is_nonnegative"
        ):
            return choice(x)
        return choice(x) ** 2 + (sp.exp(-x) if fading else 1) * int(is_strict)

    def product(first: int) -> sp.Expr:
        return sp.Mul(*(factor(first + i, x) for i, x in enumerate(names)))

    # Two products, so that a function of several arguments is neither symmetric nor separable.
    body = product(shape) + (product(shape + 2) if arity > 1 else 0)
    gain, offset = coefficients(owner)
    body = body.xreplace(dict(zip(_KNOBS, knobs(owner), strict=True)))
    body = body.xreplace(dict(zip(_ENTRIES, _entries(owner, is_strict), strict=True)))
    if choices is _SEQUENCES and choices[shape % len(choices)] not in _FADING_FUNCTIONS:
        offset = sp.S.Zero  # with which the sum could only diverge
    return sp.Lambda(tuple(names), side * (gain * body + offset))


@lru_cache(maxsize=1000)
def coefficients(owner: Hashable) -> tuple[Gain, Offset]:
    """The unknowns that scale and shift the stand-in of one function, and keep its sign."""
    facts = declared(owner)
    whole = {"integer": True} if facts.get("integer") else {"real": True}
    if any(facts.get(name) for name in ("positive", "negative", "nonzero")):
        return Gain(positive=True, **whole), Offset(nonnegative=True, **whole)
    if any(facts.get(name) for name in ("nonnegative", "nonpositive")):
        return Gain(nonnegative=True, **whole), Offset(nonnegative=True, **whole)
    return Gain(**whole), Offset(**whole)


@lru_cache(maxsize=1000)
def _entries(_owner: Hashable, is_strict: bool) -> tuple[Dial, ...]:
    return tuple(Entry(**{"positive" if is_strict else "nonnegative": True}) for _ in _ENTRIES)


@lru_cache(maxsize=1000)
def knobs(_owner: Hashable) -> tuple[Dial, ...]:
    """The unknowns that shape an odd stand-in of one function: its pace and its place first."""
    return tuple(Dial(real=True) for _ in _KNOBS)


@lru_cache(maxsize=1000)
def declared(owner: sp.IndexedBase | UndefinedFunction) -> dict[str, bool]:
    """What a function or a sequence was declared to be, without what follows from the rest."""
    example = owner[0] if isinstance(owner, sp.IndexedBase) else owner(0)
    facts = {name: getattr(example, f"is_{name}") for name in _PROPERTIES}
    needed: dict[str, bool] = {}
    for name, wanted in facts.items():
        if wanted is not None and getattr(sp.Dummy(**needed), f"is_{name}") is None:
            needed[name] = wanted
    return needed
