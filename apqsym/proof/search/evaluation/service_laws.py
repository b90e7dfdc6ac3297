"""The value of a law: one of `laws`, made from the values of its parameters if they are legal."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from flint import acb, fmpq

from apqsym.expressions import (
    BusyRoot,
    ByDensity,
    Compound,
    DelayCycle,
    Deterministic,
    Empirical,
    Exponential,
    Gamma,
    General,
    Hyperexponential,
    Law,
    Mixture,
    NamedLaw,
    PhaseType,
    RawMoment,
    Residual,
    Transform,
    Uniform,
)
from apqsym.expressions.laws.families import GammaByCV
from apqsym.proof.search import stand_ins
from apqsym.proof.search.evaluation.conditions import related, sign
from apqsym.proof.search.evaluation.domains import outside, require, signed
from apqsym.proof.search.evaluation.heavy_laws import density_law
from apqsym.proof.search.evaluation.laurent import Series, constant_part, seems_zero
from apqsym.proof.search.evaluation.laws import (
    CompoundLaw,
    Constant,
    GammaLaw,
    KnownByFormula,
    LawValue,
    Phases,
    ResidualLaw,
    UniformLaw,
    Weighted,
)
from apqsym.proof.search.evaluation.ranges import indices
from apqsym.proof.search.evaluation.roots import busy_root
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.syntax import difference, held
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    NoLaw,
    OutsideDomain,
    Undefined,
    Unsupported,
    Value,
    integer,
    is_exact,
    is_number,
    is_zero,
    may_vanish,
    reciprocal,
)

# The laws that are no more than a formula in their arguments.
FAMILIES: dict[type, Callable[..., LawValue]] = {
    Exponential: lambda mean: GammaLaw(ONE, mean),
    Deterministic: Constant,
    Gamma: GammaLaw,
    GammaByCV: lambda cv, mean: (
        Constant(mean) if is_zero(cv) else GammaLaw(reciprocal(cv * cv), mean)
    ),
    Uniform: UniformLaw,
}


def family_of(law: Law) -> Callable[..., LawValue] | None:
    """What makes the law's value from the values of its arguments."""
    return next((FAMILIES[kind] for kind in type(law).__mro__ if kind in FAMILIES), None)


def _family(scope: Scope, law: Law) -> LawValue:
    make = family_of(law)
    assert make is not None
    signs = (">=", ">") if isinstance(law, GammaByCV) else (">", ">")
    return make(*(signed(scope, *pair) for pair in zip(law.args, signs, strict=False)))


def _uniform(scope: Scope, law: Uniform) -> LawValue:
    signed(scope, difference(law.high, law.low), ">")
    return UniformLaw(signed(scope, law.low, ">="), scope.value(law.high))


def parts_of(scope: Scope, owner: Mixture | BusyRoot) -> Weighted:
    """The laws with their weights or rates. One that has none need not be a law at all."""
    weights = owner.weights if isinstance(owner, Mixture) else owner.rates
    scopes = [scope]
    if owner.over:
        steps, direction = indices(scope, *owner.over[1:])
        if direction < 0:
            raise Undefined("a family of laws has a reversed range")
        scopes = [scope.bind({owner.over[0]: i}) for i in steps]
    pairs = list(zip(weights, owner.laws, strict=True))
    return Weighted([part for inner in scopes for part in weighted(inner, pairs)])


def weighted(scope: Scope, pairs: list[tuple[sp.Expr, Law]]) -> Iterator[tuple[Value, LawValue]]:
    """The values of weights and laws, but for those of weight 0."""
    for weight, law in pairs:
        if not seems_zero(scope.value(weight)):
            yield signed(scope, weight, ">="), scope.value(law)


def _mixture(scope: Scope, law: Mixture) -> LawValue:
    try:
        mixture = parts_of(scope, law)
    except OutsideDomain:
        raise
    except Undefined as error:
        raise NoLaw("the weights of a mixture are undefined") from error
    if not mixture.parts:
        raise NoLaw("a mixture is empty")
    if not may_vanish(mixture.total - ONE):
        total = held(sp.Sum, *law.weights, law.over) if law.over else held(sp.Add, *law.weights)
        raise outside(scope, held(sp.Eq, total, 1))
    return mixture


