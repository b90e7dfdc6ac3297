"""Points far from the ordinary: huge sizes, odd laws, odd functions and long sequences."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import combinations, islice, permutations, product

import sympy as sp

from apqsym.expressions import General
from apqsym.proof.search import numbers, stand_ins
from apqsym.proof.search.edges import SPECIAL
from apqsym.proof.search.evaluation.values import NoValue
from apqsym.proof.search.point import Point
from apqsym.proof.search.proposal import Ground, Kind, Proposal, by_turns
from apqsym.proof.search.stand_ins import (
    GAMMA,
    LATTICE,
    ODD_FUNCTIONS,
    OFTEN_ZERO,
    THREE_POINTS,
    TWO_POINTS,
)

Settings = tuple[sp.Expr, ...]
_ONE, _TEN = sp.S.One, sp.Integer(10)
_SIZES = (100, 10**6, 4000, 10**12, 1001, 10**4 + 7, 10**9, 257, 10**5, 10**18, 10**7 + 19, 10**50)
_FAR_OUT, _CROSSING_STEPS = _TEN**24, 2000
# A Gain and an Offset: constant, upside down, large, small, and of either sign.
_RESCALINGS = ((0, 1), (-1, 0), (_TEN**3, 0), (_TEN**-3, 0), (1, -3), (-(_TEN**3), 0), (0, 0))
_PACES = (_TEN**2, _TEN**-2, _ONE, _TEN, 2 * sp.pi, _TEN**3, 1 / _TEN, sp.pi)


def _extreme(base: Point, moves: dict[sp.Expr, sp.Expr], *shape: tuple[Hashable, int]) -> Proposal:
    return Proposal(base.moved(moves, dict(shape)), Kind.EXTREME, tuple(moves))


def large_sizes(ground: Ground) -> Iterator[Proposal]:
    """Whole numbers as large as can be afforded, alone and with another unknown in proportion."""
    unknowns = [x for x in ground.unknowns(ground.base()) if not isinstance(x, sp.Indexed)]
    whole = [x for x in unknowns if ground.is_whole(x)][:3]
    alone = [_growing(ground, x, {}) for x in whole]
    powers = product(whole, unknowns[:4], (1, -1))
    together = [_growing(ground, x, {y: power}) for x, y, power in powers if x != y]
    yield from by_turns([*alone, by_turns(together)])


def _growing(ground: Ground, x: sp.Expr, along: dict[sp.Expr, int]) -> Iterator[Proposal]:
    too_large = sp.oo
    for n, size in enumerate(map(sp.Integer, _SIZES[:6] if along else _SIZES)):
        for nearby in ((size, size + 1, sp.Integer(sp.nextprime(size))), (-size, -size - 1)):
            value = next((value for value in nearby if ground.allowed({x: value})), size)
            moves = {x: value, **{y: value**power for y, power in along.items()}}
            if size < too_large and ground.allowed(moves) == moves:
                yield (proposal := _extreme(ground.base(n), moves))
                too_large = size if proposal.was_too_long else too_large


def many_counts(ground: Ground) -> Iterator[Proposal]:
    """Every whole number up to some hundreds, and every pair of small ones."""
    base = ground.base()
    whole = [x for x in ground.unknowns(base) if ground.is_whole(x)][:3]
    singles = [({x: sp.Integer(n)} for n in range(65, 1000)) for x in whole]
    squares = sorted(product(map(sp.Integer, range(25)), repeat=2), key=max)
    pairs = (dict(zip(xy, ij, strict=True)) for ij in squares for xy in combinations(whole, 2))
    for moves in by_turns([pairs, *singles]):
        if ground.allowed(moves) == moves:
            yield (proposal := _extreme(base, moves))
            if proposal.was_too_long and max(moves.values()) > 24:
                return


def whole_solutions(ground: Ground) -> Iterator[Proposal]:
    """Pairs of whole numbers on or near the zero of a switch."""
    base = ground.base()
    whole = [x for x in ground.unknowns(base) if ground.is_whole(x)][:3]
    choices = product(ground.survey.switches[:4], permutations(whole, 2))
    for moves in by_turns(_near_zero(ground, switch, *pair) for switch, pair in choices):
        if ground.allowed(moves) == moves:
            yield _extreme(base, moves)


def _near_zero(
    ground: Ground, switch: sp.Expr, x: sp.Expr, y: sp.Expr
) -> Iterator[dict[sp.Expr, sp.Expr]]:
    """Far out, the zero may keep to a line through 0. Its continued fraction comes closest."""
    for given in (_FAR_OUT, *map(sp.Integer, range(1, 60))):
        ground.adjuster.meter.allow(_CROSSING_STEPS)
        edge = None
        with suppress(NoValue):
            edge = ground.adjuster.crossing(ground.base().moved({x: given, y: given}), switch, x)
        if edge is not None and given is _FAR_OUT:
            fractions = sp.continued_fraction_convergents(sp.continued_fraction(edge / given))
            yield from ({x: sp.S(r.p), y: sp.S(r.q)} for r in islice(fractions, 40))
        else:
            yield {x: given if edge is None else sp.floor(edge + sp.S.Half), y: given}


def odd_laws(ground: Ground) -> Iterator[Proposal]:
    """One law at a time with its dials turned far, or on a lattice, while the others stay."""
    laws = [owner for owner in ground.base().shapes if isinstance(owner, General)][:3]
    dialled = (
        Proposal(
            ground.base(n).moved(_parameters(law, shape, settings), {law: shape}), Kind.EXTREME
        )
        for n, ((shape, settings), law) in enumerate(product([*_dial_settings()] * 2, laws))
    )
    yield from by_turns([dialled, *(_on_a_lattice(ground, law) for law in laws)])


def _parameters(law: General, shape: int, settings: Settings) -> dict[sp.Expr, sp.Expr]:
    """Settings for the dials and, if there is one more at the front, for the mean."""
    unknowns = list(stand_ins.parameters(law, shape).values())
    return dict(zip(unknowns[-len(settings) :], settings, strict=True))


def _dial_settings() -> Iterator[tuple[int, Settings]]:
    """A shape, its squared coefficient of variation, and how low its low point is."""
    spreads = [_TEN**n for n in (4, 0, -4, 1, 9, -9)]
    # The first has a huge variance, and yet nearly the transform of a constant.
    on_two = product(spreads[:3], (_TEN**-7, _TEN**6, _ONE))
    rare = (_rarely(_TEN**n, _TEN ** (-n * power)) for n in (3, 7, 14, 40) for power in range(1, 7))
    sources: list[Iterator[tuple[int, Settings]]] = [
        ((TWO_POINTS, settings) for settings in on_two),
        ((TWO_POINTS, settings) for settings in rare),
        ((shape, (scv,)) for scv in spreads for shape in (OFTEN_ZERO, GAMMA)),
        ((THREE_POINTS, (_ONE, _TEN**n, _TEN**m)) for m in (0, 9) for n in (1, 0, 3, -1)),
    ]
    return by_turns(sources)


def _rarely(huge: sp.Expr, chance: sp.Expr) -> Settings:
    """The mean and the dials of a time that is 1, but for a small chance of being huge."""
    mean = 1 + chance * (huge - 1)
    return mean, chance * (1 - chance) * ((huge - 1) / mean) ** 2, mean - 1


def _on_a_lattice(ground: Ground, law: General) -> Iterator[Proposal]:
    """A law on the points 1 and 2, or on multiples of pi, has a periodic transform."""
    base = ground.base()
    (mean,) = stand_ins.parameters(law, LATTICE).values()
    symbols = [x for x in ground.unknowns(base) if x.is_Symbol and not ground.is_whole(x)][:3]
    ones = ground.allowed(dict.fromkeys(symbols, _ONE))
    for value in SPECIAL[:2]:
        yield _extreme(base, ones | {mean: 3 * value / 2}, (law, LATTICE))
    for value, x in product(SPECIAL, symbols):
        if ground.allowed({x: value}):
            yield _extreme(base, ones | {mean: sp.Rational(3, 2), x: value}, (law, LATTICE))


def odd_functions(ground: Ground) -> Iterator[Proposal]:
    """One function at a time: rescaled, or as a polynomial, a bump, a wave or a step."""
    functions = list(ground.base().arities)[:3]
    yield from by_turns([_rescaled(ground, functions), _reshaped(ground, functions)])


def _rescaled(ground: Ground, functions: list[Hashable]) -> Iterator[Proposal]:
    for n, (settings, function) in enumerate(product(_RESCALINGS * 2, functions)):
        moves = dict(zip(stand_ins.coefficients(function), map(sp.S, settings), strict=True))
        if ground.allowed(moves) == moves:
            yield Proposal(ground.base(n).moved(moves), Kind.EXTREME)


def _reshaped(ground: Ground, functions: list[Hashable]) -> Iterator[Proposal]:
    for n, (pace, shape, function) in enumerate(product(_PACES * 3, ODD_FUNCTIONS, functions)):
        base, choose = ground.base(n), ground.random.choice
        near = [x for x in ground.unknowns(base) if x.is_Symbol and base.values[x].is_Rational]
        inside = [*ground.survey.arguments, *(base.values[x] for x in near)]
        anywhere = [*ground.survey.landmarks, sp.Rational(3, 10), _TEN, _TEN**2]
        place = choose(inside if inside and n % 3 else inside + anywhere)
        gain, offset = stand_ins.coefficients(function)
        moves = dict(zip(stand_ins.knobs(function), (pace, place), strict=False))
        moves |= {gain: _ONE} | ground.allowed({gain: choose((_ONE, _ONE, -_ONE, _TEN**3))})
        yield Proposal(
            base.moved(moves | {offset: sp.S.Zero}, {function: shape}), Kind.EXTREME, (gain,)
        )


def odd_sequences(ground: Ground) -> Iterator[Proposal]:
    """Long sequences with a pattern, as random entries never have."""
    if any(isinstance(x, sp.Indexed) for x in ground.base().read):
        lopsided = islice(by_turns([style] * 20 for style in numbers.LOPSIDED), 80)
        for style in by_turns([numbers.REGULAR, lopsided]):
            yield Proposal(ground.drawn(style), Kind.EXTREME)
