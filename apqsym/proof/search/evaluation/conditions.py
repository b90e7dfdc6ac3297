"""Whether conditions hold. Where balls are too wide to tell, the answer is an error."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import acb, fmpq
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from apqsym.expressions import ForAll
from apqsym.proof.search.evaluation import values
from apqsym.proof.search.evaluation.laurent import Series, constant_part, seems_zero
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.syntax import Let, Sealed, difference, held
from apqsym.proof.search.evaluation.values import (
    Imprecise,
    Undefined,
    Unsupported,
    Value,
    integer,
    is_exact,
    is_real,
    is_zero,
    may_vanish,
)

HOLDS: dict[str, Callable[[int, int], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


_INFINITIES = {sp.oo: 1, -sp.oo: -1}
_MEMBER = sp.Dummy("x")


def sign(value: Value) -> int:
    """The sign of a real value; of a series, the sign for every small positive h."""
    if not isinstance(value, Series):
        return values.sign(value)
    try:
        if not value.is_real:
            raise Imprecise("a series may not be real")
        return sign(value.lead())
    except Imprecise:
        value.variable.at_seam = True
        raise


def related(left: Value, relation: str, right: Value) -> bool:
    """Whether two values stand in a relation. Only real values are ordered."""
    gap = left - right
    if isinstance(gap, Series):
        if relation in ("==", "!=") and not may_vanish(gap.lead()):
            return relation == "!="
        return HOLDS[relation](sign(gap), 0)
    if relation in ("==", "!="):
        if may_vanish(gap) and not is_zero(gap):
            raise Imprecise("two values could not be told apart")
        return is_zero(gap) == (relation == "==")
    require_real(left)
    require_real(right)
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
    if isinstance(condition, ForAll | Let):
        parts = Instance(condition).parts(scope)
        return _decided_by(False, ((part.within(scope), part.condition) for part in parts))
    if isinstance(condition, Sealed):
        return truth(scope, condition.content)
    if isinstance(condition, sp.Contains) and hasattr(condition.args[1], "as_relational"):
        member, members = condition.args
        return truth(scope.let({_MEMBER: member}), _membership(members))
    if isinstance(condition, sp.AppliedPredicate) and len(condition.arguments) == 1:
        return has_property(scope, condition.arguments[0], condition.function.name)
    if isinstance(condition, sp.Implies):
        return truth(scope, held(sp.Or, held(sp.Not, condition.args[0]), condition.args[1]))
    if isinstance(condition, sp.ITE):
        return truth(scope, condition.args[1 if truth(scope, condition.args[0]) else 2])
    if isinstance(condition, sp.Xor | sp.Equivalent):
        truths = [truth(scope, part) for part in condition.args]
        return sum(truths) % 2 == 1 if isinstance(condition, sp.Xor) else len(set(truths)) == 1
    raise Unsupported(f"the condition {condition}")


@lru_cache(maxsize=100)
def _membership(members: sp.Set) -> sp.Basic:
    return members.as_relational(_MEMBER)


@dataclass(frozen=True)
class Instance:
    """One of the conditions that a `ForAll` stands for: its relation, with indices bound."""

    condition: sp.Basic
    frames: tuple[Mapping[sp.Basic, sp.Basic], ...] = ()  # names for expressions, outermost first

    def within(self, scope: Scope) -> Scope:
        """The scope in which the condition is to be read."""
        for frame in self.frames:
            scope = scope.let(frame)
        return scope

    def parts(self, scope: Scope) -> Iterator[Instance]:
        """The separate conditions that this one amounts to."""
        if isinstance(self.condition, ForAll):
            for frames in self._over(scope, tuple(self.condition.ranges)):
                yield from Instance(self.condition.relation, frames).parts(scope)
        elif isinstance(self.condition, Let):
            frames = (*self.frames, self.condition.given)
            yield from Instance(self.condition.body, frames).parts(scope)
        elif isinstance(self.condition, sp.And):
            for part in self.condition.args:
                yield from Instance(part, self.frames).parts(scope)
        else:
            yield self

    def _over(
        self, scope: Scope, ranges: tuple[sp.Tuple, ...]
    ) -> Iterator[tuple[Mapping[sp.Basic, sp.Basic], ...]]:
        if not ranges:
            yield self.frames
            return
        index, *limits = ranges[0]
        if any(limit.is_infinite for limit in limits):
            raise Unsupported("a ForAll over infinitely many indices")
        low, high = (integer(self.within(scope).value(limit)) for limit in limits)
        for i in range(low, high + 1):
            scope.run.meter.tick()
            inner = Instance(self.condition, (*self.frames, {index: sp.Integer(i)}))
            yield from inner._over(scope, ranges[1:])


def _compared(scope: Scope, relation: Relational) -> bool:
    left, right = map(scope.end, relation.args)
    if any(places := [_INFINITIES.get(side, 0) for side in (left, right)]):
        for side in {left, right} - _INFINITIES.keys():
            require_real(scope.value(side))
        return HOLDS[relation.rel_op](*places)
    try:
        return related(scope.value(left), relation.rel_op, scope.value(right))
    except Imprecise:
        if scope.run.seek_exact and is_zero(scope.value(difference(left, right))):
            if relation.rel_op not in ("==", "!="):
                require_real(scope.value(left))
            return HOLDS[relation.rel_op](0, 0)
        raise


def require_real(value: Value) -> None:
    """Only real values have an order."""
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


_BY_SIGN = ("real", "zero", "nonzero", "positive", "negative", "nonpositive", "nonnegative")


def has_property(scope: Scope, expr: sp.Expr, name: str) -> bool:
    """Whether a value has one of SymPy's properties, such as "positive"."""
    value = scope.value(expr)
    if name == "real" and is_real(value):
        return True
    if isinstance(value, Series) and not seems_zero(value - constant_part(value)):
        if name not in _BY_SIGN:
            raise Undefined(f"a value that varies is not {name} throughout")
        stand_in = sp.Integer(sign(value))
    elif is_exact(value := constant_part(value)):
        stand_in = values.to_sympy(value)
    elif name in _BY_SIGN:
        stand_in = sp.I if not acb(value).imag.contains(0) else sp.Integer(values.sign(value))
    else:
        raise Imprecise(f"a value may not be {name}")
    answer = getattr(stand_in, f"is_{name}", None)
    if answer is None:
        raise Unsupported(f"the property {name}")
    return bool(answer)


RULES: dict[type, Rule] = {Boolean: lambda scope, condition: fmpq(int(truth(scope, condition)))}