def _hyperexponential(scope: Scope, law: Hyperexponential) -> LawValue:
    phases = sp.Tuple(*(held(Exponential, mean) for mean in law.means))
    return _mixture(scope, held(Mixture, law.args[0], phases))


def _empirical(scope: Scope, law: Empirical) -> LawValue:
    scope.run.meter.tick(len(law.times))
    pairs = zip(law.weights, law.times, strict=True)
    return Weighted([(fmpq(w.p, w.q), Constant(fmpq(t.p, t.q))) for w, t in pairs])


def _phase_type(scope: Scope, law: PhaseType) -> LawValue:
    start, rows = law.args
    require(scope, held(sp.Eq, held(sp.Add, *start), 1))
    for i, row in enumerate(rows):
        for rate in (*row[:i], *row[i + 1 :]):
            signed(scope, rate, ">=")
        if not may_vanish(scope.meant.value(total := held(sp.Add, *row))):
            signed(scope, total, "<")
    scope.run.meter.tick(len(rows) ** 3)
    phases = Phases(
        [signed(scope, share, ">=") for share in start], [[*map(scope.value, row)] for row in rows]
    )
    phases.moment(1)  # there is none unless every phase leads to an exit
    return phases


@dataclass(frozen=True)
class _Written(KnownByFormula):
    """The law whose transform the user wrote down."""

    scope: Scope
    law: Transform

    def formula(self, s: Value) -> Value:
        if not (is_number(s) or isinstance(s, Series)):
            raise Imprecise("the growth of a transform is not known")
        return self.scope.bind({self.law.variable: s}).value(self.law.expr)


def _written(scope: Scope, law: Transform) -> LawValue:
    try:
        mass, mean = (_Written(scope.meant, law).moment(n) for n in (0, 1))
        is_law = may_vanish(mass - ONE) and sign(mean) > 0
    except (Imprecise, Unsupported):  # a heavy tail, say
        is_law = True
    if not is_law:
        raise Undefined("a transform is not that of a law")
    return _Written(scope, law)


def _require_right_half_plane(s: Value) -> None:
    real = acb(constant_part(s)).real if is_number(constant_part(s)) else ZERO
    if not (real > 0 or seems_zero(s)) and related(_real_part(s), "<", ZERO):
        raise Undefined("a transform is taken where it does not exist")


def _real_part(s: Value) -> Value:
    if isinstance(s, Series):
        return s.map(_real_part)
    return acb(acb(s).real) if is_number(s) else ZERO


@dataclass(frozen=True)
class _Cycle(KnownByFormula):
    """A busy period that opens with the service `first`."""

    scope: Scope
    traffic: Weighted
    first: LawValue

    def formula(self, s: Value) -> Value:
        _require_right_half_plane(s)
        return self.first(busy_root(self.scope, s, self.traffic))

    def moment(self, n: int) -> Value:
        if n == 1:
            return self.first.moment(1) * reciprocal(ONE - self.traffic.moment(1))
        return super().moment(n)


def _delay_cycle(scope: Scope, law: DelayCycle) -> LawValue:
    first: LawValue = scope.value(law.first)
    traffic = Weighted([*weighted(scope, [(law.rate, law.service)])])
    if not traffic.parts:
        return first
    require(scope, held(sp.Lt, load_of(((law.rate, law.service),)), 1))
    return _Cycle(scope, traffic, first)


@lru_cache(maxsize=10_000)
def load_of(pairs: tuple[tuple[sp.Expr, Law], ...]) -> sp.Expr:
    """The sum of rate times mean, as an expression."""
    return held(sp.Add, *(held(sp.Mul, rate, held(RawMoment, law, 1)) for rate, law in pairs))


