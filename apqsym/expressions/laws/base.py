"""What every service law can do, and the arbitrary law that proofs are about."""

from __future__ import annotations

import numbers
from functools import lru_cache
from typing import Any, cast

import sympy as sp

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions.binding import Binder
from apqsym.expressions.guarded import Guarded, unguarded
from apqsym.expressions.laws.averages import (
    PGF,
    Cumulative,
    Expected,
    Mass,
    SymbolicRawMoment,
    Tail,
)
from apqsym.expressions.matrices import shape_of
from apqsym.expressions.moments import is_symbolic_order, moment, moment_order
from apqsym.expressions.node import Node, in_right_half_plane, undecided
from apqsym.expressions.substitution import fresh, substitute
from apqsym.expressions.values import exact


class Law(Binder):
    """The law of a positive time. Calling it gives its Laplace-Stieltjes transform."""

    is_arbitrary = is_family = False
    is_Order = True  # the flag that keeps `sympy.cse` from putting a plain symbol in its place
    holds_transform = False  # True if law(s) stays whole, for want of a short, regular form
    holds_moments = False
    is_singular_at_zero = False  # True if the formula is 0/0 there
    is_count = False  # True if its values are known to be whole numbers
    parameter_names: tuple[str, ...] = ()

    def __call__(self, s: Any) -> sp.Expr:
        return LST(self, s)

    def bare(self, s: sp.Expr) -> sp.Expr:
        """The transform without its domain, for a formula that states the domain itself."""
        if s == 0:
            return sp.S.One
        return LST(self, s) if self.holds_transform else self.transform_formula(s)

    def bare_moment(self, n: int) -> sp.Expr:
        return RawMoment(self, n) if self.holds_moments else self.moment_formula(n)

    def mean(self) -> sp.Expr:
        """E[X]."""
        return self.moment(1)

    def var(self) -> sp.Expr:
        """E[X^2] - E[X]^2."""
        second = self.moment(2)
        return second if second is sp.oo else second - self.moment(1) ** 2

    def moment(self, n: Any) -> sp.Expr:
        """E[X^n]. The order may be a symbol."""
        return (SymbolicRawMoment if is_symbolic_order(n) else RawMoment)(self, n)

    def factorial_moment(self, n: Any) -> sp.Expr:
        """E[X(X - 1)...(X - n + 1)]."""
        x = sp.Symbol("n", nonnegative=True)
        if is_symbolic_order(n):
            x = fresh(x) if x.name in map(str, n.free_symbols) else x
            return self.expect(sp.ff(x, n), x)
        terms = sp.Poly(sp.ff(x, moment_order(n)), x).terms()
        return sp.Add(*(weight * self.moment(power) for (power,), weight in terms))

    def cdf(self, x: Any) -> sp.Expr:
        """P(X <= x)."""
        return Cumulative(self, x)

    def sf(self, x: Any) -> sp.Expr:
        """P(X > x)."""
        return Tail(self, x)

    def pmf(self, x: Any) -> sp.Expr:
        """P(X = x)."""
        return Mass(self, x)

    def pgf(self, z: Any) -> sp.Expr:
        """E[z^X], for a law on 0, 1, 2, ..."""
        return PGF(self, argument(z))

    def expect(self, body: Any, x: sp.Symbol) -> sp.Expr:
        """The mean of `body` where x has this law: its integral against dB(x), atoms included."""
        return Expected(self, body, x)

    def residual(self) -> Law:
        """The law with density sf(x)/mean: of what is left, at a random moment of a service."""
        return cast(Law, Residual(self))

    def support(self) -> tuple[sp.Expr, sp.Expr]:
        """The ends of the interval on which the density and the tail are given by formulas."""
        return sp.S.Zero, sp.oo

    def density_formula(self, x: sp.Expr) -> sp.Expr | None:
        """The density within the support, for a standard family that has one."""
        return None

    def tail_formula(self, x: sp.Expr) -> sp.Expr:
        """P(X > x) within the support, for a family that has a density."""
        t = sp.Dummy("t", positive=True)
        return sp.Integral(self.density_formula(t), (t, x, self.support()[1]))

    def domain(self) -> tuple[sp.Basic, ...]:
        """What symbolic parameters must satisfy for this to be a law."""
        return ()

    def transform_formula(self, s: sp.Expr) -> sp.Expr | None:
        """The transform, written out."""
        raise NotImplementedError

    def moment_formula(self, n: int) -> sp.Expr | None:
        """The n-th moment, written out, for n >= 1."""
        s = sp.Dummy("s", positive=True)
        return moment(self.transform_formula(s), s, n)


class General(Law):
    """An arbitrary law with finite moments. `B[i]` is one of a family of unrelated laws.

    >>> B = General("B")
    >>> B(0), B(sp.Symbol("s")), B[1].moment(2)
    (1, B(s), E[B[1]^2])
    """

    is_arbitrary = holds_transform = holds_moments = True
    __iter__ = None  # or Python would iterate through __getitem__ for ever

    def __new__(cls, name: Any = "B", index: Any = None) -> Any:
        if isinstance(name, str) and name:
            name = sp.core.symbol.Str(name)
        if not isinstance(name, sp.core.symbol.Str | sp.Dummy):
            raise ParameterError(f"the name of a law is {name!r}, but must be some text")
        indices = () if index is None else (exact(index, "the index of a law"),)
        return sp.Basic.__new__(cls, name, *indices)

    def __getitem__(self, index: Any) -> General:
        return cast(General, type(self)(self.args[0], index))

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def index(self) -> sp.Expr | None:
        return self.args[1] if len(self.args) > 1 else None

    @property
    def is_family(self) -> bool:  # type: ignore[override]
        return self.index is None

    @property
    def family(self) -> General:
        """The law without its index."""
        return _family(self.func, self.args[0])

    def transform_formula(self, s: sp.Expr) -> None:
        return None

    def moment_formula(self, n: int) -> None:
        return None


