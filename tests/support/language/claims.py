"""Whole claims: drawn at random, varied, written for apqsym and judged by the oracle."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from random import Random

import sympy as sp

import apqsym as aq
from tests.support.language import binders, expectations, laws
from tests.support.language.cases import RELATIONS, Abs, Compare, If, Max
from tests.support.language.grammar import HALF, Source
from tests.support.language.points import NoValue, Point, require
from tests.support.language.rewrites import TOPICS
from tests.support.language.tree import Name, Tree
from tests.support.language.writer import SYMBOLS, Unwritable, Writer

# The first two values of each name are its edges.
VALUES = {
    **dict.fromkeys("ij", (0, -1, 1, 2, -2, 3)),
    **dict.fromkeys("xt", (0, -1, 1, HALF, -HALF, 2)),
    **dict.fromkeys("ps", (1, HALF, Fraction(1, 4), 2)),
    "n": (0, 1, 0, 2, 3),
    "N": (1, 2, 3),
    "u": (0, 1, 0, HALF, Fraction(1, 4), 2),
}
_LAWS = [
    *(laws.gamma(Fraction(mean), scv) for mean in (1, HALF, Fraction(1, 3)) for scv in (1, 0)),
    laws.mixture([HALF, HALF], [laws.gamma(Fraction(0), 0), laws.gamma(Fraction(3), HALF)]),
    laws.atomic([1, 1, 2], [0, HALF, 1]),
]


def drawn(pick, topics=TOPICS):
    """A rewrite, with up to two contexts around it."""
    g = Source(pick, depth=pick([1, 2]))
    claim = pick(list(pick(topics)(g)))
    for _ in range(pick([0, 1, 1, 2]) if claim.relation == "==" else 0):
        claim = _in_context(claim, replace(g, depth=1))
    return claim


def _in_context(claim, g):
    """The same thing done to both sides. Binding a name voids what was known about it."""
    index, variable, other = g.index(), g.variable(), g.real()
    name, limits, test, by = g.pick([index, variable]), g.range(), g.test(), g.unknown()
    argument, place, side = g.like(name), g.without(variable).leaf(), g.pick([1, -1])
    bound, context = g.pick(
        [
            ("", lambda a: a * other),
            ("", lambda a: If(test, a, other)),
            ("", lambda a: If(Compare(a, ">", other), 1, 0)),
            ("", lambda a: Max(Abs(a), other)),
            (index, lambda a: binders.Sum(a, index, *limits)),
            (index, lambda a: binders.Product(a, index, *limits)),
            (name, lambda a: binders.Call(a, name, argument)),
            (name + "B", lambda a: binders.Call(a, name, argument, "B", "C")),
            (name, lambda a: binders.Subs(a, name, argument)),
            (variable, lambda a: binders.Limit(a, variable, place, side)),
            (by.name, lambda a: binders.Slope(a, by)),
        ]
    )
    is_true = claim.is_true and not set(bound) & set(claim.needs)
    return replace(claim, left=context(claim.left), right=context(claim.right), is_true=is_true)


def with_a_name(claim, pick):
    """The same claim, with one part of it made into a definition."""
    places = [
        (path, part)
        for path, part in claim.parts()
        if path and "by" not in path
        if part.sort != "test"
    ]
    path, part = pick(places)
    name = pick(["", *sorted(part.names() & set(VALUES) - {"s"})])
    return claim.with_part(path, binders.named(part, name, pick(["", "B"])))


def binds(claim):
    return any(isinstance(getattr(x, "body", None), Tree) for _, x in claim.parts())


def edge(claim, pick):
    """One of the claim's names, and a value for it."""
    name = pick(sorted(claim.names() & set(VALUES) - {"s"}) or ["u"])
    return name, Fraction(pick(VALUES[name][:2]))


def assuming(claim, name, value):
    return replace(claim, assuming=(*claim.assuming, Compare(Name(name), "==", value)))


def written(claim, values=(), renames=False):
    """The arguments for `Statement.of`, with numbers for the names in `values`."""
    w = Writer(SYMBOLS | {name: sp.Rational(value) for name, value in values}, renames)
    try:
        parts = [w.declared(x.written(w)) for x in (claim.left, claim.right, *claim.assuming)]
    except (aq.ParameterError, aq.UnstableQueueError, aq.UnsupportedError) as error:
        raise Unwritable from error
    if sp.Tuple(*parts).has(sp.nan, sp.zoo):
        raise Unwritable
    return *parts[:2], claim.relation, parts[2:]


def _sequence(seed, name, options):
    return cache(lambda k: Random(f"{seed} {name} {k}").choice(options))


def points(count=24):
    """The same points every time, with many names at an edge."""
    for seed in range(count):
        sequence = partial(_sequence, seed)
        random = Random(seed)
        values = {name: Fraction(random.choice(options)) for name, options in VALUES.items()}
        entries = sequence("X", [Fraction(k) for k in VALUES["x"]])
        values["X"] = [entries, entries, lambda k: k, lambda k: 0 * k][seed % 4]
        values["P"] = sequence("P", [Fraction(k) for k in VALUES["p"]])
        values["K"] = sequence("K", expectations.COUNTS)
        yield Point(values | {name: sequence(name, _LAWS) for name in "BC"})


def point_of(counterexample):
    """The oracle's point for a counterexample, as far as its numbers and laws are simple."""
    found = {}
    for key, value in counterexample.values.items():
        if value.is_Rational and max(abs(value.p), value.q) <= 1000:
            found[str(key)] = Fraction(value.p, value.q)
    for key, law in counterexample.laws.items():
        if isinstance(law, aq.Empirical):
            weights, times = ([Fraction(x.p, x.q) for x in xs] for xs in (law.weights, law.times))
            found |= {str(key): laws.atomic(weights, times)} if max(times) < 100 else {}
        scv = {aq.Exponential: 1, aq.Deterministic: 0}.get(type(law))
        if scv is not None and (mean := law.args[0]).is_Rational and 1e-3 < mean < 1e3:
            found[str(key)] = laws.gamma(Fraction(mean.p, mean.q), scv)

    def member(name, index):
        require((key := name if index is None else f"{name}[{index}]") in found)
        return found[key]

    return Point(found | {name: partial(member, name) for name in "XPBCK"})


def holds(claim, at):
    """True or False; or None if the assumptions fail, or the oracle has no value for a side."""
    with suppress(NoValue):
        if all(fact.value(at) for fact in claim.assuming):
            left, right = claim.left.value(at), claim.right.value(at)
            gap = (left - right) / (1 + abs(left) + abs(right))
            return RELATIONS[claim.relation](at.sign(gap), 0)
    return None


def failures(claim):
    """The points at which the oracle finds the claim false."""
    return (at for at in points() if holds(claim, at) is False)
