"""Moments. A coefficient of a power series is worked out from those of the formula's parts."""

from __future__ import annotations

from collections.abc import Callable
from math import factorial
from typing import NamedTuple

from apqsym.proof.lean.statement.terms import NATURAL, Term, bind, constant, number, term
from apqsym.proof.lean.tactics import unfolding
from apqsym.proof.lean.tactics.integers import shifted
from apqsym.proof.lean.tactics.scope import OMEGA, ONE, ZERO, Scope, Step, is_call, rule

Coefficients = Callable[[int], Term]
_MOST_ZEROS = 6  # at the start of a divisor's series


class Series(NamedTuple):
    """A proof of `Rule.Series`, and the coefficients in the very words of that rule."""

    proof: str
    at: Coefficients

    @property
    def smooth(self) -> str:
        return f"{self.proof}.1"


def coefficient(f: Term, n: int) -> Term:
    return constant("coeff")(f, number(n, NATURAL))


def step(scope: Scope, part: Term) -> Step | None:
    """For an arbitrary law the atoms are its moments. Any other moment is a coefficient."""
    _, f, order = part.args
    n, law = order.name, scope.known(constant("Law")(f))
    weight = number((-1) ** n * factorial(n))
    by_weight = rule("moment_odd" if n % 2 else "moment_even", f, n, factorial(n), "rfl")
    if is_call(part, "moment"):
        if law and n:
            return _at_tidy_index(scope, part)
        return Step(term("*", weight, coefficient(f, n)), lambda: by_weight)
    if law and n:
        result = term("/", constant("moment")(f, order), weight)
        return Step(result, lambda: rule("divided", by_weight, scope.nonzero(weight)))
    if law:
        return Step(ONE, lambda: f"(Law.mass {law}).2")
    found = series(scope, f)
    return found and Step(found.at(n), lambda: f"({found.proof}.2 {n})")


def _at_tidy_index(scope: Scope, part: Term) -> Step | None:
    moment, f, order = part.args
    if f.op != "apply" or (i := scope.index(f.args[1])) is f.args[1]:
        return None
    new, same = moment(f.args[0](i), order), scope.equal(f.args[1], i)
    return Step(new, lambda: f"(congrArg (fun i₀ => moment ({f.args[0]} i₀) {order}) {same})")


def series(scope: Scope, f: Term) -> Series | None:
    scope = scope.home(f)

    def work() -> Series | None:
        found = _new(scope, f)
        return found and found._replace(proof=scope.have(None, found.proof))

    return scope.remembered(("series", f), work)


def _new(scope: Scope, f: Term) -> Series | None:
    near = scope.near_zero()
    s, body = near.variable, f(near.variable)
    op, args = body.op, body.args

    def function(part: Term) -> Term:
        return bind("fun", s, part)

    def same(other: Term, why: str) -> Series | None:
        found = series(scope, function(other))
        return found and found._replace(proof=f"(Rule.Series.same (g := {f}) {found.proof} {why})")

    if s not in body.free:
        return Series(
            rule(f"series_constant (K := K) (c := {body})"), lambda n: ZERO if n else body
        )
    if body is s:
        return Series(rule("series_variable (K := K)"), lambda n: ONE if n == 1 else ZERO)
    if other := unfolding.unfolded(body):
        return same(other, "(fun _ _ => rfl)")
    if op == "^" and args[1].sort == NATURAL:
        n = args[1].name - 1
        if not n:
            return same(args[0], "(fun _ _ => Semiring.pow_one _)")
        lower = term("^", args[0], number(n, NATURAL))
        return same(term("*", lower, args[0]), f"(fun _ _ => Semiring.pow_succ _ {n})")
    if op in ("+", "-", "neg", "*", "/"):
        return _arithmetic(scope, f, body, s)
    if is_call(body, "sum"):
        return _sum(scope, body, s)
    if is_call(body, "root"):
        return _root(scope, f, function(args[1]), args[2]) if s not in args[2].free else None
    if op == "if" or (op == "apply" and args[0].op == "if"):
        choice = unfolding.chosen(near, body)
        return choice and same(choice.result, near.closed(choice.proof()))
    if op == "apply" and (law := scope.known(constant("Law")(g := args[0](*args[1:-1])))):
        inner = function(args[-1])
        if small := _small(scope, inner):
            proof = rule("series_put", f"(Law.series {law})", small)
            return Series(proof, lambda n: _composed(_of(inner), _of(g), n))
    return None


