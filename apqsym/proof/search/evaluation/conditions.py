"""Truth of conditions, and the functions that are defined by cases."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce

import sympy as sp
from flint import acb, arb, fmpq
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from apqsym.expressions import ForAll
from apqsym.proof.search.evaluation import values
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.series import Series, TooShort
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    Undefined,
    Unsupported,
    Value,
    between,
    integer,
    is_exact,
    is_real,
    is_zero,
    may_vanish,
    tidy,
)

HOLDS: dict[str, Callable[[int, int], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def sign(value: Value) -> int:
    """The sign of a real value; of a series, the sign for every small positive h."""
    if not isinstance(value, Series):
        return values.sign(value)
    if not value.terms:
        raise TooShort("a sign could not be told")
    if not all(map(is_real, value.terms)):
        raise Imprecise("a series may not be real")
    return values.sign(value.terms[0])


def related(left: Value, relation: str, right: Value) -> bool:
    """Whether two values stand in a relation. Only real values are ordered."""
    gap = left - right
    if isinstance(gap, Series):
        return HOLDS[relation](sign(gap), 0)
    if relation in ("==", "!="):
        if may_vanish(gap) and not is_zero(gap):
            raise Imprecise("two values could not be told apart")
        return is_zero(gap) == (relation == "==")
    _require_real(left)
    _require_real(right)
    return HOLDS[relation](values.sign(gap), 0)


def truth(scope: Scope, condition: sp.Basic) -> bool:
    """Whether a condition holds, or a `NoValue` error."""
    scope = scope.meant
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, Relational):
        return _compared(scope, condition)
    if isinstance(condition, sp.Not):
        return not truth(scope, condition.args[0])
    if isinstance(condition, sp.And | sp.Or):
        return _decided_by(isinstance(condition, sp.Or), ((scope, c) for c in condition.args))
    if isinstance(condition, ForAll):
        parts = Instance(condition).parts(scope)
        return _decided_by(False, ((part.within(scope), part.condition) for part in parts))
    if isinstance(condition, sp.Contains) and hasattr(condition.args[1], "as_relational"):
        return truth(scope, condition.args[1].as_relational(condition.args[0]))
    if isinstance(condition, sp.AppliedPredicate) and len(condition.arguments) == 1:
        return _has_property(scope, condition.arguments[0], condition.function.name)
    if isinstance(condition, sp.Implies | sp.Xor | sp.Equivalent | sp.ITE):
        return truth(scope, condition.to_nnf(simplify=False))
    raise Unsupported(f"the condition {condition}")


@dataclass(frozen=True)
class Instance:
    """One of the conditions that a `ForAll` stands for: its relation, with indices bound."""

    condition: sp.Basic
    indices: Mapping[sp.Basic, fmpq] = field(default_factory=dict)

    def within(self, scope: Scope) -> Scope:
        """The scope in which the condition is to be read."""
        return scope.bind(self.indices) if self.indices else scope

    def parts(self, scope: Scope) -> Iterator[Instance]:
        """The separate conditions that this one amounts to."""
        if isinstance(self.condition, ForAll):
            for indices in self._over(scope, tuple(self.condition.ranges)):
                yield from Instance(self.condition.relation, indices).parts(scope)
        elif isinstance(self.condition, sp.And):
            for part in self.condition.args:
                yield from Instance(part, self.indices).parts(scope)
        else:
            yield self

    def _over(
        self, scope: Scope, ranges: tuple[sp.Tuple, ...]
    ) -> Iterator[Mapping[sp.Basic, fmpq]]:
        if not ranges:
            yield self.indices
            return
        index, *limits = ranges[0]
        if any(limit.is_infinite for limit in limits):
            raise Unsupported("a ForAll over infinitely many indices")
        low, high = (integer(self.within(scope).value(limit)) for limit in limits)
        for i in range(low, high + 1):
            scope.run.meter.tick()
            inner = Instance(self.condition, {**self.indices, index: fmpq(i)})
            yield from inner._over(scope, ranges[1:])


def _compared(scope: Scope, relation: Relational) -> bool:
    left, right = relation.args
    if left in (sp.oo, -sp.oo) and right.is_finite is not False:
        return _compared(scope, relation.reversed)
    if right in (sp.oo, -sp.oo):
        _require_real(scope.value(left))
        return HOLDS[relation.rel_op](0, 1 if right is sp.oo else -1)
    try:
        return related(scope.value(left), relation.rel_op, scope.value(right))
    except Imprecise:
        if scope.run.seek_exact and is_zero(scope.value(left - right)):
            if relation.rel_op not in ("==", "!="):
                _require_real(scope.value(left))
            return HOLDS[relation.rel_op](0, 0)
        raise


def _require_real(value: Value) -> None:
    if not isinstance(value, Series) and not is_real(value):
        values.sign(value)  # raises, and says whether the value is complex or only may be


def _decided_by(decisive: bool, parts: Iterable[tuple[Scope, sp.Basic]]) -> bool:
    """`any` (True) or `all` (False), in which one decisive part outweighs unknown ones."""
    trouble = None
    for scope, condition in parts:
        try:
            if truth(scope, condition) == decisive:
                return decisive
        except (Undefined, Imprecise) as error:
            trouble = error
    if trouble is not None:
        raise trouble
    return not decisive


def _has_property(scope: Scope, expr: sp.Expr, name: str) -> bool:
    """Whether a value has one of SymPy's properties, such as "positive"."""
    value = scope.value(expr)
    if isinstance(value, Series):
        value = value.limit()
    if is_exact(value):
        stand_in = values.to_sympy(value)
    elif name in ("real", "positive", "negative", "nonnegative", "nonpositive", "nonzero"):
        stand_in = sp.I if not value.imag.contains(0) else sp.Integer(values.sign(value))
    else:
        raise Imprecise(f"a value may not be {name}")
    answer = getattr(stand_in, f"is_{name}", None)
    if answer is None:
        raise Unsupported(f"the property {name}")
    return bool(answer)


