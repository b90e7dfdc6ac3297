"""The waits of a given queue as equations, one level of the recursion at a time.

Written out in full, a wait doubles in length with each class. Here each level and each root has
a name, and the formulas come from the same `delayed_wait` that the proofs and numbers use.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy as sp

from apqsym.expressions import LST, DelayedWait, Empirical, General, Law
from apqsym.expressions.queues.recursion import Classes, delayed_wait, overtaking_rate
from apqsym.expressions.queues.wait import total_load
from apqsym.formulas.waits import orders_of
from apqsym.notation.formula import Equation
from apqsym.notation.printer import DELAYED_WAIT

#: With more classes than this, the recursion is given once, for a general class k.
MAX_WRITTEN_OUT = 6
_MAX_LISTED_TIMES = 12

ARRIVAL, RATE, SERVICE = sp.IndexedBase("lambda"), sp.IndexedBase("b"), General("B")
LOAD, WAIT, ROOT = sp.Symbol("rho"), sp.Function(DELAYED_WAIT), sp.Function("u_{#1}")
WHOLE_WAIT, SOJOURN = sp.Function(r"\widetilde{W}^{(#1)}"), sp.Function(r"\widetilde{T}^{(#1)}")
ROOT_REMARK = "the root with real part at least that of s"
_S = sp.Symbol("s")


@dataclass(frozen=True)
class Part:
    """Equations that belong together, with an id by which a manuscript can place them."""

    id: str
    title: str
    equations: Sequence[Equation]


def wait_parts(wait: DelayedWait, *, expand: bool = False, resumed: bool = False) -> list[Part]:
    """Every class's positive wait, then the parameters; or, if `expand`, with those put in.

    With `resumed`, the whole wait of each of the same classes under preemption.
    """
    rows, orders = wait.classes, orders_of(wait)
    numbers = [position + 1 for position in orders[0]]
    is_small = len(rows) <= MAX_WRITTEN_OUT
    parts = (
        _Levels(rows, numbers, expand, resumed).parts()
        if is_small
        else _general_level(numbers, resumed)
    )
    given = [] if is_small and expand else parameters(rows)
    given += _order_assumed(rows, numbers) if len(orders) > 1 else []
    return [*parts, Part("parameters", "The parameters", given)] if given else parts


def transform_equation(name: sp.Expr, law: Law, s: sp.Symbol) -> Equation:
    """`name` = the law's transform; for many measured times, as a sum over them."""
    if isinstance(law, Empirical) and len(law.times) > _MAX_LISTED_TIMES:
        i, share, time = sp.Symbol("i"), sp.IndexedBase("p"), sp.IndexedBase("t")
        total = sp.Sum(share[i] * sp.exp(-time[i] * s), (i, 1, len(law.times)))
        return Equation(name, "==", total, "over the measured times t, with their frequencies p")
    formula = law.transform_formula(s)
    return Equation(name, "==", law(s) if formula is None else formula)


@dataclass(frozen=True)
class _Levels:
    rows: sp.Tuple
    numbers: Sequence[int]  # the user's number of each class, from the highest rate down
    expand: bool
    resumed: bool

    def parts(self) -> list[Part]:
        count = len(self.rows)
        classes = Classes(
            count=count,
            load=total_load(self.rows) if self.expand else LOAD,
            arrival=lambda j: self._value(j, 0, ARRIVAL),
            ratio=self._ratio,
            service=self._service,
            total=lambda term, low, high: sp.Add(*map(term, range(low, high + 1))),
        )
        ranks = list(enumerate(self.numbers, 1))
        waits = [
            Part(f"delayed-{n}", f"The positive wait of class {n}", [level])
            for k, n in ranks
            for level in [_level(classes, k, self._root, self._wait)]
        ]
        if self.resumed:
            waits = [
                Part(
                    f"wait-{n}", f"The wait and the sojourn of class {n}", self._resumed(classes, k)
                )
                for k, n in ranks
            ]
        roots = [
            Part(f"root-{n}", f"The root of class {n}", [_root_equation(classes, k, self._root)])
            for k, n in ranks[1:]
        ]
        return waits + roots

    def _resumed(self, classes: Classes, k: int) -> list[Equation]:
        def load(i: int) -> sp.Expr:
            return classes.arrival(i) * self._value(i, 2, SERVICE).mean()

        is_last = k == len(self.rows) or (
            self.rows[self.numbers[k] - 1][1].is_zero and classes.ratio(k + 1, k) != 1
        )
        free = 1 - (classes.load if k == len(self.rows) else classes.total(load, 1, k))
        number = [0, *self.numbers].__getitem__
        return _resumed_level(classes, k, self._root, number, free if is_last else None)

    def _value(self, rank: int, column: int, name: Any) -> Any:
        number = self.numbers[rank - 1]
        return self.rows[number - 1][column] if self.expand else name[number]

    def _service(self, rank: int, u: sp.Expr) -> sp.Expr:
        return self._value(rank, 2, SERVICE)(u)

    def _ratio(self, i: int, j: int) -> sp.Expr:
        if i > len(self.rows):
            return sp.S.Zero
        if self.rows[self.numbers[j - 1] - 1][1].is_zero:
            return sp.S.One
        return self._value(i, 1, RATE) / self._value(j, 1, RATE)

    def _root(self, rank: int, s: sp.Expr) -> sp.Expr:
        return s if rank == 1 or s == 0 else ROOT(self.numbers[rank - 1], s)

    def _wait(self, rank: int, s: sp.Expr) -> sp.Expr:
        return sp.S.One if s == 0 else WAIT(self.numbers[rank - 1], s)


