"""Steps that open a definition, choose a case, or tidy the arguments of a function."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

from apqsym.algebra import Fraction
from apqsym.proof.lean.statement import domain
from apqsym.proof.lean.statement.terms import (
    INTEGER,
    LAW,
    NUMBER,
    Definition,
    Term,
    bind,
    bind_all,
    constant,
    fresh,
    number,
    sort_of,
    substitute,
    term,
)
from apqsym.proof.lean.tactics import writing
from apqsym.proof.lean.tactics.integers import index, shifted
from apqsym.proof.lean.tactics.scope import (
    OMEGA,
    ONE,
    ZERO,
    Circular,
    Scope,
    Step,
    calls,
    is_call,
    rule,
)

_CASTS = {"+": "add", "-": "sub", "*": "mul", "neg": "neg"}


def definition_of(part: Term) -> Definition | None:
    head = part.args[0] if part.op == "apply" else part
    return head.name if isinstance(head.name, Definition) else None


@lru_cache(maxsize=20_000)
def unfolded(part: Term) -> Term | None:
    """The body of a plain definition, which Lean sees to be the same."""
    if is_call(part, "busy"):
        return domain.unfolded(part).bare
    if (definition := definition_of(part)) and not definition.recursion:
        return substitute(definition.body.bare, definition.at(part.args[1:]))
    return None


def level(scope: Scope, part: Term, definition: Definition) -> Step | None:
    """One level of a recursion: that of the claim, or one at a known distance from the start."""
    assert definition.recursion
    values, (itself, start, step) = definition.at(part.args[1:]), definition.recursion
    context = {x: values[x] for x in definition.context}
    k, start = values[definition.parameters[0]], substitute(start, context)
    is_wanted = any(scope.line(k) == scope.line(x) for x in scope.case.levels)
    if not (is_wanted or scope.line(term("-", k, start)).keys() <= {None}):
        return None
    j = fresh(INTEGER)
    there, here = (term("*", step, term("-", x, start)) for x in (j, k))
    is_earlier = term("∧", term("≤", index(0), there), term("<", there, here))
    same = constant(definition)(*context.values(), j)
    earlier = bind("fun", j, term("if", is_earlier, same, constant("ofNonempty")))
    body = substitute(definition.body.bare, {**values, itself: earlier})
    function = substitute(
        bind_all("fun", [itself, *definition.parameters], definition.body.bare), context
    )
    proof = rule("level", start, step, function, k)
    for x in definition.parameters[1:]:
        proof = f"(congrFun {proof} {values[x]})"
    return Step(body, lambda: scope.have(term("=", part, body), proof))


def chosen(scope: Scope, part: Term) -> Step | None:
    """The branch of an `if`, which may be a function that is applied."""
    choice, *args = part.args if part.op == "apply" else [part]
    test, then, otherwise = choice.args
    for condition, branch, name in ((test, then, "pos"), (term("¬", test), otherwise, "neg")):
        if branch.name != "ofNonempty" and (proof := scope.prove(condition)):
            result, text = branch(*args), f"(by rw [if_{name} (c := {test.text()}) {proof}])"
            text = text if args else f"(if_{name} {proof})"
            return Step(result, lambda: scope.have(term("=", part, result), text))  # noqa: B023
    scope.wish(test)
    return None


def cast(scope: Scope, part: Term) -> Step | None:
    """An index as a number."""
    head, n = part.args
    if n.op == "number":
        return Step(
            number(n.name),
            lambda: scope.have(term("=", part, number(n.name)), rule("cast_number", n)),
        )
    if n.op in _CASTS:
        result = term(n.op, *map(head, n.args))
        return Step(
            result, lambda: scope.have(term("=", part, result), rule(f"cast_{_CASTS[n.op]}"))
        )
    return tidied(scope, part)


def power(scope: Scope, part: Term) -> Step | None:
    """A power whose exponent is an index, brought nearer to an exponent with no constant term."""
    base, n = part.args
    offset, result, proof = scope.line(n).get(None, 0), None, ""
    if not scope.line(n):
        result, proof = ONE, rule("power_zero", OMEGA)
    elif offset > 0 and (
        known := scope.prove(term("∨", term("≤", index(1), n), term("≠", base, ZERO)))
    ):
        result, proof = (
            term("*", term("^", base, shifted(n, -1)), base),
            rule("power_up", OMEGA, known),
        )
    elif offset < 0 and (known := scope.nonzero(base)):
        result, proof = (
            term("/", term("^", base, shifted(n, 1)), base),
            rule("power_down", OMEGA, known),
        )
    if result is None:
        return tidied(scope, part)
    return Step(result, lambda: scope.have(term("=", part, result), proof))


def tidied(scope: Scope, part: Term) -> Step | None:
    """The same function, with each argument in the one way that its value is written."""
    first = int(part.op == "apply")
    new = term(part.op, *part.args[:first], *(tidy(scope, x) for x in part.args[first:]))
    return None if new is part else Step(new, lambda: scope.congruent(part, new))


def takes_a_law(part: Term) -> bool:
    definition = definition_of(part)
    return definition is not None and any(x.sort == LAW for x in definition.parameters)


def with_tidy_numbers(scope: Scope, part: Term) -> Step | None:
    """As `tidied`, for a definition, some of whose arguments are laws or sequences."""
    head, *args = part.args
    pairs = zip((*head.name.context, *head.name.parameters), args, strict=True)
    new = head(*(tidy(scope, y) if x.sort in (NUMBER, INTEGER) else y for x, y in pairs))
    return None if new is part else Step(new, lambda: scope.congruent(part, new))


def tidy(scope: Scope, argument: Term) -> Term:
    if sort_of(argument) == INTEGER:
        return scope.index(argument)
    if sort_of(argument) != NUMBER:
        return argument
    while body := unfolded(argument):
        argument = body
    if is_call(argument, "root"):  # its value holds laws at the root itself, so it stays whole
        argument = argument.args[0](tidy(scope, argument.args[1]), argument.args[2])
        if known := scope.case.rules.get(argument):
            return tidy(scope, known.result)
        if scope.home(argument).outer is None:
            scope.case.roots.setdefault(argument)
        return argument
    value = scope.value(argument)
    plain = as_root(scope, value) or writing.written(value)
    return plain if scope.value(plain) == value else argument


def as_root(scope: Scope, value: Fraction) -> Term | None:
    """The root that has this value, as s + rate (1 - G) is the root at which G is taken."""
    atoms = value.keys()
    inside = [x for atom in atoms for x in calls(atom, "root")]
    for root in dict.fromkeys([*inside, *scope.case.roots] if inside else ()):
        with suppress(Circular):
            if root not in scope.case.rules and scope.value(root.args[1]) != value == scope.value(
                root
            ):
                return root
    return None