def _piecewise(scope: Scope, expr: sp.Piecewise) -> Value:
    """The branch that applies or, where a ball straddles a boundary, all that might."""
    possible = []
    for branch, condition in expr.args:
        try:
            applies = truth(scope, condition)
        except Imprecise:
            if scope.shadow is not None:
                raise
            possible.append(branch)
            continue
        if applies:
            return _any_of(scope, [*possible, branch]) if possible else scope.value(branch)
    raise (Imprecise if possible else Undefined)("no branch of a Piecewise applies")


def _any_of(scope: Scope, branches: list[sp.Expr]) -> Value:
    try:
        found = [scope.value(branch) for branch in branches]
    except Undefined as error:
        raise Imprecise("an undefined branch may apply") from error
    if any(isinstance(value, Series) for value in found):
        raise Imprecise("a limit is taken at a boundary")
    return reduce(between, found)


def _by_sign(
    choose: Callable[[Scope, sp.Expr, int], Value], otherwise: Callable[[Scope, sp.Expr], Value]
) -> Rule:
    """A function of one argument that is simple once the argument's sign is known."""

    def rule(scope: Scope, expr: sp.Expr) -> Value:
        argument = scope.value(expr.args[0])
        try:
            found = sign(scope.meant.value(expr.args[0]))
        except (Imprecise, Undefined) as error:
            if scope.shadow is not None or isinstance(argument, Series):
                raise Imprecise(f"{expr.func} may not be smooth here") from error
            return otherwise(scope, expr)
        return choose(scope, expr, found)

    return rule


def _ball(scope: Scope, expr: sp.Expr) -> acb:
    return acb(scope.value(expr.args[0]))


def _real_ball(scope: Scope, expr: sp.Expr) -> arb:
    value = scope.value(expr)
    if isinstance(value, Series):
        raise Imprecise("a limit is taken at a boundary")
    _require_real(value)
    return acb(value).real


def _step(scope: Scope, expr: sp.Heaviside, side: int) -> Value:
    return scope.value(expr.args[1]) if side == 0 else fmpq(int(side > 0))


