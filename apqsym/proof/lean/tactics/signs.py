"""Proves that a term is positive, not negative, or not 0."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations, product

from apqsym.algebra import Fraction
from apqsym.proof.lean.statement.terms import (
    INTEGER,
    NATURAL,
    Term,
    constant,
    sort_of,
    substitute,
    term,
)
from apqsym.proof.lean.tactics import writing
from apqsym.proof.lean.tactics.facts import Fact
from apqsym.proof.lean.tactics.integers import index, shifted
from apqsym.proof.lean.tactics.scope import ZERO, Circular, Scope, calls, is_call, rule
from apqsym.proof.lean.tactics.unfolding import as_root, unfolded

_LONGEST = 40  # terms of a polynomial whose sign is looked for


def above(part: Term, is_strict: bool) -> Term:
    return term("<" if is_strict else "≤", ZERO, part)


def sign(scope: Scope, part: Term, is_strict: bool) -> str | None:
    if proof := _by_shape(scope, part, is_strict, False):
        return proof
    if part.op == "+" and (root := as_root(scope, scope.value(part))):
        return _through(scope, part, root, is_strict)
    return _by_shape(scope, part, is_strict, True) or _by_value(scope, part, is_strict)


def _through(scope: Scope, part: Term, plain: Term, is_strict: bool) -> str | None:
    proof = _by_shape(scope, plain, is_strict, is_call(plain, "root"))
    if not proof or scope.value(plain) != scope.value(part):
        return None
    return rule(f"back (0 {above(part, is_strict).op} ·)", scope.equal(part, plain), proof)


def nonzero(scope: Scope, part: Term) -> str | None:
    op, args = part.op, part.args
    if op in ("*", "/", "neg") or (op == "^" and args[1].sort == NATURAL):
        proofs = [scope.nonzero(x) for x in args[: 1 if op == "^" else 2]]
        name = {"*": "mul", "/": "div", "neg": "neg", "^": "pow"}[op]
        if all(proofs):
            return rule(f"{name}_ne", *args[1:] * (op == "^"), *proofs)
    if positive := _by_shape(scope, part, True, False):
        return rule("pos_ne", positive)
    if op == "^" and args[1].sort != NATURAL and (base := scope.nonzero(args[0])):
        return rule("power_ne", base)
    if (value := scope.value(part)).is_zero:
        return None
    if (plain := writing.written(value)) is not part and (
        proof := _try(scope, term("≠", plain, ZERO))
    ):
        return rule("back (· ≠ 0)", scope.equal(part, plain), proof)
    if plain is part and (proof := _as_factor(scope, part, value)):
        return proof
    for signed in (part, term("neg", part)):
        if positive := _try(scope, above(signed, True)):
            return rule("pos_ne" if signed is part else "neg_pos_ne", positive)
    return None


def note_divisor(scope: Scope, divisor: Term) -> None:
    """Remember the factors of a term that is not 0."""
    value = scope.value(divisor)
    for factor, power in writing.factors(value)[1] if not value.is_zero else ():
        if power > 0:
            scope.home(divisor).memo.setdefault(("factor", factor), divisor)


def _as_factor(scope: Scope, part: Term, value: Fraction) -> str | None:
    """It divides a divisor that has been met, or else something that a fact says is not 0."""

    def sources() -> Iterator[tuple[Term, str | None]]:
        for outer in scope.enclosing():
            if (divisor := outer.memo.get(("factor", value))) and divisor is not part:
                yield divisor, _try(scope, term("≠", divisor, ZERO))
        for fact, values in _instances(scope, value, "≠"):
            gap = substitute(term("-", *fact.claim.args), values)
            with suppress(Circular):
                if (proof := scope.applied(fact, values)) and value.divides(scope.value(gap)):
                    yield gap, rule("apart", proof)

    for source, proof in sources() if value.is_polynomial else ():
        with suppress(Circular):
            if proof and not (whole := scope.value(source)).is_zero:
                split = term("*", part, writing.written(whole / value))
                if scope.value(split) == whole:
                    return rule("factor_ne", scope.equal(source, split), proof)
    return None


def _try(scope: Scope, condition: Term) -> str | None:
    with suppress(Circular):
        return scope.prove(condition)
    return None


def _by_shape(scope: Scope, part: Term, is_strict: bool, is_deep: bool) -> str | None:
    """Only if `is_deep` may the signs of its parts be found from their normal forms."""
    scope = scope.home(part)
    if proof := scope.memo.get(above(part, is_strict)):
        return str(proof)

    def work() -> str | None:
        proof = _from_parts(scope, part, is_strict, is_deep)
        return proof and scope.have(above(part, is_strict), proof)

    with suppress(Circular):
        return scope.remembered(("shape", part, is_strict, is_deep), work)
    return None


def _from_parts(scope: Scope, part: Term, is_strict: bool, is_deep: bool) -> str | None:
    def of(x: Term, strictly: bool = is_strict) -> str | None:
        return _try(scope, above(x, strictly)) if is_deep else _by_shape(scope, x, strictly, False)

    def both(name: str, *proofs: str | None) -> str | None:
        return rule(name, *proofs) if all(proofs) else None

    op, args, kind = part.op, part.args, "pos" if is_strict else "weak"
    if op == "number" and not part.name:
        return None if is_strict else rule("same rfl")
    if op == "number" and is_strict:
        return rule("pos_number", part.name - 1)
    if proof := scope.known(above(part, is_strict)):
        return proof
    if op == "-" and (proof := scope.known(term("<" if is_strict else "≤", *args[::-1]))):
        return rule("gap" if is_strict else "weak_gap", proof)
    if not is_strict and (proof := _by_shape(scope, part, True, False)):
        return rule("weak", proof)
    if op == "+" and is_strict:
        first = of(args[0])
        if first:
            return both("pos_add", first, of(args[1], False))
        return both("add_pos", of(args[0], False), of(args[1]))
    if op in ("+", "*", "/"):
        name, first = {"+": "add", "*": "mul", "/": "div"}[op], of(args[0])
        return first and both(f"{kind}_{name}", first, of(args[1]))
    if op == "^" and args[1].sort == NATURAL:
        return both(f"{kind}_pow {args[1]}", of(args[0]))
    if op == "^":
        return both("pos_power", of(args[0])) if is_strict else None
    if is_call(part, "Int.cast"):
        return both(f"{kind}_cast", scope.prove(term("<" if is_strict else "≤", index(0), args[1])))
    if is_call(part, "moment") and args[2].name == 1 and is_strict:
        law = scope.known(constant("Law")(args[1]))
        return law and f"(Law.mean {law})"
    if is_call(part, "root"):
        traffic = scope.known(constant("Traffic")(args[2]))
        start = traffic and _try(scope, above(args[1], is_strict))
        return both("root_pos" if is_strict else "root_above", traffic, start)
    if is_call(part, "sum"):
        inner = scope.over(args[1], args[2])
        each = _try(inner, above(args[3](inner.variable), is_strict))
        has_terms = each and scope.prove(term("≤", args[1], shifted(args[2], not is_strict)))
        return both(f"{kind}_sum", has_terms, each and inner.closed(each))
    return of(body) if (body := unfolded(part)) else None


def _by_value(scope: Scope, part: Term, is_strict: bool) -> str | None:
    value = scope.value(part)
    plain = ZERO if value.is_zero else _signed_product(scope, value)
    if plain and (proof := _through(scope, part, plain, is_strict)):
        return proof
    if is_strict and (apart := scope.known(term("≠", part, ZERO))):
        weak = _try(scope, above(part, False))
        return weak and rule("strict", weak, apart)
    return None


def _signed_product(scope: Scope, value: Fraction) -> Term | None:
    """The value as a product of factors that have each been shown not to be negative."""
    scale, factors = writing.factors(value)
    signed = []
    for factor, power in factors:
        unit = next((u for u in (1, -1) if _is_settled(scope, factor * u)), None)
        if unit is None:
            return None
        signed.append((factor * unit, power))
        scale *= unit ** (power % 2)
    return writing.product(scale, signed)


def _is_settled(scope: Scope, value: Fraction) -> bool:
    """Prove the best sign of a polynomial that can be found."""
    part = writing.polynomial(value)
    scope = scope.home(part)

    def work() -> bool:
        is_weak = False
        for split, proofs in _splits(scope, value) if value.size <= _LONGEST else ():
            for is_strict in (True, False)[: 2 - is_weak]:
                scope.memo.update(proofs.items())
                proof = _by_shape(scope, split, is_strict, False)
                if proof and scope.value(split) == value:
                    goal = above(part, is_strict)
                    back = rule(f"back (0 {goal.op} ·)", scope.equal(part, split), proof)
                    scope.memo[goal] = scope.have(goal, back)
                    if is_strict:
                        scope.memo[above(part, False)] = rule("weak", scope.memo[goal])
                        return True
                    is_weak = True
        return is_weak

    with suppress(Circular):
        return scope.remembered(("settled", value), work)
    return False


def _splits(scope: Scope, value: Fraction) -> Iterator[tuple[Term, dict[Term, str]]]:
    """Ways to write it as a multiple of a fact's gap plus a rest, with no minus sign in either."""
    if plain := _evident(scope, value):
        yield plain, {}
    if any(calls(atom, "root") for atom in value.keys()):  # noqa: SIM118
        return
    unsigned = {x for x in value.keys() if not _by_shape(scope, x, False, False)}  # noqa: SIM118
    for fact, values in _instances(scope, value, "<", "≤"):
        low, high = (substitute(x, values) for x in fact.claim.args)
        gap, is_strict = term("-", high, low), fact.claim.op == "<"
        with suppress(Circular):
            if not (proof := scope.applied(fact, values)) or (known := scope.value(gap)).is_zero:
                continue
            if (
                known.size > _LONGEST
                or set(known.keys()).isdisjoint(value.keys())
                or unsigned - set(known.keys())
            ):
                continue
            proof = rule("gap" if is_strict else "weak_gap", proof)
            proofs = {above(gap, is_strict): proof}
            proofs |= {above(gap, False): rule("weak", proof)} if is_strict else {}
            pairs = product(writing.terms_of(value), writing.terms_of(known))
            shares = (a / b * known.denominator for a, b in pairs)
            for share in dict.fromkeys([value / known, *shares]):
                scope.case.keep_time()
                scale = _evident(scope, share)
                if scale and (rest := _evident(scope, value - share * known)):
                    yield term("+", term("*", scale, gap), rest), proofs


