"""`instantiate` against values worked out on paper, and against the slow route."""

import pytest
import sympy as sp

import apqsym as aq

s = sp.Symbol("s", positive=True)
i, k, N = sp.symbols("i k N", integer=True)
b, B = sp.IndexedBase("b", positive=True), aq.General("B")
LAWS = [aq.Exponential(mean=1), aq.Erlang(2, 3)]


def test_names_sums_and_families():
    d = aq.Derivation("Loads")
    load = d.define("load", "r_{#1}", [k], sp.Sum(b[i] * B[i].mean(), (i, 1, k)))
    total = d.define("total", "t", [], sp.Sum(load(i), (i, 1, N)))
    assert aq.instantiate(total, {N: 2, b: [2, 0.5], B: LAWS, i: 99}) == sp.Rational(11, 2)
    assert aq.instantiate(load(2), {b: lambda index: index, B: LAWS[1]}) == 9
    assert aq.instantiate(load(1), {B: LAWS}) == b[1]


def test_a_reversed_sum_follows_sympy():
    total = sp.Sum(i**2, (i, 5, N))
    assert [aq.instantiate(total, {N: n}) for n in (1, 4, 6)] == [-29, 0, 61]


def test_a_mixture_over_nothing_is_dropped_with_its_zero_rate():
    rate = sp.Sum(b[i], (i, 1, k))
    cycle = aq.DelayCycle(rate, aq.Mixture(b[i] / rate, B[i], over=(i, 1, k)), first=B[2])
    assert aq.instantiate(cycle, {k: 0, B: LAWS}) == LAWS[1]
    assert aq.instantiate(cycle.mean(), {k: 1, b: ["1/2"], B: LAWS}) == 6


def test_a_bound_variable_captures_no_value():
    x = sp.Symbol("x", positive=True)
    d = aq.Derivation("Scaling")
    scaled = d.define("scaled", "F", [s], 1 / (1 + x * s))
    assert aq.instantiate(aq.moment(scaled(s), s, 1), {x: s}) == s
    assert aq.instantiate(sp.Integral(x * s, (s, 0, 1)), {x: s}).doit() == s / 2


def test_what_is_missing_is_named():
    with pytest.raises(aq.UnsupportedError, match="from 1 to N"):
        aq.instantiate(sp.Sum(b[i], (i, 1, N)), {})
    with pytest.raises(aq.ParameterError, match=r"b\[0\] is needed"):
        aq.instantiate(b[k - 1], {k: 1, b: [1, 2]})
