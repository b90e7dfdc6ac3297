"""All that the kernel believes about busy periods.

Write phi(u) for the sum of rate (1 - law(u)). The root psi(y; phi) is the one u with
u = y + phi(u) and Re u >= 0 when Re y > 0, and its limit from there when Re y = 0.

unfold  A root is an atom U. Its value is y + phi(U), and a law at that value is law(U).
zero    psi(0; phi) = 0 if the load is at most 1.
unique  A known root V that solves u = y + phi(u) is psi(y; phi), provided that Re y > 0, or
        Re V > 0, or the load is at most 1.
merge   If phi(u) holds an inner root v = psi(u; a), then u = v - a(v), so v = y + m(v) with
        m(v) = a(v) + phi(v - a(v)). For large real y that fixes v, and v is analytic in y. So all
        that have one m are equal, and v is written psi(y; m).
M/M/1   With one exponential law and real y >= 0, psi is the larger root of a quadratic.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions.laws.families import Exponential
from apqsym.expressions.queues.busy import BusyRoot
from apqsym.proof.kernel import unfolding
from apqsym.proof.kernel.calculus.binders import Binder, Term, term_of
from apqsym.proof.kernel.forms import hypotheses
from apqsym.proof.kernel.forms.atoms import (
    Atom,
    Values,
    atoms,
    dependents,
    depends,
    inside,
    linear,
    single,
)
from apqsym.proof.kernel.forms.conditions import IsLaw
from apqsym.proof.kernel.forms.context import Context, Variable
from apqsym.proof.kernel.forms.signs import (
    ANY,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    REAL,
    ZERO,
    Fact,
    Sign,
)
from apqsym.proof.kernel.rules import cases, laws, powers


@dataclass(frozen=True)
class Root(Binder):
    """psi(y; phi), with arguments (phi, y)."""

    def scaled(self, context: Context, body: Fraction, *limits: Fraction) -> Fraction:
        return limits[0] if body.is_zero else context.atom(self, body, *limits)

    def evaluate(self, context: Context, term: Term, *limits: Fraction) -> Fraction:
        scope, x = _anywhere_like(context, *limits)
        return Root.close(context, term(scope, x.value), x, *limits)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return sp.Function("psi")(args[1], sp.Lambda(self.variable.expression, args[0]))

    def sign(self, context: Context, atom: Atom) -> Sign:
        return _like(context, atom.args[1])

    def image(self, context: Context, atom: Atom) -> Fraction | None:
        while context.outer and context.outer.owns(atom.value):
            context = context.outer
        memo, key = context.memo, (Root, atom)
        if key not in memo:
            memo[key] = None
            memo[key] = context.tidy(atom.args[1] + term_of(atom)(context, atom.value))
        found: Fraction | None = memo[key]
        return found

    def is_defined(self, context: Context, atom: Atom, at: Values, smooth_in: Atom | None) -> bool:
        body, y = atom.args
        if smooth_in not in atom.parts:
            # Its rates and laws may be invalid here. Any value will do, but no equation need hold.
            context.made_up.extend([atom] if at and not _is_general(atom) else [])
            return bool(at or _is_general(atom)) and context.is_defined(y, at)
        if not (
            context.is_defined(y, at, smooth_in) and _is_inner(context, context.substitute(y, at))
        ):
            return False
        scope, x = _anywhere_like(context, context.substitute(y, at))
        inner = {**at, self.variable: x.value}
        return all(scope.is_defined(body, inner, v) for v in (self.variable, smooth_in))

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        """Through the implicit equation, whose slope is not 0 where Re y > 0.

        If y is c*by + d for a real c, a derivative exists only there.
        """
        y, line = atom.args[1], linear(atom.args[1], by)
        scope, x = _anywhere_like(context, y)
        body = term_of(atom)(scope, x.value)
        direct, gain = (context.substitute(scope.slope(body, v), {x: atom.value}) for v in (by, x))
        is_inner = (line and context.has_sign(line[0], REAL & NONZERO)) or _is_inner(context, y)
        if not (is_inner or (not depends(y, by) and context.presume(1 - gain, NONZERO))):
            return super().derivative(context, atom, by)
        return (context.slope(y, by) + direct) / (1 - gain)


def read(context: Context, node: BusyRoot) -> Fraction:
    """The normal form of a root."""
    y = hypotheses.with_definitions(context, context.normal(node.s))
    if context.advisor.radicals and _is_mm1(node) and context.is_nonnegative(y):
        rate = context.normal(unfolding.unfolded(node.rates[0]))
        mu = 1 / context.normal(unfolding.unfolded(node.laws[0].args[0]))
        if context.is_positive(mu) or context.is_positive(rate):  # else it need not be a law
            return (y + rate - mu + powers.sqrt(context, (y + rate + mu) ** 2 - 4 * rate * mu)) / 2
    return at(context, node, y, exponent_of(node))


def exponent_of(node: BusyRoot) -> Term:
    x, exponent = unfolding.exponent(*node.args[1:])
    return lambda scope, u: hypotheses.with_definitions(scope, scope.child({x: u}).normal(exponent))


def at(context: Context, node: BusyRoot, y: Fraction, phi: Term) -> Fraction:
    """psi(y; phi), where phi is the exponent of this node's traffic."""
    require_laws(context, sp.Tuple(*node.args[1:]))
    if y.is_zero and _is_stable(context, node):
        return y
    for known in (a for a in _roots_in(y) if context.owns(a.value)):
        if (image := known.head.image(context, known)) is None:
            continue
        miss = hypotheses.with_definitions(
            context, context.tidy(y + phi(context, known.value) - image)
        )
        is_unique = miss.is_zero and (
            _is_inner(context, known.args[1]) or _is_inner(context, y) or _is_stable(context, node)
        )
        if is_unique:
            return _value(context, known.value)
    scope, x = _anywhere_like(context, y)
    body = phi(scope, x.value)
    inner = [a for a in _roots_in(body) if a.args[1] == x.value and not depends(a.args[0], x)]
    if len(inner) != 1 or not scope.owns(inner[0].value):
        return _value(context, Root.close(context, body, x, y))
    a = term_of(inner[0])
    shift = a(scope, x.value)
    merged = shift + scope.substitute(body, {inner[0]: x.value, x: x.value - shift})
    v = Root.close(context, hypotheses.with_definitions(scope, scope.tidy(merged)), x, y)
    return context.tidy(_value(context, v) - a(context, v))