_Function = Callable[[Any, sp.Expr], sp.Expr]


def _level(classes: Classes, k: Any, root: _Function, wait: _Function) -> Equation:
    roots = root(k, _S), root(k + 1, classes.ratio(k + 1, k) * _S)
    rhs = delayed_wait(classes, k, _S, roots, lambda j: wait(j, classes.ratio(j, k) * _S))
    return Equation(wait(k, _S), "==", rhs)


def _resumed_level(
    classes: Classes, k: Any, root: _Function, number: Callable[[Any], Any], free: sp.Expr | None
) -> list[Equation]:
    """Class k under preemption. If it never waits for a lower class, `free` stands for those."""

    def drift(u: sp.Expr) -> sp.Expr:
        return u - classes.total(lambda i: classes.arrival(i) * (1 - classes.service(i, u)), 1, k)

    own, wait = root(k, _S), WHOLE_WAIT(number(k), _S)
    if free is None:
        s = classes.ratio(k + 1, k) * _S
        free = WHOLE_WAIT(number(k + 1), s) * drift(root(k + 1, s)) / root(k + 1, s)
    return [
        Equation(wait, "==", free * own / drift(own)),
        Equation(SOJOURN(number(k), _S), "==", wait * classes.service(k, own)),
    ]


def _root_equation(classes: Classes, k: Any, root: _Function) -> Equation:
    def overtakers(i: Any) -> sp.Expr:
        return overtaking_rate(classes, i, k) * (1 - classes.service(i, root(k, _S)))

    return Equation(root(k, _S), "==", _S + classes.total(overtakers, 1, k - 1), ROOT_REMARK)


def _general_level(numbers: Sequence[int], resumed: bool) -> list[Part]:
    j, k = sp.symbols("j k", integer=True)
    count, in_order = len(numbers), list(numbers) == sorted(numbers)
    number = (lambda rank: rank) if in_order else sp.Function("c")
    classes = Classes(
        count=count,
        load=LOAD,
        arrival=lambda i: ARRIVAL[number(i)],
        ratio=lambda i, m: RATE[number(i)] / RATE[number(m)],
        service=lambda i, u: SERVICE[number(i)](u),
        total=lambda term, low, high: sp.Sum(term(j), (j, low, high)),
    )

    def root(rank: Any, s: sp.Expr) -> sp.Expr:
        return ROOT(number(rank), s)

    level = _level(classes, k, root, lambda rank, s: WAIT(number(rank), s))
    remark = "a ratio with this on top is 0; any other 0/0 is 1; at 0, a wait is 1 and a root 0"
    others: list[Equation] = []
    if resumed:
        level, *others = _resumed_level(classes, k, root, number, None)
        remark += "; at a root of 0, (1 - B(u))/u is the mean service"
    recursion = [
        Equation(level.lhs, "==", level.rhs, f"for k from {count} down to 1"),
        *others,
        Equation(RATE[number(count + 1)], "==", sp.S.Zero, remark),
    ]
    order = [Equation(number(rank), "==", sp.S(n)) for rank, n in enumerate(numbers, 1)]
    return [
        Part(
            *(
                ("waits", "The waits and sojourns")
                if resumed
                else ("delayed", "The positive waits")
            ),
            recursion,
        ),
        Part("root", "The roots", [_root_equation(classes, k, root)]),
        *([] if in_order else [Part("order", "The classes, from the highest rate down", order)]),
    ]


def parameters(rows: sp.Tuple) -> list[Equation]:
    equations = [Equation(LOAD, "==", total_load(rows))]
    for number, (arrival, rate, law) in enumerate(rows, 1):
        values = ((ARRIVAL[number], arrival), (RATE[number], rate))
        equations += [
            Equation(name, "==", value)
            for name, value in values
            if str(value) not in (str(name), f"{name.base}_{number}")
        ]
        if law != SERVICE[number]:
            equations.append(transform_equation(LST(SERVICE[number], _S), law, _S))
    return equations


def _order_assumed(rows: sp.Tuple, numbers: Sequence[int]) -> list[Equation]:
    rates = [rows[number - 1][1] for number in numbers]
    return [Equation(a, ">=", b, "assumed") for a, b in pairwise(rates) if not (a - b).is_number]
