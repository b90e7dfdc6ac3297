"""Normal forms and side conditions: sends each kind of term to its rule."""

from __future__ import annotations

import operator
from collections.abc import Callable
from math import comb, prod

from apqsym.algebra import Fraction
from apqsym.proof.lean.statement.terms import INTEGER, Term, constant, sort_of, substitute, term
from apqsym.proof.lean.tactics import identities, integers, roots, series, signs, sums, unfolding
from apqsym.proof.lean.tactics.facts import match
from apqsym.proof.lean.tactics.scope import OMEGA, ONE, ZERO, Scope, Step, Stuck, rule

_OPERATORS: dict[str, Callable[..., Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}
_RULES = {
    "sum": sums.step,
    "root": roots.step,
    "moment": series.step,
    "coeff": series.step,
    "Int.cast": unfolding.cast,
}
_MOST_PRODUCTS, _HIGHEST_POWER = 100_000, 64  # so that no single step can take long


class Impossible(Exception):
    """A term that is not 0 has the value 0, so this case does not arise."""


class Reasoner(Scope):
    def value(self, part: Term) -> Fraction:
        home = self.home(part)
        return home.remembered(("value", part), lambda: home._value(part))

    def step(self, leaf: Term) -> Step | None:
        home = self.home(leaf)
        return home.remembered(("step", leaf), lambda: home._step(leaf))

    def height(self, part: Term) -> int:
        def work() -> int:
            if identities.is_arithmetic(self, part):
                return max(map(self.height, part.args), default=0)
            return 1 + self.height(step.result) if (step := self.step(part)) else 0

        return self.home(part).remembered(("height", part), work)

    def equal(self, a: Term, b: Term) -> str:
        claim, home = term("=", a, b), self.home(a, b)
        if a is b or sort_of(a) == INTEGER:
            return f"(show {claim.text()} {'from rfl' if a is b else 'by omega'})"
        if proof := home.memo.get(claim):
            return str(proof)
        return home.remembered(("equal", a, b), lambda: identities.proof(home, a, b))

    def prove(self, condition: Term) -> str | None:
        home = self.home(condition)
        if integers.is_about_indices(condition):
            if self.holds(condition):
                where = home if home.holds(condition) else self
                return where.remembered(
                    condition, lambda: where.known(condition) or where.have(condition, OMEGA)
                )
            if not self.holds(term("¬", condition)):
                self.wish(condition)
            return None

        def work() -> str | None:
            if proof := home.known(condition) or home._derived(condition):
                return home.have(condition, proof)
            return None

        return home.remembered(condition, work)

    def _value(self, part: Term) -> Fraction:
        if not identities.is_arithmetic(self, part):
            step = self.step(part)
            return self.value(step.result) if step else self.case.ring.variable(part)
        if part.op == "number":
            return self.case.ring.constant(part.name)
        if part.op == "^":
            base, n = self.value(part.args[0]), int(part.args[1].name)
            if (
                n > _HIGHEST_POWER
                or comb(base.size + base.denominator.size + n, n) > _MOST_PRODUCTS
            ):
                raise Stuck("a power is too high for Lean")
            return base**n
        values = list(map(self.value, part.args))
        if part.op == "/":
            if values[1].is_zero:
                raise Impossible(part.args[1])
            signs.note_divisor(self, part.args[1])
        if prod(x.size + x.denominator.size for x in values) > _MOST_PRODUCTS:
            raise Stuck("a step of the proof is too large for Lean")
        return _OPERATORS[part.op](*values)

    def _step(self, leaf: Term) -> Step | None:
        if known := self.case.rules.get(leaf):
            return known
        if self.case.keeps_names and unfolding.takes_a_law(leaf):
            return unfolding.with_tidy_numbers(self, leaf)
        if body := unfolding.unfolded(leaf):
            return Step(body, lambda: self.have(term("=", leaf, body), "rfl"))
        if leaf.op == "/":
            self.wish(term("=", leaf.args[1], ZERO))
            result = term("*", leaf.args[0], constant("Inv.inv")(leaf.args[1]))
            return Step(result, lambda: rule("reciprocal", *leaf.args))
        return self._own_step(leaf) or self._by_equation(leaf)

    def _own_step(self, leaf: Term) -> Step | None:
        if leaf.op == "if" or (leaf.op == "apply" and leaf.args[0].op == "if"):
            return unfolding.chosen(self, leaf)
        if leaf.op != "apply":
            return unfolding.power(self, leaf) if leaf.op == "^" else None
        head, *args = leaf.args
        if head.op == "constant" and head.name in _RULES:
            return _RULES[head.name](self, leaf)
        if (definition := unfolding.definition_of(leaf)) is not None:
            return unfolding.level(self, leaf, definition) or unfolding.tidied(self, leaf)
        if args[-1] is ZERO and (law := self.known(constant("Law")(head(*args[:-1])))):
            return Step(ONE, lambda: f"(Law.mass {law}).1")
        return unfolding.tidied(self, leaf)

    def _by_equation(self, atom: Term) -> Step | None:
        """A fact such as: for all i, b i = 1."""
        for fact in self.remembered(("facts", "="), lambda: self.facts_about("=")):
            lhs, rhs = fact.claim.args
            is_rule = fact.is_stated and fact.variables and lhs.op == "apply"
            values = match(lhs, atom, fact.variables) if is_rule else None
            if (
                values
                and len(values) == len(fact.variables)
                and (proof := self.applied(fact, values))
            ):
                return Step(substitute(rhs, values), proof.__str__)
        return None

    def _derived(self, condition: Term) -> str | None:
        op, args = condition.op, condition.args
        if op == "∧":
            first, second = map(self.prove, args)
            return first and second and f"⟨{first}, {second}⟩"
        if op == "∨":
            sides = zip(("inl", "inr"), args, strict=True)
            return next((f"(.{side} {p})" for side, x in sides if (p := self.prove(x))), None)
        if op == "¬":
            return self._refuted(args[0])
        if op == "=":
            return self.equal(*args) if self.value(args[0]) == self.value(args[1]) else None
        if op == "≠" and args[1] is ZERO:
            return signs.nonzero(self, args[0])
        if op == "≠":
            return (proof := self.nonzero(term("-", *args))) and rule("of_apart", proof)
        if op in ("<", "≤") and args[0] is ZERO:
            return signs.sign(self, args[1], op == "<")
        if op in ("<", "≤"):
            proof = self.prove(term(op, ZERO, term("-", *args[::-1])))
            return proof and rule("of_gap" if op == "<" else "of_weak_gap", proof)
        return "trivial" if condition.name == "True" else None

    def _refuted(self, condition: Term) -> str | None:
        op, args = condition.op, condition.args
        if op == "=":
            return self.prove(term("≠", *args))
        if op == "≠":
            return (proof := self.prove(term("=", *args))) and f"(not_not_intro {proof})"
        if op in ("<", "≤"):
            proof = self.prove(signs.above(term("-", *args), op == "≤"))
            return proof and rule("not_above" if op == "<" else "not_up_to", proof)
        proofs = [self.prove(term("¬", x)) for x in args] if op in ("∧", "∨") else []
        if op == "∨" and all(proofs):
            return f"(not_or.2 ⟨{proofs[0]}, {proofs[1]}⟩)"
        sides = zip(("left", "right"), proofs, strict=False)
        return next((f"(not_and_of_not_{x} _ {p})" for x, p in sides if p and op == "∧"), None)