class Discrete(General):
    """An arbitrary law on 0, 1, 2, ... with finite moments, and a mean that is not 0.

    >>> Discrete("X").factorial_moment(2)
    -E[X] + E[X^2]
    """

    is_count = True

    def __new__(cls, name: Any = "X", index: Any = None) -> Any:
        return super().__new__(cls, name, index)


@lru_cache(maxsize=1024)
def _family(kind: Any, name: sp.Basic) -> General:
    """One object for each, since `is` is much quicker than SymPy's ==."""
    return cast(General, kind(name))


class Residual(Law):
    """The law with density P(X > x)/E[X], where X has the given law."""

    parameter_names = ("law",)
    holds_transform = is_singular_at_zero = True

    def __new__(cls, law: Law) -> Any:
        if checked_law(law, "the law").bare_moment(1) is sp.oo:
            raise ParameterError(f"{law} has an infinite mean, and so no residual law")
        return sp.Basic.__new__(cls, law)

    @property
    def law(self) -> Law:
        return cast(Law, self.args[0])

    def domain(self) -> tuple[sp.Basic, ...]:
        return conditions_of(self.law)

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return (1 - self.law.bare(s)) / (s * self.law.bare_moment(1))

    def moment_formula(self, n: Any) -> sp.Expr:
        return unguarded(self.law.moment(n + 1)) / ((n + 1) * self.law.bare_moment(1))


class LST(Node):
    """The `order`-th derivative of a law's transform, at `s`."""

    def __new__(cls, law: Law, s: Any, order: Any = 0) -> Any:
        law, s, order = checked_law(law, "the law"), argument(s), moment_order(order)
        if s.is_Number and s.is_zero:
            return Guarded((-1) ** order * law.moment(order), *conditions_of(law))
        held = sp.Expr.__new__(cls, law, s, order)
        return held if law.holds_transform else Guarded(held.definition(), *conditions_of(law))

    @property
    def law(self) -> Law:
        return cast(Law, self.args[0])

    @property
    def s(self) -> sp.Expr:
        return self.args[1]

    @property
    def order(self) -> sp.Integer:
        return self.args[2]

    @property
    def is_abbreviation(self) -> bool:  # type: ignore[override]
        return self.law.holds_moments and not self.law.is_arbitrary

    def definition(self) -> sp.Expr | None:
        if self.order == 0:
            return self.law.transform_formula(self.s)
        x = sp.Dummy("s")
        formula = self.law.transform_formula(x)
        return None if formula is None else substitute(formula.diff(x, self.order), {x: self.s})

    def domain(self) -> tuple[sp.Basic, ...]:
        own = [in_right_half_plane(self.s)] if self.law.is_arbitrary else []
        return undecided([*own, *self.model_domain()])

    def model_domain(self) -> tuple[sp.Basic, ...]:
        return conditions_of(self.law)

    def _eval_is_extended_real(self) -> bool | None:
        return True if self.law.is_arbitrary and self.s.is_nonnegative else None


class RawMoment(Node):
    """E[X^n], where X has the given law."""

    is_positive = True

    def __new__(cls, law: Law, n: Any) -> Any:
        law, n = checked_law(law, "the law"), moment_order(n)
        if n == 0:
            return sp.S.One
        if law.holds_moments:
            return sp.Expr.__new__(cls, law, n)
        return Guarded(law.moment_formula(int(n)), *conditions_of(law))

    @property
    def law(self) -> Law:
        return cast(Law, self.args[0])

    @property
    def order(self) -> sp.Integer:
        return self.args[1]

    @property
    def is_abbreviation(self) -> bool:  # type: ignore[override]
        return not self.law.is_arbitrary

    def definition(self) -> sp.Expr | None:
        return self.law.moment_formula(int(self.order))

    def domain(self) -> tuple[sp.Basic, ...]:
        return conditions_of(self.law)


@lru_cache(maxsize=1024)
def conditions_of(law: Law) -> tuple[sp.Basic, ...]:
    """A law's domain. Remembered, since SymPy takes long over each inequality."""
    return law.domain()


def checked_law(law: Any, what: str) -> Law:
    """`law`, if it is one."""
    if not isinstance(law, Law):
        raise ParameterError(f"{what} is {law!r}, but must be a law such as Exponential(mean=10)")
    return law


def argument(s: Any) -> sp.Expr:
    """The argument of a transform, which may be complex."""
    if isinstance(s, numbers.Complex) and not isinstance(s, numbers.Real):
        return exact(s.real, "s") + sp.I * exact(s.imag, "s")
    if isinstance(s, sp.Expr) and shape_of(s):
        raise UnsupportedError(f"a matrix as an argument is not supported, and {s} is one")
    return s if isinstance(s, sp.Expr) else exact(s, "s")


def right_half_plane_argument(s: Any) -> sp.Expr:
    """The argument of a transform that exists only for Re s >= 0."""
    s = argument(s)
    if s.is_number and not s.has(Node) and sp.re(s).is_negative:
        raise ParameterError(f"s is {s}, but this transform needs Re s >= 0")
    return s
