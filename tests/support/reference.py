"""Four reference queues, with transforms, moments and distribution functions to compare with."""

import json
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import sympy as sp

import apqsym as aq
from tests.support.reference_figures import FIGURES


@dataclass(frozen=True)
class Point:
    """An exact complex number; `complex(point)` rounds it to doubles."""

    real: Fraction
    imag: Fraction

    def __complex__(self):
        return complex(self.real, self.imag)

    def exact(self):
        return sp.Rational(self.real) + sp.I * sp.Rational(self.imag)

    def mpc(self):
        """The number at mpmath's current precision."""
        return mpmath.mpc(mpmath.mpmathify(self.real), mpmath.mpmathify(self.imag))


@dataclass(frozen=True)
class Wait:
    """The waiting time of class `k`: transforms to 35 digits, the first three moments to 25."""

    k: int
    lst: dict[Point, Point]
    moments: list[Fraction]
    cdf: dict[float, float]


@dataclass(frozen=True)
class Model:
    """A queue, its classes written as in a model file, and the figures of each class's wait."""

    name: str
    classes: list[dict]
    cdf_tolerance: float
    waits: list[Wait]

    def queue(self):
        return aq.Queue(
            arrival_rates=[entry["arrival_rate"] for entry in self.classes],
            accumulation_rates=[entry["accumulation_rate"] for entry in self.classes],
            services=[_law(**entry["service"]) for entry in self.classes],
        )

    def toml(self):
        return "\n".join(
            "[[class]]\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in entry.items())
            for entry in self.classes
        )


def _law(distribution, **parameters):
    return getattr(aq, distribution.capitalize())(**parameters)


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)


def _wait(k, lst, moments, cdf):
    rows = [[Fraction(figure) for figure in row] for row in lst]
    return Wait(
        k,
        lst={Point(*row[:2]): Point(*row[2:]) for row in rows},
        moments=[Fraction(figure) for figure in moments],
        cdf={float(Fraction(t)): float(figure) for t, figure in cdf.items()},
    )


MODELS = {
    name: Model(
        name,
        figures["classes"],
        figures["cdf_tolerance"],
        [_wait(k, **wait) for k, wait in enumerate(figures["waits"], 1)],
    )
    for name, figures in FIGURES.items()
}
