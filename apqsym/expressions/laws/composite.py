"""Laws that are put together from weights, phases, data or a formula."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, cast

import sympy as sp
from flint import fmpq

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions.binding import ForAll, index_range, indexed_sum
from apqsym.expressions.laws.base import Law, checked_law
from apqsym.expressions.laws.families import Exponential
from apqsym.expressions.moments import moment
from apqsym.expressions.node import undecided
from apqsym.expressions.rebuilding import built, subexpressions
from apqsym.expressions.substitution import fresh, substitute, unknowns
from apqsym.expressions.values import exact, nonnegative, positive, sequence, shown

# Three floats 1/3 miss 1 by rounding alone; anything larger is a mistake.
_ROUNDING = sp.Rational(1, 10**14)


class Mixture(Law):
    """The law that is `laws[i]` with probability `weights[i]`.

    With `over=(i, low, high)`, give one weight and one law that depend on the index i.
    """

    parameter_names = ("weights", "laws", "over")

    def __new__(cls, weights: Any, laws: Any, over: Any = None) -> Any:
        if over is not None:
            weights = [nonnegative(only(weights), "a weight")]
            laws = [checked_law(only(laws), "the law")]
            return sp.Basic.__new__(cls, sp.Tuple(*weights), sp.Tuple(*laws), index_range(over))
        weights = _probabilities(weights, "weights")
        laws = [checked_law(law, "a part of the mixture") for law in sequence(laws, "laws")]
        _same_length(weights, "weights", laws, "laws")
        return sp.Basic.__new__(cls, weights, sp.Tuple(*laws))

    @property
    def weights(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[0])

    @property
    def laws(self) -> tuple[Law, ...]:
        return tuple(self.args[1])

    @property
    def over(self) -> sp.Tuple | None:
        return self.args[2] if len(self.args) > 2 else None

    @property
    def ranges(self) -> tuple[sp.Tuple, ...]:
        return tuple(self.args[2:])

    @property
    def is_count(self) -> bool:  # type: ignore[override]
        return all(law.is_count for law in self.laws)

    def domain(self) -> tuple[sp.Basic, ...]:
        total = self._average(lambda law: sp.S.One)
        is_whole = total == 1 or (not self.over and sp.cancel(total) == 1)
        whole = [] if is_whole else [sp.Eq(total, 1, evaluate=False)]
        return (*parts_domain(self.weights, self.laws, self.over), *whole)

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return self._average(lambda law: law.bare(s), avoiding=s)

    def moment_formula(self, n: int) -> sp.Expr:
        return self._average(lambda law: law.bare_moment(n))

    def _average(self, value: Callable[[Law], sp.Expr], avoiding: sp.Expr = sp.S.One) -> sp.Expr:
        return weighted_sum(self.weights, self.laws, self.over, value, avoiding)


class Hyperexponential(Law):
    """The exponential law of mean `means[i]` with probability `probabilities[i]`."""

    parameter_names = ("probabilities", "means")

    def __new__(cls, probabilities: Any, means: Any) -> Any:
        probabilities = _probabilities(probabilities, "probabilities")
        means = [positive(mean, "a mean") for mean in sequence(means, "means")]
        _same_length(probabilities, "probabilities", means, "means")
        return sp.Basic.__new__(cls, probabilities, sp.Tuple(*means))

    @property
    def probabilities(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[0])

    @property
    def means(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[1])

    @cached_property
    def mixture(self) -> Mixture:
        return cast(
            Mixture, Mixture(self.probabilities, [Exponential(mean) for mean in self.means])
        )

    def domain(self) -> tuple[sp.Basic, ...]:
        return self.mixture.domain()

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return self.mixture.transform_formula(s)

    def moment_formula(self, n: int) -> sp.Expr:
        return self.mixture.moment_formula(n)


class PhaseType(Law):
    """The time that a Markov chain, started by `alpha`, spends in the phases of the matrix `T`."""

    parameter_names = ("alpha", "T")

    def __new__(cls, alpha: Any, T: Any) -> Any:
        alpha = _probabilities(alpha, "the entries of alpha")
        rows = sequence(T.tolist() if hasattr(T, "tolist") else T, "T")
        rows = [[exact(x, "an entry of T") for x in sequence(row, "a row of T")] for row in rows]
        if {len(rows), *map(len, rows)} != {len(alpha)}:
            raise ParameterError(f"T must be {len(alpha)} by {len(alpha)}, to match alpha")
        for i, row in enumerate(rows):
            for rate in row[:i] + row[i + 1 :]:
                nonnegative(rate, f"an entry of T off the diagonal, in row {i + 1},")
            excess = sp.Add(*row)
            if excess.is_Rational and row[i].is_Rational and 0 < excess < -row[i] * _ROUNDING:
                row[i] -= excess
            nonnegative(-sum(row), f"the exit rate of phase {i + 1} (minus its row's sum in T)")
        law = sp.Basic.__new__(cls, alpha, sp.Tuple(*(sp.Tuple(*row) for row in rows)))
        if law.T.to_DM().charpoly()[-1] == 0:
            raise ParameterError("T is singular, but every phase must lead to an exit")
        return law

    @property
    def alpha(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[0])

    @cached_property
    def T(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([list(row) for row in self.args[1]])

    def domain(self) -> tuple[sp.Basic, ...]:
        rows = list(enumerate(self.args[1]))
        moves = [rate for i, row in rows for j, rate in enumerate(row) if i != j]
        signs = [x >= 0 for x in (*self.alpha, *moves, *(-sum(row) for _, row in rows))]
        return undecided([*signs, sp.Eq(sum(self.alpha), 1), self._polynomials[1][-1] > 0])

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        top, bottom = (
            sp.Add(*(c * s**n for n, c in enumerate(reversed(coefficients))))
            for coefficients in self._polynomials
        )
        return top / bottom

    @cached_property
    def _polynomials(self) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """By the determinant lemma, the transform is 1 - det(s - T - exits alpha)/det(s - T)."""
        exits = -self.T * sp.ones(len(self.alpha), 1)
        restarted = self.T + exits * sp.Matrix([self.alpha])
        bottom, other = (m.charpoly(sp.Dummy()).all_coeffs() for m in (self.T, restarted))
        return [sp.expand(a - b) for a, b in zip(bottom, other, strict=True)], bottom


class Empirical(Law):
    """The law of measured times, each as likely as the next unless `weights` are given.

    >>> Empirical([4, 10, 10]).mean()
    8
    """

    holds_transform = True  # the formula has a term for each distinct time

    def __new__(cls, times: Any, weights: Any = None) -> Any:
        times = sequence(times, "times")
        if weights is None:
            pairs, total = _counted(times), len(times)
        else:
            _same_length(weights := _probabilities(weights, "weights"), "weights", times, "times")
            pairs, total = list(zip(times, weights, strict=True)), 1
        shares: Counter[Any] = Counter()
        for time, share in pairs:
            shares[nonnegative(time, "a measured time")] += share
        ordered = sorted((time for time in shares if shares[time]), key=_plain)
        if ordered[-1] == 0:
            raise ParameterError("every measured time is 0, but the mean must be positive")
        fractions = {share: exact(share) / total for share in set(shares.values())}
        weights = [fractions[shares[time]] for time in ordered]
        return sp.Basic.__new__(cls, sp.Tuple(*ordered), sp.Tuple(*weights))

    @property
    def times(self) -> tuple[sp.Rational, ...]:
        return tuple(self.args[0])

    @property
    def weights(self) -> tuple[sp.Rational, ...]:
        return tuple(self.args[1])

    @property
    def is_count(self) -> bool:  # type: ignore[override]
        return all(time.is_Integer for time in self.times)

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return sp.Add(*(p * sp.exp(-t * s) for t, p in zip(*self.args, strict=True)))

    def moment_formula(self, n: int) -> sp.Expr:
        return self._moments(n)

    @cached_property
    def _moments(self) -> Callable[[int], sp.Expr]:
        """Remembered, and summed by FLINT, since there may be a hundred thousand times."""
        pairs = [(_plain(t), _plain(w)) for t, w in zip(*self.args, strict=True)]

        def moment_of_order(n: int) -> sp.Expr:
            total = sum((w * t**n for t, w in pairs), fmpq())
            return sp.Rational(int(total.p), int(total.q))

        return cache(moment_of_order)


class Transform(Law):
    """The law whose transform is `expr` in the variable `s`.

    Only its mass and mean are checked. That it is a law at all is the user's word, and a
    verdict that needs it says so.
    """

    parameter_names = ("expr", "s")

    def __new__(cls, expr: Any, s: sp.Symbol) -> Any:
        expr = exact(expr, "the transform")
        try:
            mass, mean = (moment(expr, s, n) for n in (0, 1))
        except UnsupportedError:  # a heavy tail, say: mean() reports it to whoever needs one
            mass, mean = expr.subs(s, 0), sp.S.One
        if (mass - 1).is_zero is False:
            raise ParameterError(f"the transform is {shown(mass)} at {s} = 0, but must be 1")
        positive(mean, "the transform's mean")
        return sp.Basic.__new__(cls, expr, s)

    @property
    def expr(self) -> sp.Expr:
        return self.args[0]

    @property
    def variable(self) -> sp.Symbol:
        return self.args[1]

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.variable]

    @property
    def is_count(self) -> bool:  # type: ignore[override]
        """A transform with the period 2 pi i is that of a law on the whole numbers."""
        whole = [x for x in self.expr.atoms(sp.exp) if (x.exp / self.variable).is_Integer]
        return not self.expr.xreplace({x: sp.Dummy() for x in whole}).has(self.variable)

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return substitute(self.expr, {self.variable: s})


def weighted_sum(
    weights: tuple[sp.Expr, ...],
    laws: tuple[Law, ...],
    over: sp.Tuple | None,
    value: Callable[[Law], sp.Expr],
    avoiding: sp.Expr = sp.S.One,
) -> sp.Expr:
    """The sum of weight * value(law); the index is renamed if it is free in `avoiding`."""
    if over is None:
        pairs = zip(weights, laws, strict=True)  # a part of no weight may have an infinite moment
        return sp.Add(*(weight * value(law) for weight, law in pairs if weight != 0))
    index, low, high = over
    new = fresh(index) if index in avoiding.free_symbols else index
    weight, law = substitute(sp.Tuple(*weights, *laws), {index: new} if new != index else {})
    return indexed_sum(weight * value(law), new, low, high)


def parts_domain(
    weights: tuple[sp.Expr, ...], laws: tuple[Law, ...], over: sp.Tuple | None
) -> tuple[sp.Basic, ...]:
    """The conditions that no weight is negative and that each law that counts is a law."""
    valid = (c for w, b in zip(weights, laws, strict=True) for c in domain_if_used(w, b))
    conditions = undecided([*(w >= 0 for w in weights), *valid])
    return conditions if over is None else tuple(ForAll(over, c) for c in conditions)


def domain_if_used(weight: sp.Expr, law: Law) -> list[sp.Basic]:
    """What a part asks. Its parameters need values at any weight, for u times 1/u cancels."""
    laws = [x for x in subexpressions(law) if isinstance(x, Law)]
    plain = (x for x in laws if not any(part.has(Law) for part in x.args))
    powers = (y for x in plain for y in subexpressions(x) if y.is_Pow and y.exp.is_negative)
    divisors = (x.base for x in powers if unknowns(x) <= unknowns(law))
    return [*unless_zero(weight, law.domain()), *(sp.Ne(x, 0) for x in divisors)]


def unless_zero(weight: sp.Expr, conditions: Sequence[sp.Basic]) -> Sequence[sp.Basic]:
    """A law with a weight or a rate of 0 need not be one: its own weights may be 0/0."""
    if not conditions or (weight.is_Rational and weight > 0):
        return conditions
    every = built(sp.And, *conditions) if conditions[1:] else conditions[0]
    return [built(sp.Or, built(sp.Eq, weight, sp.S.Zero), every)]


def only(given: Any) -> Any:
    """The one weight or law of an indexed family, given bare or in a list."""
    if not isinstance(given, list | tuple | sp.Tuple):
        return given
    if len(given) != 1:
        raise ParameterError(f"with over=, give one item that depends on the index, not {given}")
    return given[0]


def _probabilities(given: Any, what: str) -> sp.Tuple:
    items = sequence(given, what)
    values = [nonnegative(item, f"one of the {what.removeprefix('the ')}") for item in items]
    total = sp.Add(*values)
    rounded = any(isinstance(item, float | sp.Float | Decimal | str) for item in items)
    if rounded and total.is_Rational and abs(total - 1) < _ROUNDING:
        return sp.Tuple(*(value / total for value in values))
    if (total - 1).is_zero is False:
        raise ParameterError(f"{what} sum to {shown(total)}, but must sum to 1")
    return sp.Tuple(*values)


def _plain(number: sp.Expr) -> fmpq:
    if not number.is_Rational:
        raise ParameterError(f"measured times hold {number}, but must be plain numbers")
    return fmpq(number.p, number.q)


def _counted(times: list[Any]) -> list[tuple[Any, int]]:
    try:
        return list(Counter(times).items())
    except TypeError:
        raise ParameterError("times must be a flat list of numbers") from None


def _same_length(first: Any, first_name: str, second: Any, second_name: str) -> None:
    if len(first) != len(second):
        raise ParameterError(
            f"there are {len(first)} {first_name} and {len(second)} {second_name},"
            " but there must be as many of each"
        )
