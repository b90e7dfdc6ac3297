"""An expression as a program on doubles, which gives NaN wherever it cannot vouch for the value."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from apqsym.errors import ApqsymError, UnsupportedError
from apqsym.expressions import BusyRoot, DelayedWait, Law, subexpressions
from apqsym.numerics.contexts import Bindings
from apqsym.numerics.measured import measured_terms
from apqsym.numerics.precise import precise
from apqsym.program.language import (
    Function,
    Kind,
    Number,
    Tracer,
    Value,
    choose,
    external,
    fails,
    kind_of,
    size,
    trace,
)
from apqsym.program.language.control import MAX_UNROLLED
from apqsym.program.lowering.bounds import DOUBLES, Bounded
from apqsym.program.lowering.expressions import free_in
from apqsym.program.lowering.integrals import half_lines, integral
from apqsym.program.lowering.queues import QueueLowering
from apqsym.program.primitives import formula_of
from apqsym.program.queueing.laws import Formula, Terms, deterministic_law
from apqsym.program.queueing.parts import Derived, Part, parts_of
from apqsym.program.rewriting.through_roots import through_roots

# Half of the documented 1e-12; the bounds are pessimistic besides.
TOLERANCE = 5e-13
UNDERFLOW = 1e-300
BITS = 56
# The relative error of a value that is the same at all points, and is computed once, with care.
FIXED_ERROR = 8 * 2.0**-53
# With more measured times than this, NumPy has a quicker way than adding up their terms.
_FEW_TIMES = 8

# A function of u and a derived law's symbols that gives one of its terms.
TermOf = Callable[[Derived, int, tuple[sp.Basic, ...]], Callable[..., Any]]


class Form(NamedTuple):
    """How a symbol's value is given. One that is not `exact` has been rounded to a double."""

    kind: Kind
    varies: bool = False
    is_exact: bool = True


class Task(NamedTuple):
    """An expression, with the relative error that is allowed, and a further absolute one."""

    expr: sp.Expr
    harmless: sp.Expr = sp.S.Zero
    tolerance: float = TOLERANCE


class DoubleLowering(QueueLowering):
    """The parts that depend on `fixed` symbols alone are left to the caller, who gives their
    values to the further parameters in `hoisted`."""

    def __init__(
        self,
        symbols: Mapping[sp.Basic, Bounded],
        term_of: TermOf,
        fixed: Sequence[sp.Basic] = (),
        is_compiled: bool = False,
    ) -> None:
        super().__init__(DOUBLES, symbols)
        self._term_of, self._fixed, self._is_compiled = term_of, frozenset(fixed), is_compiled
        self.hoisted: dict[sp.Expr, Value] = {}

    def compute(self, expr: sp.Expr) -> Bounded:
        if expr.is_Number or not self._is_fixed(expr):
            return super().compute(expr)
        if not (inputs := self.inputs(expr)):
            return DOUBLES.rounded(rounded_value(expr, {}), 0, 1)
        is_complex = expr.has(sp.I) or Kind.COMPLEX in (kind_of(self(x).value) for x in inputs)
        kind = Kind.COMPLEX if is_complex or self.is_complex else Kind.REAL
        value = self.hoisted.setdefault(expr, Value(kind))
        return Bounded(value, FIXED_ERROR * size(value) + DOUBLES.tiny)

    def operands(self, expr: sp.Expr) -> Sequence[sp.Expr]:
        fixed = [x for x in expr.args if self._is_fixed(x)]
        if len(fixed) < 2:
            return list(expr.args)
        return [expr.func(*fixed, evaluate=False), *(x for x in expr.args if x not in fixed)]

    def other(self, expr: sp.Expr) -> Bounded:
        if isinstance(expr, DelayedWait) and (written := _written_out(expr)) is not None:
            return self(written)
        t = sp.Dummy("t", positive=True)
        if isinstance(expr, sp.Integral) and (functions := half_lines(expr, t)):
            integrands = (lambda at, f=f: self.whole(f, {t: Bounded(at)}) for f in functions)
            return DOUBLES.add([*map(integral, integrands)])
        return self.function(expr) or Bounded(math.nan, math.inf)

    def settled(self, found: Number, given: Number) -> None:
        """A NaN is in doubt already."""

    def derived(self, formula: Derived) -> Formula:
        terms = [self._term_of(formula, n, tuple(self.symbols_of(formula))) for n in range(3)]
        return lambda u, weight, *values: [
            weight * external(term, [u, *values], max(kind_of(u), Kind.REAL))[0] for term in terms
        ]

    def parts(self, law: Law) -> Sequence[Part]:
        parts = parts_of(law)
        if self._is_compiled or len(parts) <= _FEW_TIMES or law.free_symbols:
            return parts
        others = [part for part in parts if part.formula is not deterministic_law]
        times = [(x.weight, *x.parameters) for x in parts if x.formula is deterministic_law]
        if len(times) <= _FEW_TIMES:
            return parts
        columns = np.array(
            [[x.p / x.q if x.is_Rational else float(x) for x in row] for row in times]
        ).T
        return [*others, Part(sp.S.One, partial(_measured_law, measured_terms(*columns)), ())]

    def _is_fixed(self, expr: sp.Expr) -> bool:
        return free_in(expr).intersection(self.symbols) <= self._fixed