def _any_step(scope: Scope, expr: sp.Heaviside) -> Value:
    _real_ball(scope, expr.args[0])
    return between(between(ZERO, ONE), scope.value(expr.args[1]))


def _phase(_scope: Scope, _expr: sp.Expr, side: int) -> Value:
    if side == 0:
        raise Undefined("0 has no argument")
    return ZERO if side > 0 else acb.pi()


def _off_the_spike(_scope: Scope, _expr: sp.Expr, side: int = 0) -> Value:
    if side == 0:
        raise Imprecise("DiracDelta has no value at 0")
    return ZERO


def _extreme(scope: Scope, expr: sp.Min | sp.Max) -> Value:
    beats, blend = (">=", arb.max) if isinstance(expr, sp.Max) else ("<=", arb.min)
    best, *others = expr.args
    try:
        for other in others:
            if not related(scope.meant.value(best), beats, scope.meant.value(other)):
                best = other
    except Imprecise:
        if scope.shadow is not None:
            raise
        return acb(reduce(blend, (_real_ball(scope, argument) for argument in expr.args)))
    return scope.value(best)


def _floor(scope: Scope, expr: sp.Expr, direction: int = 1) -> Value:
    value = scope.meant.value(expr.args[0]) * direction
    if is_exact(value):
        return fmpq(value.floor() * direction)
    if isinstance(value, Series):
        centre = value.limit()
        if not is_exact(centre):
            raise Imprecise("a limit may be taken at a jump")
        below = centre.q == 1 and sign(value - centre) < 0
        return fmpq((centre.floor() - int(below)) * direction)
    rounded = acb(value.real.floor(), value.imag.floor()) * direction
    if scope.shadow is not None and not rounded.is_exact():
        raise Imprecise("a jump may lie here")
    return rounded


def _complex_part(part: Callable[[acb], Value], of_real: int) -> Rule:
    """re, im or conjugate, which multiply a real number by `of_real`."""

    def apply(value: Value) -> Value:
        return value * of_real if is_exact(value) else tidy(acb(part(value)))

    def rule(scope: Scope, expr: sp.Expr) -> Value:
        value = scope.value(expr.args[0])
        if isinstance(value, Series):
            return value.map(apply)
        if scope.shadow is None:
            return apply(value)
        if not is_real(scope.shadow.value(expr.args[0])):
            raise Imprecise(f"{expr.func} is not holomorphic")
        return value * of_real

    return rule


def _kronecker(scope: Scope, expr: sp.KroneckerDelta) -> Value:
    first, second = map(scope.meant.value, expr.args[:2])
    return fmpq(int(related(first, "==", second)))


RULES: dict[type, Rule] = {
    Boolean: lambda scope, condition: fmpq(int(truth(scope, condition))),
    sp.Piecewise: _piecewise,
    sp.Abs: _by_sign(
        lambda scope, expr, side: scope.value(expr.args[0]) * side,
        lambda scope, expr: acb(abs(_ball(scope, expr))),
    ),
    sp.sign: _by_sign(
        lambda _scope, _expr, side: fmpq(side), lambda scope, expr: _ball(scope, expr).sgn()
    ),
    sp.arg: _by_sign(_phase, lambda scope, expr: _ball(scope, expr).log().imag + acb(0)),
    sp.Heaviside: _by_sign(_step, _any_step),
    sp.DiracDelta: _by_sign(_off_the_spike, _off_the_spike),
    sp.Min: _extreme,
    sp.Max: _extreme,
    sp.floor: _floor,
    sp.ceiling: lambda scope, expr: _floor(scope, expr, -1),
    sp.frac: lambda scope, expr: scope.value(expr.args[0]) - _floor(scope, expr),
    sp.re: _complex_part(lambda z: z.real, 1),
    sp.im: _complex_part(lambda z: z.imag, 0),
    sp.conjugate: _complex_part(acb.conjugate, 1),
    sp.KroneckerDelta: _kronecker,
}
