"""Lower busy-period roots and waits, once their arguments have passed the rules."""

from __future__ import annotations

import operator
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import sympy as sp

from apqsym.errors import ConvergenceError, ParameterError, UnstableQueueError, UnsupportedError
from apqsym.expressions import BusyRoot, DelayedWait, Law, subexpressions
from apqsym.program.language import (
    Number,
    Table,
    choose,
    equal,
    fails,
    finite,
    maximum,
    size,
)
from apqsym.program.lowering.bounds import ROUNDINGS, Bounded
from apqsym.program.lowering.decisions import RULE_TOLERANCE, DecidingLowering
from apqsym.program.lowering.expressions import Refusal
from apqsym.program.primitives import conditions_of
from apqsym.program.queueing import root
from apqsym.program.queueing.heavy import DEFICIT, SLOPE, TAIL, Term
from apqsym.program.queueing.laws import Formula
from apqsym.program.queueing.parts import Derived, Part, mean_of, parts_of, slack_of
from apqsym.program.queueing.recursion import Classes, Family, Services, delayed_waits

NO_ROOT = Refusal(
    ConvergenceError,
    "the busy-period root did not converge; check that every service law is the transform of a"
    " probability distribution",
)
_HALF_PLANE = "is defined only where the real part is not negative"
_OUTSIDE = Refusal(
    ParameterError,
    f"the transform {_HALF_PLANE}",
    f"the transform was asked for at {{}}, but {_HALF_PLANE}",
)
_NO_LAW = Refusal(
    ParameterError, "a service law needs a positive mean, and no negative probability"
)
_UNSTABLE = Refusal(
    UnstableQueueError, "the load must be less than 1", "the load is {}, but must be less than 1"
)
# How much more than a law's shape its terms may change, relatively.
_SENSITIVITY = 32


class Queue(NamedTuple):
    """What `delayed_waits` takes, and the relative error that these numbers bring to a wait."""

    classes: Classes
    arrivals: Table
    laws: Table
    services: Services
    error: Number

    def waits(self, k: Any, s: Number) -> Table:
        return delayed_waits(k, s, self.classes, self.arrivals, self.laws, self.services)


