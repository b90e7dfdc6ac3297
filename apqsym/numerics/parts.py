"""A service law as the kernels see it: a weighted sum of parts, each with a formula."""

from __future__ import annotations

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
)
from apqsym.numerics import formulas
from apqsym.numerics.formulas import Formula
from apqsym.numerics.phases import phase_type
from apqsym.numerics.primitives import primitive
from apqsym.numerics.recursion import Number

# Each stage costs two multiplications; about here the gamma formula becomes as cheap.
MAX_STAGES = 24

ARGUMENT = sp.Dummy("u")


class Part(NamedTuple):
    """A share of a law: `weight` times `formula` at (u, *parameters)."""

    weight: Number
    formula: Formula
    parameters: tuple[Number, ...]


class Derived(Formula):
    """The formula of a law with none of its own, derived from its transform.

    It may cancel. The law's symbols stay in it, and its one parameter, the mean, is only a scale.
    """


@lru_cache(maxsize=1024)
def parts_of(law: Law) -> tuple[Part, ...]:
    """The parts of a law, with exact weights and parameters."""
    one = sp.S.One
    match law:
        case Exponential():
            return (Part(one, formulas.erlang(1), (1 / law.rate,)),)
        case Gamma() if law.shape.is_Integer and law.shape <= MAX_STAGES:
            return (Part(one, formulas.erlang(int(law.shape)), (law.scale,)),)
        case Gamma():
            return (Part(one, formulas.GAMMA, (law.shape, law.scale)),)
        case Deterministic():
            return (Part(one, formulas.DETERMINISTIC, (law.value,)),)
        case Uniform():
            return (Part(one, formulas.UNIFORM, (law.low, law.high - law.low)),)
        case PhaseType():
            return (Part(one, *phase_type(law)),)
        case Hyperexponential():
            pairs = zip(law.probabilities, law.means, strict=True)
            return tuple(Part(weight, formulas.erlang(1), (mean,)) for weight, mean in pairs)
        case Empirical():
            pairs = zip(law.weights, law.times, strict=True)
            return tuple(Part(weight, formulas.DETERMINISTIC, (time,)) for weight, time in pairs)
        case Mixture():
            return tuple(
                part._replace(weight=weight * part.weight)
                for weight, member in zip(law.weights, law.laws, strict=True)
                if weight != 0
                for part in parts_of(member)
            )
    results = _delay_cycle(law) if isinstance(law, DelayCycle) else _from_transform(law)
    formula = Derived("law", "A law given by its transform.", (ARGUMENT, sp.Dummy()), (), results)
    return (Part(one, formula, (mean_of(law),)),)


@lru_cache(maxsize=1024)
def mean_of(law: Law) -> sp.Expr:
    """The mean, remembered: for measured times or many phases it takes long to find."""
    return primitive(law.mean())


@lru_cache(maxsize=256)
def slack_of(rates: tuple[sp.Expr, ...], laws: tuple[Law, ...]) -> sp.Expr:
    """1 less the load."""
    return 1 - sp.Add(*(rate * mean_of(law) for rate, law in zip(rates, laws, strict=True)))


def terms_of(law: Law, u: sp.Expr) -> tuple[sp.Expr, ...]:
    """The tail, deficit and slope of `law` at `u`, as expressions."""
    weighted = [
        [part.weight * term for term in part.formula.at(u, *part.parameters)]
        for part in parts_of(law)
    ]
    return tuple(sp.Add(*column) for column in zip(*weighted, strict=True))


def _from_transform(law: Law) -> tuple[sp.Expr, ...]:
    transform = law(ARGUMENT)
    tail = (1 - transform) / ARGUMENT
    return tuple(map(primitive, (tail, mean_of(law) - tail, -transform.diff(ARGUMENT))))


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
