"""Whatever order, brackets and line breaks are chosen, what is printed has the same value."""

import random

import pytest
import sympy as sp

import apqsym as aq
from apqsym.notation.printer import Printer
from apqsym.notation.written import compile_noting_order, order_in
from tests.support.tex import article, compile_tex, value_of

SYMBOLS = {name: sp.Symbol(name, positive=True) for name in ("a", "b", "s", "rho")}
POINT = {"a": 0.37, "b": 1.21, "s": 0.83, "rho": 0.59}
TEX_POINT = {r"\rho" if name == "rho" else name: value for name, value in POINT.items()}
FORMS = ["({} + {})", "({} - {})", "({})*({})", "({})/({})"] * 3
FORMS += [
    "(-{})",
    "({})**2",
    "({})**-2",
    "sqrt(1 + ({})**2)",
    "exp(-({})**2)",
    "(2 + ({})**2)**(-a/b)",
]


def random_source(rng, depth):
    if depth == 0 or rng.random() < 0.1:
        return rng.choice([*SYMBOLS, *SYMBOLS, "S(1)", "S(2)", "S(-3)", "S(2)/7"])
    left, right = random_source(rng, depth - 1), random_source(rng, depth - 1)
    return rng.choice(FORMS).format(left, right)


def written(source):
    namespace = {**SYMBOLS, "S": sp.S, "sqrt": sp.sqrt, "exp": sp.exp}
    exec(compile_noting_order(f"result = {source}", "note.py", namespace), namespace)
    return namespace["result"]


def samples(count, depth):
    rng = random.Random(depth)
    while count:
        expr = written(random_source(rng, depth))
        value = expr.xreplace({SYMBOLS[name]: sp.Float(x, 30) for name, x in POINT.items()})
        if value.is_finite and 1e-6 < abs(value) < 1e6:
            count -= 1
            yield expr, pytest.approx(complex(value), rel=1e-6)


def test_the_usual_order_and_the_written_order_keep_the_value():
    for expr, value in samples(250, depth=3):
        assert value_of(aq.latex(expr), TEX_POINT) == value
        assert value_of(Printer(order_in("note.py")).tex(expr), TEX_POINT) == value


def test_line_breaks_keep_the_value():
    broken = 0
    for expr, value in samples(40, depth=5):
        tex = aq.latex(expr, width=14)
        if "resizebox" not in tex:
            broken += r"\\" in tex
            assert value_of(tex, TEX_POINT) == value
    assert broken >= 20


@pytest.mark.needs("pdflatex")
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_long_formulas_stay_inside_the_margins(tmp_path, size):
    a, s = SYMBOLS["a"], SYMBOLS["s"]
    long_sum = sum(sp.Symbol(f"W_{n}") * s**n for n in range(25))
    shapes = [
        long_sum / (1 - a),
        a / long_sum,
        long_sum / (1 + long_sum),
        sp.sqrt(long_sum),
        sp.exp(-long_sum),
        a**long_sum,
        sp.log(long_sum) ** 2,
        sp.Max(*long_sum.args),
        sp.Integral(long_sum, (s, 0, 1)),
        sp.Piecewise((long_sum, a > 1), (0, True)),
        sp.Rational(7**150, 11**120),
        sp.Symbol("a very long name " * 8),
        sp.prod(1 + n * s for n in range(1, 20)),
        sp.Matrix([long_sum.args[:20]]),
    ]
    formulas = [aq.latex(x, width=30) for x in shapes + [e for e, _ in samples(12, depth=6)]]
    assert sum("resizebox" in tex for tex in formulas[: len(shapes)]) == 2  # the power, the matrix
    compile_tex(tmp_path, article("".join(rf"\[{tex}\]" for tex in formulas), options=size))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("s + b + a", "s + b + a"),
        ("a + s + b", "a + s + b"),
        ("(1 - rho)*b*(s - a)", r"(1 - \rho) b (s - a)"),
        ("b/a*(s + 1)", r"\frac{b}{a} (s + 1)"),
        ("b*(s + 1)/a", r"\frac{b (s + 1)}{a}"),
        ("3*(s + 2*a)", "3 (s + 2 a)"),
        ("s - (1 - rho)", r"s - (1 - \rho)"),
        ("s + 2*(1 - a) - 3*(b - rho)", r"s + 2 (1 - a) - 3 (b - \rho)"),
        ("s - (1 - rho) + 3", r"s + 2 + \rho"),
        ("(s - a)/2", r"\frac{s - a}{2}"),
        ("b/(2*s - 2*a)", r"\frac{b}{2 s - 2 a}"),
    ],
)
def test_terms_and_factors_stand_as_written(source, expected):
    expr = written(source)
    assert Printer(order_in("note.py")).tex(expr) == expected


def test_noting_the_order_leaves_python_as_it_is():
    source = "'%d' % (7 - 2*3) + 'x' * 2, [1] + [2], 1/4, " + " + ".join(["1"] * 600)
    assert written(source) == ("1xx", [1, 2], 0.25, 600)
    assert written("'a' + 'b', 2 - 5/2") == ("ab", -0.5)
