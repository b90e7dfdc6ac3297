"""All that the kernel believes about a root or the limit of an iteration that has a value.

root         It lies in its interval and solves its equation. So it equals whatever else does.
contraction  If m maps an interval D into itself with |m'| <= q < 1, its iterates from a point of D
             tend to the point of D that m fixes (Banach). D is [0, oo) or [0, 1].
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.expressions import LST, BusyRoot, subexpressions
from apqsym.expressions.implicit import ImplicitRoot, Iteration, iteration_in
from apqsym.expressions.rebuilding import built
from apqsym.expressions.substitution import unknowns
from apqsym.proof.kernel.calculus.binders import over
from apqsym.proof.kernel.definedness import FAILURES, Part, evaluated, implied, is_true
from apqsym.proof.kernel.forms import hypotheses
from apqsym.proof.kernel.forms.conditions import claims
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import ZERO, Fact
from apqsym.proof.kernel.unfolding import put, unfolded

_MOVING = sp.Dummy("u")


def learn_roots(context: Context, *sides: sp.Expr) -> set[Part]:
    """Grant what defines each root in some sides; give the parts that then have values."""
    valued: set[Part] = set()
    pending = [part for part in evaluated(context, *sides) if isinstance(part[0], ImplicitRoot)]
    for node, ranges in pending:  # which grows, if an equation holds other roots
        conditions = _defining(node, node)
        for claim in (x for condition in conditions for x in claims(condition, ranges)):
            hypotheses.assume_claim(context, claim)
        for part in evaluated(context, conditions[-1], ranges=ranges):
            pending += [part] if isinstance(part[0], ImplicitRoot) and part not in pending else []
            valued.add(part)
            for claim in implied(*part):
                hypotheses.assume_claim(context, claim)
    return valued


def _defining(node: ImplicitRoot, value: sp.Expr) -> list[sp.Basic]:
    """That a value is inside the interval, and last that it solves the equation."""
    low, high = map(unfolded, node.ends)
    bounds = [
        built(sp.Lt, *x) for x in ((low, value), (value, high)) if not any(y.is_infinite for y in x)
    ]
    return [
        *bounds,
        put(
            built(sp.Eq, *(unfolded(x, guard=True) for x in node.args[:2])), {node.variable: value}
        ),
    ]


def identify(context: Context, sides: Sequence[sp.Expr], valued: Collection[Part]) -> None:
    """Equate each root, and each limit of an iteration, with a value in view that fits."""
    parts = [node for node, ranges in evaluated(context, *sides) if not ranges]
    in_view = [*sides, *(x for x in parts if isinstance(x, ImplicitRoot | BusyRoot))]
    for node in parts:
        found = iteration_in(node)
        if not (found or isinstance(node, ImplicitRoot)):
            continue
        symbols = sp.ordered(x for x in unknowns(sp.Tuple(*sides)) if isinstance(x, sp.Symbol))
        for value in (x for x in (*in_view, *symbols) if node not in subexpressions(x)):
            with suppress(*FAILURES):
                trial = context.child()
                trial.questions = []
                equal = (
                    _limits(trial, found, value) if found else _roots(trial, node, value, valued)
                )
                for other in equal:
                    context.methods["a contraction" if found else "the only root"] = None
                    hypotheses.learn(context, Fact(context.normal(node) - other, ZERO))


def _roots(
    context: Context, node: ImplicitRoot, value: sp.Expr, valued: Collection[Part]
) -> Iterator[Fraction]:
    conditions = _defining(node, value)
    transforms = (part for part in evaluated(context, conditions[-1]) if isinstance(part[0], LST))
    conditions += [built(sp.Ge, x.s, sp.S.Zero) for x, at in transforms if (x, at) not in valued]
    if context.is_real(value) and all(is_true(context, x, (), valued) for x in conditions):
        yield context.normal(value)


def _limits(context: Context, iteration: Iteration, value: sp.Expr) -> Iterator[Fraction]:
    first, step, moving, arguments = iteration
    reader = context.child({name: context.normal(unfolded(x)) for name, x in arguments.items()})
    first, step = (unfolded(put(x, {moving: _MOVING})) for x in (first, step))
    start, fixed = reader.bindings.get(moving) or reader.normal(first), context.normal(value)
    zero, one = context.ring.zero, context.ring.one
    for high in (None, one):
        scope, u = over(reader, zero, high, 0, with_ends=True)
        at_u = scope.child({_MOVING: u.value})
        image, result = at_u.normal(step), at_u.normal(first) if moving in arguments else u.value
        ends = [zero] if high is None else [zero, high]
        if not all(scope.is_defined(x, {}, u) for x in (image, result)):
            continue
        slope = scope.slope(image, u)
        rates = (sign * context.substitute(slope, {u: end}) for end in ends for sign in (1, -1))
        gaps = [y for x in (start, fixed, image) for y in (x, *(end - x for end in ends[1:]))]
        if (
            all(map(scope.is_nonnegative, gaps))
            and context.is_defined(fixed)
            and context.is_zero(context.tidy(context.substitute(image, {u: fixed}) - fixed))
            and any(
                context.is_positive(1 - q)
                and all(map(scope.is_nonnegative, (q - slope, q + slope)))
                for q in rates
            )
        ):
            yield context.substitute(result, {u: fixed})
