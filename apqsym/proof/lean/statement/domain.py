"""What must hold for a term to have a value. A theorem may assume any of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

from apqsym.proof.lean.statement.terms import (
    INTEGER,
    NATURAL,
    NUMBER,
    RELATIONS,
    Definition,
    Term,
    bind,
    constant,
    fresh,
    in_range,
    number,
    substitute,
    term,
)

_CONDITIONS = (*RELATIONS, "∀", "→", "∧", "∨", "¬")
_ZERO = number(0)


@lru_cache(maxsize=50_000)
def needs(part: Term) -> tuple[Term, ...]:
    """The conditions, those of inner parts first. The list need not be complete."""
    return tuple(dict.fromkeys(_needs(part)))


def _needs(part: Term) -> Iterator[Term]:
    op, args = part.op, part.args
    if op in ("fun", "∨", "∧"):  # a function is asked only where it is applied
        return
    if op == "∀":
        x = fresh(part.sort)
        yield from (bind("∀", x, need) for need in needs(part.at(x)))
    elif op == "→":
        yield from _provided(args[0], args[1])
    elif op == "if":
        yield from _provided(args[0], args[1])
        yield from _provided(term("¬", args[0]), args[2])
    elif op == "weighted":
        yield from needs(args[0])
        yield from _provided(term("≠", args[0], _ZERO), args[1])
    elif op == "apply":
        yield from _applied(args[0], args[1:])
    else:
        yield from _all(args)
    if op == "given":
        yield from (x.bare for x in args[1:] if x.op in _CONDITIONS or x.name == "False")
    elif op == "/":
        yield from _divisors(args[1].bare)
    elif op == "^" and args[1].sort != NATURAL:
        is_natural = term("≤", number(0, INTEGER), args[1])
        yield term("∨", term("≠", args[0].bare, _ZERO), is_natural)


def _applied(head: Term, args: tuple[Term, ...]) -> Iterator[Term]:
    name = head.name if head.op == "constant" else None
    if isinstance(name, Definition):
        if len(args) == len(name.context + name.parameters):
            yield from _defined(name, args)
    elif name == "sum":
        i = fresh(INTEGER)
        yield from (in_range(i, args[0], args[1], need) for need in needs(args[2](i)))
    elif name == "moment":  # the transform has values at the small s > 0
        s = fresh(NUMBER)
        yield from _without(s, args[0](s))
    elif name == "busy":
        yield from needs(unfolded(head(*args))) if len(args) == 4 else ()
    elif name == "root":
        yield from needs(args[0])
        u = fresh(NUMBER)
        yield from (substitute(x, {u: head(*args).bare}) for x in needs(args[1](u)))
        yield constant("Traffic")(args[1].bare)
    else:
        yield from _all(args)


def _defined(definition: Definition, args: tuple[Term, ...]) -> Iterator[Term]:
    values = definition.at(args)
    yield from _all(x for name, x in values.items() if name.sort == NUMBER)
    if definition.recursion is None:
        yield from needs(substitute(definition.body, values))
        return
    # A level has a value only if all those before it have one.
    itself, start, step = definition.recursion
    j, k = fresh(INTEGER), definition.parameters[0]
    ends = (substitute(start, values), values[k])[:: 1 if step.op == "number" else -1]
    yield from (substitute(x, values).bare for x in definition.body.args[1:])
    earlier = substitute(definition.body, {**values, k: j})
    yield from (in_range(j, ends[0], ends[1], need) for need in _without(itself, earlier))


def unfolded(use: Term) -> Term:
    """`busy`, as the prelude defines it."""
    _, rate, law, first, s = use.args
    u = fresh(NUMBER)
    traffic = bind("fun", u, term("weighted", rate, term("-", number(1), law(u))))
    root = constant("root")(s, traffic)
    return term("given", first(root), root)


def _all(parts: Iterable[Term]) -> Iterator[Term]:
    return (need for part in parts for need in needs(part))


def _without(x: Term, part: Term) -> Iterator[Term]:
    return (need for need in needs(part) if x not in need.free)


def _provided(test: Term, part: Term) -> Iterator[Term]:
    return (term("→", test.bare, need) for need in needs(part))


def _divisors(divisor: Term) -> Iterator[Term]:
    if divisor.op == "*":
        yield from (need for factor in divisor.args for need in _divisors(factor))
    elif divisor.op != "number":
        yield term("≠", divisor, _ZERO)
