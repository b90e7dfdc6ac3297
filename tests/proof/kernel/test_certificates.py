"""The kernel checks what it is told: wrong advice fails, and it never imports the hints."""

import pytest
import sympy as sp
from sympy import Integral, Sum, oo

from apqsym.proof.hints.guide import Guide
from apqsym.proof.kernel.forms.advice import Advisor, Lookup
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, POSITIVE, Fact
from apqsym.proof.kernel.prove import prove
from apqsym.proof.kernel.statement import Statement

k = sp.Symbol("k", integer=True)
n = sp.Symbol("n", integer=True, positive=True)
t, x, y = sp.symbols("t x y", real=True)
z, f = sp.Symbol("z"), sp.Function("f")


def advisor(**answers):
    """An advisor with fixed answers; each is a function of a reader of SymPy expressions."""

    def method(answer):
        def answered(self, context, *args):
            variable = next((arg for arg in args if hasattr(arg, "head")), None)
            reader = context.child({k: variable.value, t: variable.value} if variable else {})
            return answer(reader.normal)

        return answered

    methods = {name: method(answer) for name, answer in answers.items()}
    return type("Fixed", (Advisor,), {"combinations": Guide.combinations, **methods})()


def proves(lhs, rhs, *assuming, relation="==", **answers):
    return prove(Statement.of(lhs, rhs, relation, assuming), advisor(**answers)).proved


def test_a_telescoping_term_is_needed_and_checked():
    odd = Sum(2 * k - 1, (k, 1, n))
    assert not proves(odd, n**2)
    assert proves(odd, n**2, antidifference=lambda read: read((k - 1) ** 2))
    assert not proves(odd, n**3, antidifference=lambda read: read((k - 1) ** 3))


def test_a_telescoping_term_with_a_pole_in_the_range_is_refused():
    def pole(read):
        return read(-1 / (k - x))

    total, closed = Sum(1 / ((k - x) * (k + 1 - x)), (k, 1, n)), n / ((1 - x) * (n + 1 - x))
    used = [
        prove(Statement.of(total, closed, "==", given), advisor(antidifference=pole)).method
        for given in ([x < 0], [x >= 0])
    ]
    assert ["telescoping" in method for method in used] == [True, False]


def test_an_antiderivative_is_checked_and_must_be_smooth():
    def reciprocal(read):
        return read(-1 / t)

    assert proves(Integral(t**-2, (t, 1, 2)), sp.S.Half, antiderivative=reciprocal)
    assert not proves(Integral(t**-2, (t, -1, 1)), -2, antiderivative=reciprocal)
    assert not proves(Integral(t**-3, (t, 1, 2)), sp.S.Half, antiderivative=reciprocal)


@pytest.mark.parametrize(
    ("term", "total", "entry", "parameters", "holds"),
    [
        (2**k / sp.factorial(k), sp.exp(2), "exponential", {"z": 2}, True),
        (2**k / sp.factorial(k), sp.exp(3), "exponential", {"z": 3}, False),
        (2**-k, 2, "negative binomial", {"z": sp.S.Half, "a": 1}, True),
        (2**k, -1, "negative binomial", {"z": 2, "a": 1}, False),
    ],
)
def test_an_entry_of_the_table_must_fit(term, total, entry, parameters, holds):
    def lookups(read):
        return [Lookup(entry, {key: read(value) for key, value in parameters.items()}, read(0))]

    assert proves(Sum(term, (k, 0, oo)), total, lookups=lookups) == holds


def test_a_sum_may_not_be_stretched_or_shifted_by_a_half():
    total = Sum(f(k), (k, 0, n))
    half = Sum(f(k + sp.S.Half), (k, 0, n))
    assert not proves(total, half, change=lambda read: (read(1), read(sp.S.Half)))
    assert not proves(total, 2 * Sum(f(2 * k), (k, 0, n)), change=lambda read: (read(2), read(0)))


def test_a_multiplier_must_have_a_value():
    zero = sp.Eq(x * y, 0)
    assert proves(x * y * z, 0, zero, multipliers=lambda read: [[read(z)]])
    assert not proves(y, 0, zero, multipliers=lambda read: [[read(1 / x)]])


def test_every_case_of_a_split_must_be_proved():
    def splits(read):
        return [Fact(read(x), NONNEGATIVE)]

    assert proves(x * sp.Heaviside(x, 1), sp.Max(x, 0), splits=splits)
    assert not proves(sp.Abs(x), x, splits=splits)


def test_a_complex_number_is_not_split_by_sign():
    assert not proves(z**2, 0, relation=">=", splits=lambda read: [Fact(read(z), POSITIVE)])


@pytest.mark.parametrize(
    "weights", [(1, 0, 1), (0, 1, 1), (1, 0, -1), (0, 1, -1), (1, 1, 0)], ids=str
)
def test_inequalities_are_added_only_with_positive_weights_that_cancel(weights):
    class Adding(Advisor):
        def combinations(self, rows, kept):
            return [{n: weight for n, weight in enumerate(weights[: len(rows)]) if weight}]

    assert not prove(Statement.of(y, x, ">=", [x >= y]), Adding()).proved
    assert not prove(Statement.of(x, y, ">", [x >= y]), Adding()).proved
