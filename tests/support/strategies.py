"""Hypothesis strategies that draw each law and queue twice: as apqsym's and as the oracle's."""

from dataclasses import dataclass
from fractions import Fraction

import mpmath as mp
from hypothesis import strategies as st

import apqsym as aq
from tests.support import oracle


@dataclass(frozen=True)
class DrawnLaw:
    family: str
    parameters: tuple

    def ours(self):
        match self.family, self.parameters:
            case "coxian", (first, onward, second):
                return aq.PhaseType([1, 0], [[-1 / first, onward / first], [0, -1 / second]])
            case "mixture", (weight, one, other):
                return aq.Mixture([weight, 1 - weight], [one.ours(), other.ours()])
            case "hyperexponential", (weight, *means):
                return aq.Hyperexponential([weight, 1 - weight], means)
            case "empirical", times:
                return aq.Empirical(times)
            case "exponential", (mean,):
                return aq.Exponential(mean=mean)
        return getattr(aq, self.family.capitalize())(*self.parameters)

    def oracle(self):
        """Call it at the precision wanted."""
        values = [
            p.oracle() if isinstance(p, DrawnLaw) else mp.mpmathify(p) for p in self.parameters
        ]
        match self.family, values:
            case "mixture", (weight, *laws):
                return oracle.mixture([weight, 1 - weight], laws)
            case "hyperexponential", (weight, *means):
                return oracle.mixture([weight, 1 - weight], [*map(oracle.exponential, means)])
            case "empirical", times:
                return oracle.mixture([mp.mpf(1)] * len(times), [*map(oracle.deterministic, times)])
            case "erlang", _:
                return oracle.gamma(*values)
        return getattr(oracle, self.family)(*values)


@dataclass(frozen=True)
class DrawnQueue:
    arrival_rates: list[Fraction]
    accumulation_rates: list[Fraction]
    laws: list[DrawnLaw]

    def ours(self, order=None):
        """`order` lists the classes, counted from 0, in the order to give them."""
        order = order or range(len(self.laws))
        return aq.Queue(
            arrival_rates=[self.arrival_rates[i] for i in order],
            accumulation_rates=[self.accumulation_rates[i] for i in order],
            services=[self.laws[i].ours() for i in order],
        )

    def oracle(self):
        return oracle.Queue(
            [*map(mp.mpmathify, self.arrival_rates)],
            [*map(mp.mpmathify, self.accumulation_rates)],
            [law.oracle() for law in self.laws],
        )


def _parts(low, high, denominator):
    return st.integers(low, high).map(lambda numerator: Fraction(numerator, denominator))


def _family(name, *parameters):
    return st.tuples(*parameters).map(lambda drawn: DrawnLaw(name, drawn))


_times, _shares = _parts(1, 40, 8), _parts(1, 19, 20)
_simple_laws = st.one_of(
    _family("exponential", _times),
    _family("deterministic", _times),
    _family("erlang", st.integers(1, 5), _times),
    _family("gamma", _parts(1, 14, 4), _times),
    _family("uniform", _parts(0, 8, 8), _parts(9, 40, 8)),
    _family("hyperexponential", _shares, _times, _times),
    _family("coxian", _times, _shares, _times),
    _family("empirical", _times, _times, _times),
)
laws = st.one_of(
    _simple_laws, _simple_laws, _family("mixture", _shares, _simple_laws, _simple_laws)
)
loads = st.one_of(_parts(1, 99, 100), st.just(Fraction(99, 100)))


@st.composite
def queues(draw, sizes=range(1, 7)):
    """Stable queues with mixed laws and strictly decreasing accumulation rates."""
    n = draw(st.sampled_from(sizes))
    services = draw(st.lists(laws, min_size=n, max_size=n))
    shares = draw(st.lists(st.integers(1, 9), min_size=n, max_size=n))
    rates = draw(st.lists(_parts(1, 200, 20), min_size=n, max_size=n, unique=True))
    work = sum(
        share * float(law.oracle().mean) for share, law in zip(shares, services, strict=True)
    )
    # Rounded down, so that the rates are short fractions and the load stays within its bound.
    unit = Fraction(int(draw(loads) / work * 10**6), 10**6)
    return DrawnQueue([share * unit for share in shares], sorted(rates, reverse=True), services)


@st.composite
def points(draw):
    """Complex numbers with a positive real part, from 1e-4 to 100 in size, as two fractions."""
    scale = Fraction(10) ** draw(st.integers(-3, 1))
    return draw(_parts(1, 30, 10)) * scale, draw(_parts(-100, 100, 10)) * scale