def program(
    task: Task,
    forms: Mapping[sp.Basic, Form],
    tracer: Tracer,
    term_of: TermOf,
    *,
    is_complex: bool = False,
    is_compiled: bool = False,
) -> tuple[Function, list[tuple[sp.Expr, Kind]]]:
    """A function of the symbols, and then of the parts that are listed with it."""
    parameters = [Value(form.kind, form.varies) for form in forms.values()]
    hoisted: dict[sp.Expr, Value] = {}
    is_batch = any(form.varies for form in forms.values())
    tracer.unrolls = not is_batch and not is_compiled and _is_small(task.expr)

    def value_at(*values: Value) -> Number:
        symbols = {
            x: Bounded(value) if form.is_exact else DOUBLES.rounded(value, 0, 1)
            for (x, form), value in zip(forms.items(), values, strict=True)
        }
        fixed = [x for x, form in forms.items() if is_batch and not form.varies]
        lowering = DoubleLowering(symbols, term_of, fixed, is_compiled)
        lowering.is_complex, lowering.hoisted = is_complex, hoisted
        value, error = lowering.whole(task.expr)
        allowed = task.tolerance * size(value) + (lowering(task.harmless).value.real + UNDERFLOW)
        parameters.extend(hoisted.values())
        is_sure = (error < allowed) & (allowed < math.inf)
        return choose(fails(is_sure), lambda: math.nan, lambda: value)

    function = trace(value_at, parameters, tracer)
    return function, [(expr, value.kind) for expr, value in hoisted.items()]


def rounded_value(expr: sp.Expr, bindings: Bindings) -> Any:
    """The nearest double. An error gives NaN, since the value may lie in a branch not taken."""
    try:
        return as_double(precise(expr, bindings, BITS))
    except ApqsymError:
        return math.nan


def as_double(value: Any) -> float | complex:
    number = complex(value)
    return number if number.imag else number.real


def _measured_law(terms: Callable[..., Any], u: Number, weight: Number) -> Terms:
    return [weight * term for term in external(terms, [u], *[max(kind_of(u), Kind.REAL)] * 3)]


def _is_small(expr: sp.Expr) -> bool:
    """Whether every loop over classes or the parts of their laws is short enough to write out."""
    for part in subexpressions(expr):
        if isinstance(part, BusyRoot | DelayedWait):
            laws = part.laws if isinstance(part, BusyRoot) else [row[2] for row in part.classes]
            if sum(len(parts_of(law)) for law in laws) > MAX_UNROLLED:
                return False
    return True


@lru_cache(maxsize=64)
def _written_out(derivative: DelayedWait) -> sp.Expr | None:
    """A formula for a derivative, if it is small; the others are left to mpmath."""
    if len(derivative.classes) + derivative.order > 5:
        return None
    try:
        return formula_of(through_roots(derivative))
    except UnsupportedError:
        return None
