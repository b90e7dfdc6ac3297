"""The places where formulas are apt to break: zeros, ties, boundaries and switches."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice, product

import sympy as sp

from apqsym.proof.search import numbers
from apqsym.proof.search.closed_forms import closed_forms
from apqsym.proof.search.equations import rounded
from apqsym.proof.search.evaluation.syntax import Let, held
from apqsym.proof.search.evaluation.values import NoValue
from apqsym.proof.search.point import Point
from apqsym.proof.search.proposal import Ground, Kind, Proposal, by_turns
from apqsym.proof.search.stand_ins import SHAPES

_ZERO, _ONE, _TEN = map(sp.Integer, (0, 1, 10))
_NEAR = (_ZERO, _ONE, -_ONE, sp.Integer(2), sp.S.Half, sp.I, -sp.I)
_FAR = tuple(sign * _TEN**n for n in (1, -2, 2, -6, 3, 6, -20, 20) for sign in (1, -1))
SPECIAL = tuple(sp.pi * x for x in (1, 2, sp.S.Half, -1, sp.I, -sp.I, 2 * sp.I))
_BESIDE_ONE = (1 - _TEN**-6, 1 + _TEN**-6, sp.E, sp.sqrt(2))
_COUNTS = tuple(map(sp.Integer, (*range(3, 13), 30, -2, -3, *range(13, 65))))
_MOST_UNKNOWNS, _CROSSING_STEPS = 16, 20_000


def corners(ground: Ground) -> Iterator[Proposal]:
    """What every proof is tested at: parameters at 0, equal ones, and assumptions just met."""
    base = ground.base()
    unknowns = ground.unknowns(base)[:_MOST_UNKNOWNS]
    sources = _at_least(ground, base, unknowns), _boundaries(ground, base)
    yield from by_turns([*sources, _ties(ground, base, unknowns), _on_switches(ground, base)])


def _edge(base: Point, moves: dict[sp.Expr, sp.Expr]) -> Proposal:
    return Proposal(base.moved(moves), Kind.EDGE, tuple(moves))


def _at_least(ground: Ground, base: Point, unknowns: list[sp.Expr]) -> Iterator[Proposal]:
    """Unknowns at 0, or at 1 if they count from there: singly, all together, and in pairs."""
    least = ground.allowed({x: _ONE for x in unknowns if ground.is_whole(x)})
    least |= ground.allowed(dict.fromkeys(unknowns, _ZERO))
    yield from (_edge(base, {x: least[x]}) for x in least)
    yield Proposal(base.moved(least), Kind.EDGE)
    for pair in islice(combinations(least, 2), 15):
        yield _edge(base, {x: least[x] for x in pair})


def _ties(ground: Ground, base: Point, unknowns: list[sp.Expr]) -> Iterator[Proposal]:
    """Two unknowns of a kind with one value, entries of one sequence first; then all at once."""
    pairs = [(x, y) for x, y in combinations(unknowns, 2) if type(x) is type(y)]
    pairs = [(x, y) for x, y in pairs if ground.is_whole(x) == ground.is_whole(y)]
    pairs.sort(key=lambda pair: len({getattr(x, "base", None) for x in pair}))
    for x, y in pairs[:10]:
        if ground.allowed({y: base.values[x]}):
            yield _edge(base, {x: base.values[x], y: base.values[x]})
    for value in (_ONE, sp.Rational(1, 4), sp.Integer(2), -_ONE):
        yield Proposal(base.moved(ground.allowed(dict.fromkeys(unknowns, value))), Kind.EDGE)


def _boundaries(ground: Ground, base: Point) -> Iterator[Proposal]:
    """An assumption such as a <= b, met with equality."""
    with suppress(NoValue):
        ground.adjuster.meter.allow(_CROSSING_STEPS)
        for instance in ground.adjuster.instances(base.view())[:_MOST_UNKNOWNS]:
            if isinstance(instance.condition, sp.Le | sp.Ge):
                wish = held(sp.Eq, *instance.condition.args)
                for frame in reversed(instance.frames):
                    wish = Let.of(frame, wish)
                yield Proposal(base.moved(), Kind.EDGE, wishes=(wish,))


def _on_switches(ground: Ground, base: Point) -> Iterator[Proposal]:
    for switch in ground.survey.switches[:6]:
        yield from islice(_across(ground, switch, base), 1)


def special_values(ground: Ground) -> Iterator[Proposal]:
    """One unknown at a time at a special value, while the others stay ordinary."""
    base = ground.base()
    unknowns = ground.unknowns(base)
    each = [_values_of(ground, base, x, unknowns) for x in unknowns[:_MOST_UNKNOWNS]]
    shapes = range(SHAPES if base.shapes else 0)
    others = (Proposal(base.moved(shapes=dict.fromkeys(base.shapes, n))) for n in shapes)
    yield from by_turns([*each, others, _two_at_once(ground, unknowns[:6])])


def _values_of(
    ground: Ground, base: Point, x: sp.Expr, unknowns: list[sp.Expr]
) -> Iterator[Proposal]:
    others = [base.values[y] for y in ground.random.sample(unknowns, min(len(unknowns), 5))]
    marks = ground.survey.landmarks
    if ground.is_whole(x):
        near = [*_NEAR[:4], *(y + step for step in (0, 1, -1) for y in others)]
        marks += tuple(1 / y for y in marks if y < 1)
        far = [*(sp.floor(y) + step for y in marks for step in (0, 1, -1)), *_COUNTS]
    else:
        near = [*_NEAR[:3], *others, *_NEAR[3:], *(-y for y in others)]
        near += [1 / y for y in others if y.is_Rational and y != 0]
        around = [z for y in marks for z in (y, 2 * y, -2 * y, 1 / y, y / 2, -y, y + 1)]
        around += [way * sp.I * y for y in marks for way in (2, -2)]
        far = list(by_turns([_FAR, around, (*SPECIAL, *_BESIDE_ONE), ground.survey.constants]))
    for value in dict.fromkeys([*near, *far]):
        if ground.allowed({x: value}) and value != base.values[x]:
            kind = Kind.EDGE if value in near else Kind.EXTREME
            yield Proposal(base.moved({x: value}), kind, (x,))


def _two_at_once(ground: Ground, unknowns: list[sp.Expr]) -> Iterator[Proposal]:
    """Two unknowns at 0 or 1 together, as n = 0 and p = 1."""
    for values, pair in product(product((_ZERO, _ONE), repeat=2), combinations(unknowns, 2)):
        if len(moves := ground.allowed(dict(zip(pair, values, strict=True)))) == len(pair):
            yield _edge(ground.base(), moves)


def across_switches(ground: Ground) -> Iterator[Proposal]:
    """Points on the zero of each switch and on both sides of it, near and far."""
    for n in range(6):
        yield from by_turns([_across(ground, s, ground.base(n)) for s in ground.survey.switches])


def _across(ground: Ground, switch: sp.Expr, base: Point) -> Iterator[Proposal]:
    adjuster = ground.adjuster
    with suppress(NoValue):
        adjuster.meter.allow(_CROSSING_STEPS)
        unknowns = list(adjuster.unknowns(base, switch).read)
        for x in ground.random.sample(unknowns, min(len(unknowns), 3)):
            adjuster.meter.allow(_CROSSING_STEPS)
            edge = adjuster.crossing(base, switch, x)
            for value in () if edge is None else _around(edge, ground.is_whole(x)):
                if ground.allowed({x: value}):
                    yield Proposal(base.moved({x: value}), Kind.EXTREME, (x,))


def _around(edge: sp.Rational, is_whole: bool) -> Iterator[sp.Expr]:
    if is_whole:
        yield from (sp.floor(edge) + step for step in (0, 1, -1, 2))
        return
    yield next(closed_forms(edge), edge)
    for share in (2, 10**3, 10**7, 10**14):
        step = (abs(edge) or _ONE) / share
        yield from (rounded(edge + way * step, int(8 / step) + 1) for way in (1, -1))


def in_each_case(ground: Ground) -> Iterator[Proposal]:
    """Points inside each branch, however small, and outside it."""
    for style, case in product(
        (numbers.PLAIN, numbers.SIGNED, numbers.POSITIVE), ground.survey.cases
    ):
        yield Proposal(ground.drawn(style), Kind.EXTREME, wishes=(case,))
