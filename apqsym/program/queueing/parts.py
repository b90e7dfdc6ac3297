"""A service law as a program sees it: a weighted sum of parts, each with a formula."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from apqsym.expressions import (
    BusyRoot,
    DelayCycle,
    Deterministic,
    Empirical,
    Exponential,
    Gamma,
    Hyperexponential,
    Law,
    Mixture,
    PhaseType,
    Uniform,
    substitute,
)
from apqsym.expressions.laws.heavy import ByDensity, Weibull
from apqsym.program.primitives import formula_of
from apqsym.program.queueing import heavy, laws
from apqsym.program.queueing.laws import Formula, Terms
from apqsym.program.queueing.phases import phase_type

# Each stage costs two multiplications; about here the gamma formula becomes as cheap.
MAX_STAGES = 24

ARGUMENT = sp.Dummy("u")


class Part(NamedTuple):
    """A share of a law: `formula` at (u, weight, *parameters)."""

    weight: sp.Expr
    formula: Formula
    parameters: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Derived:
    """The formula of a law with none of its own, from its transform. Its terms may cancel.

    They are expressions in `ARGUMENT` and the law's symbols.
    """

    terms: tuple[sp.Expr, ...]
    mean: sp.Expr

    def __call__(self, u: sp.Expr, weight: sp.Expr) -> Terms:
        return [weight * substitute(term, {ARGUMENT: u}) for term in self.terms]


@lru_cache(maxsize=1024)
def parts_of(law: Law) -> tuple[Part, ...]:
    """The parts of a law, with exact weights and parameters."""
    one = sp.S.One
    match law:
        case Exponential():
            return (Part(one, laws.erlang(1), (1 / law.rate,)),)
        case Gamma() if law.shape.is_Integer and law.shape <= MAX_STAGES:
            return (Part(one, laws.erlang(int(law.shape)), (law.scale,)),)
        case Gamma():
            return (Part(one, laws.gamma_law, (mean_of(law), law.scale)),)
        case Deterministic():
            return (Part(one, laws.deterministic_law, (law.value,)),)
        case Uniform():
            return (Part(one, laws.uniform_law, (law.low, law.high - law.low)),)
        case Weibull() if law.shape == 1:
            return (Part(one, laws.erlang(1), (law.scale,)),)
        case ByDensity():
            return (Part(one, *heavy.formula_for(law)),)
        case PhaseType():
            return (Part(one, *phase_type(law)),)
        case Hyperexponential():
            pairs = zip(law.probabilities, law.means, strict=True)
            return tuple(Part(weight, laws.erlang(1), (mean,)) for weight, mean in pairs)
        case Empirical():
            pairs = zip(law.weights, law.times, strict=True)
            return tuple(Part(weight, laws.deterministic_law, (time,)) for weight, time in pairs)
        case Mixture():
            return tuple(
                part._replace(weight=weight * part.weight)
                for weight, member in zip(law.weights, law.laws, strict=True)
                if weight != 0
                for part in parts_of(member)
            )
    terms = _delay_cycle(law) if isinstance(law, DelayCycle) else _from_transform(law)
    return (Part(one, Derived(tuple(map(formula_of, terms)), mean_of(law)), ()),)


@lru_cache(maxsize=1024)
def mean_of(law: Law) -> sp.Expr:
    """The mean, remembered: for measured times or many phases it takes long to find."""
    return formula_of(law.mean())


@lru_cache(maxsize=256)
def slack_of(rates: tuple[sp.Expr, ...], services: tuple[Law, ...]) -> sp.Expr:
    """1 less the load."""
    return 1 - sp.Add(*(rate * mean_of(law) for rate, law in zip(rates, services, strict=True)))


def terms_of(law: Law, u: sp.Expr) -> tuple[sp.Expr, ...]:
    """The tail, deficit and slope of `law` at `u`, as expressions."""
    weighted = [formula(u, weight, *parameters) for weight, formula, parameters in parts_of(law)]
    return tuple(sp.Add(*column) for column in zip(*weighted, strict=True))


def _from_transform(law: Law) -> tuple[sp.Expr, ...]:
    transform = formula_of(law(ARGUMENT))
    tail = (1 - transform) / ARGUMENT
    return tail, mean_of(law) - tail, -transform.diff(ARGUMENT)


def _delay_cycle(law: DelayCycle) -> tuple[sp.Expr, ...]:
    """The first service's terms at the root, which is u/(slack + rate*deficit)."""
    root = BusyRoot(ARGUMENT, [law.rate], [law.service])
    slack = 1 - law.rate * law.service.mean()
    _, deficit, slope = (law.rate * term for term in terms_of(law.service, root))
    first_tail, first_deficit, first_slope = terms_of(law.first, root)
    return (
        first_tail / (slack + deficit),
        (first_deficit + law.first.mean() * deficit / slack) / (slack + deficit),
        first_slope / (1 - slope),
    )