def require_laws(context: Context, traffic: sp.Basic) -> None:
    for law in unfolding.users_formulas(traffic):
        context.require(IsLaw(law))


def learn_equations(context: Context, goal: Fraction) -> bool:
    """Make each root that its value does not express into a variable that solves its equation."""
    roots = () if context.made_up else dict.fromkeys(_evaluated_roots(goal))
    found = [a for a in roots if not _is_general(a)]
    equations = [atom.value - atom.head.image(context, atom) for atom in found]
    for old in found:
        if (atom := single(context.refreshed(old.value))) and isinstance(atom.head, Root):
            name = context.intern(Variable(sp.Dummy("psi"), ANY))
            vars(name)["expression"] = old.expression
            hypotheses.rewrite(context, atom, name.value)
    for equation in equations:
        hypotheses.learn(context, Fact(equation, ZERO))
    return bool(found)


def _evaluated_roots(value: Fraction) -> Iterator[Atom]:
    """The roots that have values wherever `value` has, inner ones first."""
    for atom in atoms(value):
        args = atom.args[:1] if isinstance(atom.head, cases.Choice) else atom.args
        for arg in args[1:] if atom.head.binds() else args:
            yield from _evaluated_roots(arg)
        yield from [atom] if isinstance(atom.head, Root) else []


def _roots_in(value: Fraction) -> list[Atom]:
    found = (atom for atom in inside(value) if isinstance(atom.head, Root))
    return sorted(found, key=value.ring.index_of, reverse=True)


def _value(context: Context, root: Fraction) -> Fraction:
    """With arbitrary laws, y + phi(U) leaves no relation for the normal form to miss."""
    atom = single(root)
    image = atom.head.image(context, atom) if atom and _is_general(atom) else None
    return root if image is None else image


def _is_general(root: Atom) -> bool:
    """Whether the unknown occurs in phi only within arbitrary laws."""

    def is_exposed(value: Fraction) -> bool:
        moving = dependents(value, root.head.variable)
        outside = (atom for atom in moving if not isinstance(atom.head, laws.Transform))
        return any(not atom.args or any(map(is_exposed, atom.args)) for atom in outside)

    return isinstance(root.head, Root) and not is_exposed(root.args[0])


def _like(context: Context, y: Fraction) -> Sign:
    """The signs that a root at y may have."""
    return next((s for s in (POSITIVE, NONNEGATIVE, NONZERO) if context.has_sign(y, s)), ANY)


def _anywhere_like(context: Context, y: Fraction) -> tuple[Context, Atom]:
    """A scope whose variable is wherever a root at y may be."""
    known = _like(context, y)
    scope, x = context.open(integer=False, real=known in NONNEGATIVE)
    scope.facts |= {} if known == ANY else {x.value: known}
    scope.facts |= {} if known in REAL else {scope.parts(x.value)[0]: NONNEGATIVE}
    return scope, x


def _is_inner(context: Context, y: Fraction) -> bool:
    return context.is_positive(y) or context.is_positive(context.parts(y)[0])


def _is_stable(context: Context, node: BusyRoot) -> bool:
    with suppress(UnsupportedError):
        load = context.normal(unfolding.load(*node.args[1:]))
        return context.is_nonnegative(hypotheses.with_definitions(context, 1 - load))
    return False


def _is_mm1(node: BusyRoot) -> bool:
    return node.over is None and len(node.laws) == 1 and isinstance(node.laws[0], Exponential)