@dataclass(frozen=True)
class StandIn(LawValue):
    """The law that takes the place of an arbitrary one. It reads no parameter before it must."""

    scope: Scope
    owner: General

    @cached_property
    def shape(self) -> int:
        return self.scope.run.point.shape_of(self.owner)

    @property
    def written(self) -> Law:
        """The law in placeholders, to which `inner` gives their values."""
        return stand_ins.law(self.shape)

    @cached_property
    def inner(self) -> Scope:
        given = stand_ins.parameters(self.owner, self.shape)
        return self.scope.bind({name: self._read(given[name]) for name in given})

    @property
    def law(self) -> LawValue:
        found: LawValue = self.inner.value(self.written)
        return found

    def _read(self, unknown: sp.Expr) -> Value:
        return self.scope.value(self.scope.run.point.value_of(unknown))

    def exists_at(self, s: Value) -> bool:
        """Whether s is surely so far to the right that the transform exists around it."""
        centre = constant_part(s)
        reach = stand_ins.reach(self.shape)
        return is_number(centre) and bool(acb(centre * self.moment(1)).real > -reach)

    def formula(self, s: Value) -> Value:
        if not (isinstance(s, Series) and s.low < 0) and not self.exists_at(s):
            _require_right_half_plane(s)
        return self.law(s)

    def moment(self, n: int) -> Value:
        mean, *dials = stand_ins.parameters(self.owner, self.shape).values()
        if n == 1:
            return self._read(mean)
        if n == 2 and dials:
            return self._read(mean) * self._read(mean) * (ONE + self._read(dials[0]))
        return self.law.moment(n)


def _general(scope: Scope, law: General) -> LawValue:
    index = None if law.index is None else integer(scope.meant.value(law.index))
    return _member(scope, law, index)


def _member(scope: Scope, family: General, index: int | None) -> LawValue:
    """One of a family of laws. A parameter that was given a family passes the index on to it."""
    found: LawValue
    if (owner := scope.binder(name := family.args[0])) is None:
        law = _named(family.func, name, index)
        found = scope.root.memo.get(law) or _stand_in(scope.root, law)
        scope.root.memo[law] = found
    elif isinstance((given := owner.named[name]).law, General) and given.law.index is None:
        found = _member(given.scope, given.law, index)
    else:
        found = given.scope.value(given.law)
    return found


def _stand_in(scope: Scope, law: General) -> LawValue:
    if not law.is_count:
        return StandIn(scope, law)
    chances = stand_ins.counts(scope.run.point, law).items()
    return Weighted([(fmpq(*p.as_integer_ratio()), Constant(fmpq(n))) for n, p in chances])


@lru_cache(maxsize=10_000)
def _named(kind: type[General], name: sp.Basic, index: int | None) -> sp.Basic:
    return held(kind, name) if index is None else held(kind, name, index)


def by_definition(scope: Scope, applied: sp.Basic) -> Any:
    """The body of a definition, where its parameters have the values of the arguments."""
    template = applied.template
    if not applied.arguments:
        return scope.value(template.body)
    inner = scope.let(applied.values).sampled()
    if scope.shadow is not None or not all(is_exact(inner.named.get(x)) for x in inner.given):
        return inner.value(template.body)
    # Sums call one name with the same numbers many times over.
    known = scope.home(template).calls
    if (key := (template, scope.bits, *((x.p, x.q) for x in inner.named.values()))) not in known:
        known[key] = inner.value(template.body)
    return known[key]


def _other_law(scope: Scope, law: Law) -> LawValue:
    """A class of the user's own has only its own formula to go by."""
    for condition in law.domain():
        require(scope, condition)
    return _Written(scope, _as_transform(law))


@lru_cache(maxsize=100)
def _as_transform(law: Law) -> sp.Basic:
    s = sp.Dummy("s")
    return held(Transform, law.transform_formula(s), s)


RULES: dict[type, Rule] = {
    Law: _other_law,
    **dict.fromkeys(FAMILIES, _family),
    Uniform: _uniform,
    ByDensity: density_law,
    Mixture: _mixture,
    Hyperexponential: _hyperexponential,
    Empirical: _empirical,
    PhaseType: _phase_type,
    Transform: _written,
    DelayCycle: _delay_cycle,
    General: _general,
    Residual: lambda scope, law: ResidualLaw(scope.value(law.law)),
    Compound: lambda scope, law: CompoundLaw(*map(scope.value, law.args)),
    NamedLaw: by_definition,
}
