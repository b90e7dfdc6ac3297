"""Proves that two terms are equal, as an identity between quotients of polynomials.

Lean is quick only on small identities. So a name is opened only while the identity fails with
that name as an unknown, which is tested at random values modulo a prime.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from math import prod
from random import Random
from typing import Any, NamedTuple

from flint import fmpz_mpoly_ctx

from apqsym.proof.lean.statement.terms import (
    INTEGER,
    NATURAL,
    NUMBER,
    Definition,
    Term,
    fresh,
    term,
)
from apqsym.proof.lean.tactics import writing
from apqsym.proof.lean.tactics.scope import ZERO, Circular, Scope, Step, Stuck, is_call
from apqsym.proof.lean.tactics.unfolding import definition_of

_PRIME = 2**61 - 1
_SHORT, _LARGE = 12, 1500  # terms of a polynomial
_TALL = 4  # steps from a part to its atoms
_RETRIED = 40  # opened parts that are tried closed again


def is_arithmetic(scope: Scope, part: Term) -> bool:
    """A quotient counts only if its divisor is known not to be 0."""
    if part.op == "/":
        return scope.nonzero(part.args[1]) is not None
    if part.op == "^":
        return part.args[1].sort == NATURAL and part.args[1].name > 0
    return part.op in ("number", "+", "-", "*", "neg")


def proof(scope: Scope, a: Term, b: Term) -> str:
    if _are_congruent(scope, a, b):
        return scope.congruent(a, b)
    for x, y in ((a, b), (b, a)):
        if not is_arithmetic(scope, x) and (step := scope.step(x)) and step.result is y:
            found = scope.have(term("=", x, y), step.proof())
            return found if x is a else f"(Eq.symm {found})"
    difference, opened = term("-", a, b), dict[Term, Step]()

    def state() -> tuple[list[Term], dict[Term, Step], bool]:
        leaves = sorted(_leaves(scope, difference, opened), key=scope.height)
        twins = _twins(scope, [x for x in leaves if x is not a and x is not b])
        leaves = [x for x in leaves if x not in twins]
        scope.case.keep_time()
        random = Random(0)
        point = {x: random.randrange(_PRIME) for x in leaves}
        return leaves, twins, not _at(difference, opened | twins, point)

    leaves, _, holds = state()
    while not holds:
        if not (leaves and (highest := scope.height(leaves[-1]))):
            raise Stuck("a step of the proof does not follow")
        for leaf in (x for x in leaves if scope.height(x) == highest):
            opened[leaf] = _opening(scope, leaf, is_side=leaf in (a, b))
        leaves, _, holds = state()
    for leaf in list(opened)[:_RETRIED]:
        if leaf in _uses(scope, difference, opened):
            step = opened.pop(leaf)
            opened |= {} if state()[2] else {leaf: step}
    return scope.have(term("=", a, b), _Writer(scope, difference, opened | state()[1]).text())


def _opening(scope: Scope, leaf: Term, is_side: bool) -> Step:
    """A part with a short normal form is worked out apart, once for the whole proof."""
    step, value = scope.step(leaf), scope.value(leaf)
    assert step
    if is_side or scope.height(leaf) < _TALL or value.size + value.denominator.size > _SHORT:
        return step
    plain = writing.written(value)
    is_inner = is_call(leaf, "coeff") and not definition_of(leaf.args[1](fresh(NUMBER)))
    if is_inner and ("equal", leaf, plain) not in scope.home(leaf).memo:
        return step
    with suppress(Circular):
        if scope.value(plain) == value and scope.height(plain) < scope.height(leaf):
            return Step(plain, partial(scope.equal, leaf, plain))
    return step


def _are_congruent(scope: Scope, a: Term, b: Term) -> bool:
    if not (a.op == b.op == "apply" and a.args[0] is b.args[0] and len(a.args) == len(b.args)):
        return False
    if not isinstance(definition := a.args[0].name, Definition):
        return False
    sorts = (x.sort for x in (*definition.context, *definition.parameters))
    return all(
        x is y
        or (sort == INTEGER and scope.line(x) == scope.line(y))
        or (sort == NUMBER and scope.value(x) == scope.value(y))
        for sort, x, y in zip(sorts, a.args[1:], b.args[1:], strict=True)
    )


def _twins(scope: Scope, leaves: list[Term]) -> dict[Term, Step]:
    """Parts with one value are shown to be equal apart, and then count as one unknown."""
    first: dict[Any, Term] = {}
    twins = {}
    for leaf in leaves:
        value = scope.value(leaf)
        if not (value.is_constant or is_call(leaf, "coeff")):
            other = first.setdefault(value, leaf)
            if other is not leaf:
                twins[leaf] = Step(other, partial(scope.equal, leaf, other))
    return twins


def _leaves(scope: Scope, whole: Term, opened: dict[Term, Step]) -> list[Term]:
    return [x for x in _uses(scope, whole, opened) if not (x in opened or is_arithmetic(scope, x))]


def _uses(scope: Scope, whole: Term, opened: dict[Term, Step]) -> Counter[Term]:
    uses: Counter[Term] = Counter()
    waiting = [whole]
    while waiting:
        uses[part := waiting.pop()] += 1
        if uses[part] == 1 and part in opened:
            waiting.append(opened[part].result)
        elif uses[part] == 1 and is_arithmetic(scope, part):
            waiting += part.args[:1] if part.op == "^" else part.args
    return uses


def _at(whole: Term, opened: dict[Term, Step], point: dict[Term, int]) -> int:
    @cache
    def visit(part: Term) -> int:
        if part in point or part in opened:
            return point[part] if part in point else visit(opened[part].result)
        if part.op == "number":
            return int(part.name)
        x, y = visit(part.args[0]), visit(part.args[-1])
        if part.op in ("/", "^"):
            return x * pow(y, _PRIME - 2, _PRIME) % _PRIME if part.op == "/" else pow(x, y, _PRIME)
        return {"+": x + y, "-": x - y, "*": x * y, "neg": -x}[part.op] % _PRIME

    return visit(whole)


class _Form(NamedTuple):
    """As `Rule.Form`, with the proof that a term has that form."""

    proof: str
    rest: Any
    top: Counter[int]
    bottom: Counter[int]


class _Writer:
    """Does what Lean's kernel will do, so as to tell it how the polynomials factorise."""

    def __init__(self, scope: Scope, difference: Term, opened: dict[Term, Step]) -> None:
        self.scope, self.difference, self.opened = scope, difference, opened
        self.atoms, self.uses = _leaves(scope, difference, opened), _uses(scope, difference, opened)
        self.context = fmpz_mpoly_ctx.get(("x", len(self.atoms) + 1), "lex")
        self.factors: list[Any] = []
        self.shared: list[str] = []
        self.forms: dict[Term, _Form] = {}

    def text(self) -> str:
        whole = self._sum("sub", *map(self._form, self.difference.args))
        atoms = _tree(
            [f"(.leaf {x})" for x in self.atoms or [ZERO]], lambda n, a, b: f"(.branch {n} {a} {b})"
        )
        table = f"let T0 : Rule.Table K [{', '.join(map(_literal, self.factors))}] := ⟨{atoms}⟩;"
        last = f"Rule.Is.equal (t := T0) {whole.proof} (by decide +kernel)"
        return "(" + "\n    ".join([table, *self.shared, last]) + ")"

    def _form(self, part: Term, is_summand: bool = False) -> _Form:
        if part in self.forms:
            return self.forms[part]
        form = self._new(part)
        is_shared = self.uses[part] > 1 and part.op != "number"
        if part.op in ("+", "-") and (is_shared or not is_summand):
            form = self._factored(form, is_divisor=False)
        if is_shared and (part in self.opened or (part in self.atoms and self.uses[part] > 2)):
            name, shown = f"R{len(self.shared)}", part if part in self.atoms else "_"
            self.shared.append(f"have {name} : Rule.Is T0 {shown} _ := {form.proof};")
            form = form._replace(proof=name)
        self.forms[part] = form
        return form

    def _new(self, part: Term) -> _Form:
        op, args, one = part.op, part.args, self.context.constant(1)
        if part in self.opened:
            form = self._form((step := self.opened[part]).result)
            return form._replace(proof=f"(.via {step.proof()} {form.proof})")
        if part in self.atoms:
            n = self.atoms.index(part)
            return _Form(f"(.atom {n})", one, Counter([2 * n]), Counter())
        if op == "number":
            return _Form(f"(.number {part})", one * part.name, Counter(), Counter())
        if op in ("+", "-"):
            return self._sum("add" if op == "+" else "sub", *(self._form(x, True) for x in args))
        x = self._form(args[0])
        if op == "neg":
            return x._replace(proof=f"(.neg {x.proof})", rest=-x.rest)
        if op == "^":
            power = x._replace(proof=f"(.pow_one {x.proof})")
            for n in range(1, args[1].name):
                power = _product(power, x)
                power = power._replace(proof=f"(.pow {n} {power.proof})")
            return power
        if op == "*":
            return _product(x, self._form(args[1]))
        y = self._factored(self._form(args[1]), is_divisor=True)
        text = f"(.div {self.scope.nonzero(args[1])} {x.proof} {y.proof})"
        return _lowest(text, x.rest, x.top + y.bottom, x.bottom + y.top)

    def _sum(self, name: str, x: _Form, y: _Form) -> _Form:
        top, bottom = x.top & y.top, x.bottom | y.bottom
        a, b = (
            prod(map(self._entry, (z.top - top + (bottom - z.bottom)).elements()), start=z.rest)
            for z in (x, y)
        )
        if len(a) + len(b) > _LARGE:
            raise Stuck("a step of the proof is too large for Lean")
        return _Form(
            f"(.{name} {x.proof} {y.proof})", a + b if name == "add" else a - b, top, bottom
        )

    def _factored(self, form: _Form, is_divisor: bool) -> _Form:
        if is_divisor and form.rest.is_zero():
            raise Stuck("a divisor is 0")
        if is_divisor and form.rest.is_one():
            return form
        scale, found = form.rest.factor()
        is_prime = [power for _, power in found] == [1] and len(form.rest) > 1
        if is_prime and not is_divisor and found[0][0] not in self.factors:
            return form
        if is_divisor and scale != 1:
            scale, found = 1, [*found, (self.context.constant(scale), 1)]
        places = [self._place(factor) for factor, power in found for _ in range(power)]
        text = f"(.factor (.num ({scale})) {places} {form.proof})"
        return _lowest(text, self.context.constant(scale), form.top + Counter(places), form.bottom)

    def _place(self, factor: Any) -> int:
        if factor in (atoms := self.context.gens()):
            return 2 * int(atoms.index(factor))
        if factor not in self.factors:
            self.factors.append(factor)
        return 2 * self.factors.index(factor) + 1

    def _entry(self, place: int) -> Any:
        return self.factors[place // 2] if place % 2 else self.context.gen(place // 2)


def _product(x: _Form, y: _Form) -> _Form:
    text = f"(.mul {x.proof} {y.proof})"
    return _lowest(text, x.rest * y.rest, x.top + y.top, x.bottom + y.bottom)


def _lowest(text: str, rest: Any, top: Counter[int], bottom: Counter[int]) -> _Form:
    return _Form(text, rest, top - bottom, bottom - top)


def _literal(polynomial: Any) -> str:
    def monomial(powers: Sequence[int], c: int) -> str:
        parts = [f"(.var {n})" for n, power in enumerate(powers) for _ in range(power)]
        parts = [f"(.num ({c}))"] * (c != 1 or not parts) + parts
        return _tree(parts, lambda _, a, b: f"(.mul {a} {b})")

    return _tree([monomial(*x) for x in polynomial.terms()], lambda _, a, b: f"(.add {a} {b})")


def _tree(items: list[str], join: Callable[[int, str, str], str], start: int = 0) -> str:
    """A balanced tree. `join` is told where its second half begins."""
    if not (half := len(items) // 2):
        return items[0]
    first, second = _tree(items[:half], join, start), _tree(items[half:], join, start + half)
    return join(start + half, first, second)
