"""Finite sums. Each becomes a combination of sums of monomials, from 1 to a bare index."""

from __future__ import annotations

from apqsym.algebra import Fraction
from apqsym.proof.lean.statement.terms import Term, bind, constant, term
from apqsym.proof.lean.tactics import writing
from apqsym.proof.lean.tactics.integers import index, shifted
from apqsym.proof.lean.tactics.scope import OMEGA, ZERO, Scope, Step, chained, rule

_MOST_TERMS = 40


def step(scope: Scope, part: Term) -> Step | None:
    total, low, high, f = part.args

    def by(name: str, result: Term) -> Step:
        return Step(result, lambda: scope.have(term("=", part, result), rule(name, OMEGA)))

    def moved(up: bool) -> Step:
        other = scope.index(shifted(high, -1 if up else 1))
        end = f(high if up else other)
        return by(
            "sum_up" if up else "sum_down", term("+" if up else "-", total(low, other, f), end)
        )

    length = scope.line(term("-", shifted(high, 1), low))
    if length.keys() <= {None} and abs(length.get(None, 0)) <= _MOST_TERMS:
        return moved(length[None] > 0) if length else by("sum_empty", ZERO)
    if f not in scope.case.basic and (split := _split(scope, part)):
        return split
    if low is not index(1):
        before = scope.index(shifted(low, -1))
        return by("sum_split", term("-", total(index(1), high, f), total(index(1), before, f)))
    if scope.index(high) is not high:
        new = total(low, scope.index(high), f)
        return Step(new, lambda: scope.congruent(part, new))
    offset = scope.line(high).get(None, 0)
    return moved(offset > 0) if 0 < abs(offset) <= _MOST_TERMS else None


def _split(scope: Scope, part: Term) -> Step | None:
    total, low, high, f = part.args
    is_forward = scope.prove(term("≤", low, shifted(high, 1)))
    inner = scope.over(low, high) if is_forward else scope.anywhere()
    i, body = inner.variable, f(inner.variable)
    pieces = {
        bind("fun", i, writing.written(shape)): writing.written(scale)
        for shape, scale in _separated(inner.value(body), i).items()
    }
    fixed = pieces.pop(bind("fun", i, writing.written(scope.case.ring.one)), ZERO)
    scope.case.basic.update(pieces)
    if list(pieces) == [f] and pieces[f].name == 1 and fixed is ZERO:
        return None
    spread, linear = fixed, rule(f"sum_constant (c := {fixed})")
    result = term("*", fixed, constant("Int.cast")(term("-", shifted(high, 1), low)))
    for g, scale in pieces.items():
        spread = term("+", term("*", scale, g(i)), spread)
        result = term("+", term("*", scale, total(low, high, g)), result)
        linear = rule("sum_cons", linear)
    if inner.value(spread) != inner.value(body):  # a divisor is known not to be 0 only inside
        return None

    def proof() -> str:
        name = f"sum_congr (v := {bind('fun', i, spread)}) {OMEGA}"
        name = name if is_forward else f"sum_everywhere (v := {bind('fun', i, spread)})"
        same = rule(name, inner.closed(inner.equal(body, spread)))
        return scope.have(term("=", part, result), chained(same, linear))

    return Step(result, proof)


def _separated(value: Fraction, i: Term) -> dict[Fraction, Fraction]:
    """As a sum of products, each of a shape that depends on i and a scale that does not."""
    moving = [x for x in value.keys() if i in x.free]  # noqa: SIM118
    divisor = value.ring.one
    for factor, power in writing.factors(value.denominator)[1]:
        if not set(factor.keys()).isdisjoint(moving):
            divisor *= factor**power
    fixed = value.denominator / divisor
    return {shape / divisor: scale / fixed for shape, scale in value.collect(moving).items()}
