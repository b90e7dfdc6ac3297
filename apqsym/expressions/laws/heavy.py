"""Laws that fit real service times, and have no elementary transform.

They are concrete laws, so nothing that the kernel believes of an arbitrary law, whose moments are
all finite, is ever applied to them.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.laws.base import Law
from apqsym.expressions.node import undecided
from apqsym.expressions.values import exact, positive, shown

# Beyond these, the times that matter span more than doubles can hold.
_MAX_SIGMA = 10
_LEAST_WEIBULL_SHAPE = sp.Rational(1, 20)
_TIME = sp.Dummy("t", positive=True)


class ByDensity(Law):
    """A law that is `scale` times one with a single parameter of shape."""

    parameter_names: tuple[str, ...] = ("shape", "scale")
    holds_transform = is_singular_at_zero = True

    def __new__(cls, shape: Any, scale: Any) -> Any:
        return sp.Basic.__new__(cls, positive(shape, "shape"), positive(scale, "scale"))

    @property
    def shape(self) -> sp.Expr:
        return self.args[0]

    @property
    def scale(self) -> sp.Expr:
        return self.args[1]

    @property
    def plainest_parameters(self) -> dict[str, sp.Expr]:
        """The arguments by which to show the law."""
        return dict(zip(self.parameter_names, self.args, strict=True))

    def domain(self) -> tuple[sp.Basic, ...]:
        return undecided(parameter > 0 for parameter in self.args)

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return sp.Integral(sp.exp(-s * _TIME) * self.density_formula(_TIME), (_TIME, 0, sp.oo))


class Lognormal(ByDensity):
    """The law of exp(Y), where Y is normal with mean `mu` and standard deviation `sigma`.

    It may be given by its own `mean` and coefficient of variation `cv` instead.

    >>> Lognormal(mean=10, cv=0.5).var()
    25
    """

    parameter_names = ("mu", "sigma")

    def __new__(cls, mu: Any = None, sigma: Any = None, *, mean: Any = None, cv: Any = None) -> Any:
        given = tuple(x is not None for x in (mu, sigma, mean, cv))
        if given == (False, False, True, True):
            spread = sp.log(1 + positive(cv, "cv") ** 2)
            mu, sigma = sp.log(positive(mean, "mean")) - spread / 2, sp.sqrt(spread)
        elif given != (True, True, False, False):
            raise ParameterError("a lognormal law takes mu and sigma, or else mean and cv")
        mu, sigma = exact(mu, "mu"), positive(sigma, "sigma")
        if mu.is_real is False:
            raise ParameterError(f"mu is {mu}, but must be real")
        if (sigma - _MAX_SIGMA).is_positive:
            raise ParameterError(f"sigma is {shown(sigma)}, but must be at most {_MAX_SIGMA}")
        return sp.Basic.__new__(cls, mu, sigma)

    @property
    def mu(self) -> sp.Expr:
        return self.args[0]

    @property
    def sigma(self) -> sp.Expr:
        return self.args[1]

    shape = sigma

    @property
    def scale(self) -> sp.Expr:
        return sp.exp(self.mu)

    @property
    def plainest_parameters(self) -> dict[str, sp.Expr]:
        if not isinstance(self.sigma**2, sp.log):
            return super().plainest_parameters
        return {"mean": self.moment_formula(1), "cv": sp.sqrt(sp.exp(self.sigma**2) - 1)}

    def domain(self) -> tuple[sp.Basic, ...]:
        is_real = sp.true if self.mu.is_real else self.mu**2 >= 0
        return undecided([is_real, self.sigma > 0])

    def density_formula(self, x: sp.Expr) -> sp.Expr:
        exponent = -((sp.log(x) - self.mu) ** 2) / (2 * self.sigma**2)
        return sp.exp(exponent) / (self.sigma * x * sp.sqrt(2 * sp.pi))

    def tail_formula(self, x: sp.Expr) -> sp.Expr:
        return sp.erfc((sp.log(x) - self.mu) / (self.sigma * sp.sqrt(2))) / 2

    def moment_formula(self, n: int) -> sp.Expr:
        return sp.exp(n * self.mu + n**2 * self.sigma**2 / 2)


class Weibull(ByDensity):
    """The law with P(X > t) = exp(-(t/scale)**shape)."""

    def __new__(cls, shape: Any, scale: Any) -> Any:
        if (_LEAST_WEIBULL_SHAPE - (shape := positive(shape, "shape"))).is_positive:
            raise ParameterError(
                f"shape is {shown(shape)}, but must be at least {shown(_LEAST_WEIBULL_SHAPE)}"
            )
        return super().__new__(cls, shape, scale)

    def density_formula(self, x: sp.Expr) -> sp.Expr:
        return self.shape / x * (x / self.scale) ** self.shape * self.tail_formula(x)

    def tail_formula(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-((x / self.scale) ** self.shape))

    def moment_formula(self, n: int) -> sp.Expr:
        return self.scale**n * sp.gamma(1 + n / self.shape)


class Lomax(ByDensity):
    """The law with P(X > t) = (1 + t/scale)**-shape. Its moments from `shape` on are infinite.

    >>> Lomax(shape=1.5, scale=2).mean(), Lomax(shape=1.5, scale=2).var()
    (4, oo)
    """

    def density_formula(self, x: sp.Expr) -> sp.Expr:
        return self.shape / (self.scale + x) * self.tail_formula(x)

    def tail_formula(self, x: sp.Expr) -> sp.Expr:
        return (1 + x / self.scale) ** -self.shape

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return sp.exp(self.scale * s) * _pareto_transform(self, s)

    def moment_formula(self, n: int) -> sp.Expr:
        return _if_finite(self, n, self.scale**n * sp.factorial(n) / sp.ff(self.shape - 1, n))


class Pareto(ByDensity):
    """The law with P(X > t) = (scale/t)**shape for t >= scale: a Lomax time, plus `scale`."""

    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return self.scale, sp.oo

    def density_formula(self, x: sp.Expr) -> sp.Expr:
        return self.shape / x * self.tail_formula(x)

    def tail_formula(self, x: sp.Expr) -> sp.Expr:
        return (self.scale / x) ** self.shape

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return _pareto_transform(self, s)

    def moment_formula(self, n: int) -> sp.Expr:
        return _if_finite(self, n, self.scale**n * self.shape / (self.shape - n))


def _pareto_transform(law: ByDensity, s: sp.Expr) -> sp.Expr:
    return law.shape * sp.expint(law.shape + 1, law.scale * s, evaluate=False)


def _if_finite(law: ByDensity, n: int, value: sp.Expr) -> sp.Expr:
    return sp.Piecewise((value, law.shape > n), (sp.oo, True))