def _evident(scope: Scope, value: Fraction) -> Term | None:
    """The value with no minus sign, where a longer sum may be a shorter one and its rest."""
    sums = [x for x in value.keys() if is_call(x, "sum")]  # noqa: SIM118
    for short, long in permutations(sums, 2):
        if short.args[3] is long.args[3] and scope.holds(term("≤", short.args[2], long.args[2])):
            rest = constant("sum")(shifted(short.args[2], 1), *long.args[2:])
            value = value.substitute({long: value.ring.variable(short) + value.ring.variable(rest)})
    halves = value.numerator, value.denominator
    if any(c < 0 for half in halves for _, c in half.terms()):
        return None
    top, bottom = map(writing.polynomial, halves)
    return top if value.is_polynomial else term("/", top, bottom)


def _instances(scope: Scope, value: Fraction, *ops: str) -> Iterator[tuple[Fact, dict[Term, Term]]]:
    """The facts about numbers, at the indices that a value mentions."""
    found = indices_in(value)
    for fact in scope.facts_about(*ops):
        needed = [x for x in fact.variables if x in fact.claim.free]
        if sort_of(fact.claim.args[0]) != INTEGER and len(needed) <= 1 + fact.is_stated:
            for values in product(found, repeat=len(needed)):
                yield fact, dict(zip(needed, values, strict=True))


def indices_in(value: Fraction) -> list[Term]:
    calls = (x for x in value.keys() if x.op == "apply")  # noqa: SIM118
    args = (x for call in calls for x in call.args[1:] if x.op != "fun")
    return list(dict.fromkeys(x for x in args if sort_of(x) == INTEGER))