def _arithmetic(scope: Scope, f: Term, body: Term, s: Term) -> Series | None:
    op, parts = body.op, [bind("fun", s, x) for x in body.args]
    first, last = _of(parts[0]), _of(parts[-1])
    if op in ("*", "/") and s not in (c := body.args[1]).free:
        found = series(scope, parts[0])
        name = f"series_{'times' if op == '*' else 'over'} (c := {c})"
        return found and Series(rule(name, found.smooth), lambda n: term(op, first(n), c))
    if op == "*" and s not in (c := body.args[0]).free:
        found, name = series(scope, parts[1]), f"series_scale (c := {c})"
        return found and Series(rule(name, found.smooth), lambda n: term(op, c, last(n)))
    smooth = [found.smooth for x in parts if (found := series(scope, x))]
    if len(smooth) < len(parts):
        return None
    if op == "*":
        return Series(
            rule("series_mul", *smooth),
            lambda n: term("+", term("*", first(0), last(n)), _more(first, last, n)),
        )
    if op != "/":
        name = {"+": "add", "-": "sub", "neg": "neg"}[op]
        return Series(
            rule(f"series_{name}", *smooth), lambda n: term(op, *(_of(x)(n) for x in parts))
        )
    zeros = next((n for n in range(_MOST_ZEROS) if not scope.value(last(n)).is_zero), 0)
    vanish = [
        scope.prove(term("=", half(n), ZERO))
        for n in reversed(range(zeros))
        for half in (first, last)
    ]
    if not (all(vanish) and (leading := scope.nonzero(last(zeros)))):
        return None
    proof = rule(
        "series_div", zeros, *smooth, f"⟨{', '.join([*map(str, vanish), 'trivial'])}⟩", leading
    )
    return Series(
        proof.replace("⟨trivial⟩", "trivial"),
        lambda n: term(
            "/", term("-", first(n + zeros), _more(_from(last, zeros), _of(f), n)), last(zeros)
        ),
    )


def _sum(scope: Scope, body: Term, s: Term) -> Series | None:
    total, low, high, summand = body.args
    inner = scope.over(low, high)
    i, each = inner.variable, bind("fun", s, summand(inner.variable))
    if not (scope.prove(term("≤", low, shifted(high, 1))) and (found := series(inner, each))):
        return None
    name = f"series_sum (m := {low}) (n := {high}) (F := {bind('fun', i, each)})"
    return Series(
        rule(name, OMEGA, inner.closed(found.smooth)),
        lambda n: total(low, high, bind("fun", i, coefficient(each, n))),
    )


def _root(scope: Scope, f: Term, y: Term, traffic: Term) -> Series | None:
    free = term("-", ONE, coefficient(traffic, 1))
    known = scope.known(constant("Traffic")(traffic))
    if not (
        known and (stable := scope.prove(term("<", ZERO, free))) and (small := _small(scope, y))
    ):
        return None

    def at(n: int) -> Term:
        rest = _more(
            lambda j: _composed(_of(f), _from(_of(traffic), 1), j), _from(_of(f), 1), n - 1
        )
        return term("/", term("+", coefficient(y, n), rest), free) if n else ZERO

    return Series(rule("series_root", known, stable, small), at)


def _small(scope: Scope, f: Term) -> str | None:
    """A proof of `Small f`."""
    scope = scope.home(f)
    near = scope.near_zero()

    def work() -> str | None:
        found = series(scope, f)
        zero = found and scope.prove(term("=", coefficient(f, 0), ZERO))
        sign = zero and near.prove(term("≤", ZERO, f(near.variable)))
        if not (found and sign):
            return None
        return scope.have(constant("Small")(f), f"⟨{found.smooth}, {zero}, {near.closed(sign)}⟩")

    return scope.remembered(("small", f), work)


def _of(f: Term) -> Coefficients:
    return lambda n: coefficient(f, n)


def _from(a: Coefficients, start: int) -> Coefficients:
    return lambda n: a(n + start)


def _more(a: Coefficients, b: Coefficients, n: int) -> Term:
    return term("+", term("*", a(1), b(n - 1)), _more(_from(a, 1), b, n - 1)) if n > 0 else ZERO


def _composed(a: Coefficients, g: Coefficients, n: int) -> Term:
    if not n:
        return g(0)
    rest = _more(lambda j: _composed(a, _from(g, 1), j), _from(a, 1), n - 1)
    return term("+", term("*", g(1), a(n)), rest)
