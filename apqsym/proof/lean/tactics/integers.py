"""Linear facts about indices. What is found to hold here, Lean's `omega` proves."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from math import gcd

from apqsym.proof.lean.statement.terms import INTEGER, RELATIONS, Term, number, sort_of, term

Line = dict[Term | None, int]  # the coefficients; that of None is the constant
_MOST_BOUNDS = 400


def index(n: int) -> Term:
    return number(n, INTEGER)


def shifted(n: Term, by: int) -> Term:
    return term("+" if by > 0 else "-", n, index(abs(by))) if by else n


def is_about_indices(condition: Term) -> bool:
    if condition.op in ("¬", "∧", "∨"):
        return all(map(is_about_indices, condition.args))
    return condition.op in RELATIONS and sort_of(condition.args[0]) == INTEGER


def combined(*parts: tuple[int, Line]) -> Line:
    total: Line = {}
    for scale, part in parts:
        for x, c in part.items():
            total[x] = total.get(x, 0) + scale * c
    return {x: c for x, c in total.items() if c}


def line(n: Term) -> Line:
    """A product of two unknowns counts as one more unknown."""
    parts = [line(x) for x in n.args]
    if n.op == "number":
        return combined((n.name, {None: 1}))
    if n.op in ("+", "-", "neg"):
        return combined(*zip({"+": (1, 1), "-": (1, -1), "neg": (-1,)}[n.op], parts, strict=True))
    for scale, other in (parts, parts[::-1]) if parts else ():
        if scale.keys() <= {None}:
            return combined((scale.get(None, 0), other))
    return {n: 1}


def written(form: Line) -> Term:
    """The one way in which these proofs write an index."""
    total = None
    for x, c in sorted(form.items(), key=lambda item: (item[0] is None, item[1] < 0, str(item[0]))):
        part = index(abs(c)) if x is None else x if abs(c) == 1 else term("*", index(abs(c)), x)
        if total is None:
            total = part if c > 0 else term("neg", part)
        else:
            total = term("+" if c > 0 else "-", total, part)
    return total or index(0)


@lru_cache(maxsize=20_000)
def follows(facts: tuple[Term, ...], goal: Term) -> bool:
    return _is_absurd([], [*(_cases(x, True) for x in facts), _cases(goal, False)])


def _cases(condition: Term, holds: bool) -> list[list[Line]]:
    """The ways in which it holds or fails, each a list of lines that are not negative."""
    op = condition.op
    if op == "¬":
        return _cases(condition.args[0], not holds)
    if op in ("∧", "∨"):
        first, second = (_cases(x, holds) for x in condition.args)
        return [a + b for a in first for b in second] if (op == "∧") == holds else first + second
    gap = line(term("-", *reversed(condition.args)))
    back = combined((-1, gap))
    above, below = (combined((1, x), (-1, {None: 1})) for x in (gap, back))
    if op in ("=", "≠"):
        return [[gap, back]] if (op == "=") == holds else [[above], [below]]
    return [[(above if holds else back) if op == "<" else (gap if holds else below)]]


def _is_absurd(bounds: list[Line], choices: list[list[list[Line]]]) -> bool:
    bounds = bounds + [x for ways in choices if len(ways) == 1 for x in ways[0]]
    first, *rest = [ways for ways in choices if len(ways) > 1] or [[]]
    if _clash(bounds):
        return True
    return bool(first) and all(_is_absurd(bounds + way, rest) for way in first)


def _clash(given: Iterable[Line]) -> bool:
    """Fourier and Motzkin's elimination, with each bound rounded to whole numbers."""
    bounds = []
    for bound in given:
        scale = gcd(*(c for x, c in bound.items() if x))
        if not scale and bound.get(None, 0) < 0:
            return True
        if scale and (rounded := {x: c // scale for x, c in bound.items()}) not in bounds:
            bounds.append(rounded)
    if not 0 < len(bounds) < _MOST_BOUNDS:
        return False
    x = next(x for x in bounds[0] if x)
    lower, upper = ([b for b in bounds if sign * b.get(x, 0) > 0] for sign in (1, -1))
    joined = (combined((-b[x], a), (a[x], b)) for a in lower for b in upper)
    return _clash([*(b for b in bounds if x not in b), *joined])