class QueueLowering(DecidingLowering):
    """Adds `BusyRoot` and `DelayedWait`."""

    leeway = 0.0  # how far Re s may fall below 0, relative to s, beyond its error
    has_all_terms = False  # in doubles, no `Term` beyond the slope has a formula

    def compute(self, expr: sp.Expr) -> Bounded:
        if isinstance(expr, BusyRoot):
            return self._busy_root(expr)
        if isinstance(expr, DelayedWait) and not expr.order:
            return self.wait(expr.k - 1, self.argument(self(expr.s)), self.queue(expr.classes))
        if isinstance(expr, Term):
            n, z, parameter = expr.args
            if n > SLOPE and not self.has_all_terms:
                return self.other(expr)
            point = self.argument(self(z), _OUTSIDE._replace(complaint=""))  # z is not the user's s
            return self.term(type(expr), int(n), point, self(parameter))
        return super().compute(expr)

    def term(self, kind: type[Term], n: int, z: Bounded, parameter: Bounded) -> Bounded:
        """A term of a law that has no elementary transform."""
        tail, deficit, slope = kind.three(z.value, parameter.value.real)
        # Each term changes with z by at most the slope or the tail, relatively.
        relative = 2 * self._share(z) + _SENSITIVITY * self._share(parameter)
        value = {TAIL: tail, DEFICIT: deficit, 0: z.value * tail, SLOPE: slope}[n]
        reach = size(tail + deficit) if n == SLOPE else size(value)
        moved = size(slope * z.value) if n == 0 else size(slope) * (n == TAIL)
        error = (reach + moved) * relative + reach * (ROUNDINGS * self.rounding.unit)
        found = Bounded(value, error + self.rounding.tiny)
        return self.rounding.subtract(Bounded(1.0), found) if n == 0 else found

    @abstractmethod
    def derived(self, formula: Derived) -> Formula:
        """The formula of a law whose terms may cancel, to full accuracy."""

    @property
    def tolerance(self) -> Number:
        return root.TOLERANCE

    def settled(self, found: Number, given: Number) -> None:
        """Refuse the points at which a root was not found."""
        self.refuse(finite(given) & fails(finite(found)), NO_ROOT)

    def wait(self, k: Any, s: Bounded, queue: Queue) -> Bounded:
        found = queue.waits(k, s.value)[k]
        self.settled(found, s.value + queue.classes.idle)
        wait = choose(equal(s.value, 0), lambda: 1.0, lambda: found)
        relative = queue.error + 2 * self._share(s) + ROUNDINGS * self.rounding.unit
        return Bounded(wait, size(wait) * relative + self.rounding.tiny)

    def queue(self, rows: sp.Tuple) -> Queue:
        """Check the classes, and lay them out as tables."""
        laws = list(dict.fromkeys(law for _, _, law in rows))
        services, error = self.services(laws)
        classes, arrivals, rates_error = self.classes(rows)
        numbers = Table("laws", [laws.index(law) for _, _, law in rows])
        return Queue(classes, arrivals, numbers, services, 4 * error + rates_error)

    def classes(self, rows: sp.Tuple) -> tuple[Classes, Table, Number]:
        """Their rates and loads, a table of arrival rates, and the relative error of all those."""
        arrivals, speeds = (
            [
                self._rate(row[column], f"the {what} rate of class {n}")
                for n, row in enumerate(rows, 1)
            ]
            for column, what in enumerate(["arrival", "accumulation"])
        )
        rates, _, laws = zip(*rows, strict=True)
        means, idle = [self(mean_of(law)) for law in laws], self(slack_of(rates, laws))
        self.refuse(idle.value.real <= 0, _UNSTABLE, 1 - idle.value)
        loads = [rate.value * mean.value.real for rate, mean in zip(arrivals, means, strict=True)]
        tables = Table("speeds", [x.value for x in speeds]), Table("loads", loads)
        error = 4 * self._worst([*arrivals, *speeds, *means]) + self.rounding.relative(idle)
        return (
            Classes(*tables, idle.value.real),
            Table("arrivals", [x.value for x in arrivals]),
            error,
        )

    def services(self, laws: Sequence[Law]) -> tuple[Services, Number]:
        """The laws with numbers for their parameters, and the worst relative error of those."""
        self.check_laws(laws)
        rows: dict[Formula, list[tuple[int, Part]]] = {}
        for number, law in enumerate(laws):
            for part in self.parts(law):
                rows.setdefault(part.formula, []).append((number, part))
        families, inexact = [], [Bounded(1, 2 * self.rounding.unit)]

        def value_of(expr: sp.Expr) -> Number:
            if expr.is_Rational:  # measured times bring two numbers each, so these go quickly
                return self.rational(expr)
            inexact.append(self(expr))
            return inexact[-1].value.real

        for formula, members in rows.items():
            columns = zip(*((part.weight, *part.parameters) for _, part in members), strict=True)
            weights, *parameters = (Table("column", [*map(value_of, x)]) for x in columns)
            if isinstance(formula, Derived):
                parameters = [
                    Table("column", [value_of(x)] * len(members)) for x in self.symbols_of(formula)
                ]
                formula = self.derived(formula)
            numbers = Table("owners", [number for number, _ in members])
            families.append(Family(formula, numbers, weights, parameters))
        return Services(len(laws), families, self.tolerance), self._worst(inexact)

    def check_laws(self, laws: Iterable[Law]) -> None:
        for law in laws:
            if any(getattr(part, "over", None) for part in subexpressions(law) if law.free_symbols):
                raise UnsupportedError(f"{law} has no value until its number of parts is given one")
            for rule in _rules(law):
                text = f"the law {law} needs {rule}, which the arguments do not meet"
                self.refuse(fails(self.meets(rule)), Refusal(ParameterError, text))
            if law.free_symbols:  # which may be given values against their assumptions
                weights = [
                    self(x.weight).value.real for x in parts_of(law) if not x.weight.is_number
                ]
                broken = reduce(
                    operator.or_,
                    (x < -RULE_TOLERANCE for x in weights),
                    self(mean_of(law)).value.real <= 0,
                )
                self.refuse(broken, _NO_LAW)

    def symbols_of(self, formula: Derived) -> list[sp.Basic]:
        """The symbols of a derived law, which are the parameters of its formula."""
        return self.inputs(sp.Tuple(*formula.terms))

    def parts(self, law: Law) -> Sequence[Part]:
        return parts_of(law)

    def argument(self, s: Bounded, outside: Refusal = _OUTSIDE) -> Bounded:
        """`s`, held to the half-plane in which the root is known to be unique."""
        self.refuse(s.value.real < -(s.error + self.leeway * size(s.value)), outside, s.value)
        inside = choose(s.value.real < 0, lambda: s.value - s.value.real, lambda: s.value)
        return Bounded(inside, s.error)

    def _busy_root(self, node: BusyRoot) -> Bounded:
        if node.over:
            raise UnsupportedError(f"{node} has no value until its number of classes is given one")
        s, unit = self.argument(self(node.s)), self.rounding.unit
        rates = [self._rate(rate, "an arrival rate") for rate in node.rates]
        services, error = self.services(node.laws)
        slack, slack_error = self(slack_of(node.rates, node.laws))
        table = Table("rates", [x.value for x in rates])
        u, steepness = services.root(s.value, table, slack.real, swamped=slack.real < -1)
        self.settled(u, s.value + slack)
        # A fixed service time brings the derivative of s by u down to the slack at each period.
        steepness = maximum(size(steepness), abs(slack) / maximum(abs(slack), 1))
        overload = ROUNDINGS * unit * maximum(-slack.real, 0)
        shift = s.error + 4 * unit * size(s.value) + size(u) * (slack_error + overload)
        moved = shift / (steepness + self.rounding.least) + size(u) * (error + self._worst(rates))
        return self.rounding.rounded(u, moved, ROUNDINGS)

    def _rate(self, expr: sp.Expr, what: str) -> Bounded:
        value, error = self(expr)
        room = error + (
            RULE_TOLERANCE * sum(size(self(x).value) for x in expr.args) if expr.is_Add else 0
        )
        rule = "must be real and not negative"
        refusal = Refusal(ParameterError, f"{what} {rule}", f"{what} is {{}}, but {rule}")
        self.refuse((value.real < -room) | (abs(value.imag) > room), refusal, value)
        return Bounded(maximum(value.real, 0.0), error)

    def _share(self, x: Bounded) -> Number:
        """The relative error, leaving out that of an underflow, which cannot show in a wait."""
        if x.is_exact:
            return 0
        return self.rounding.relative(
            Bounded(x.value, maximum(x.error - 1e20 * self.rounding.tiny, 0))
        )

    def _worst(self, values: Iterable[Bounded]) -> Number:
        return reduce(maximum, map(self._share, values))


@lru_cache(maxsize=1024)
def _rules(law: Law) -> list[sp.Basic]:
    return conditions_of(law) if law.free_symbols else []
