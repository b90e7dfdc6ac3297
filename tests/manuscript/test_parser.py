"""What formulas are read as. Each expected value is built in SymPy, apart from the parser."""

import random
import warnings

import pytest
import sympy as sp

import apqsym as aq
from apqsym.manuscript.formula.chains import chains_of, pieces_of
from apqsym.manuscript.formula.pieces import written
from apqsym.manuscript.source import manuscript_of

a, b, c, h, i, j, k, n, s, t, x, y, N, X, Y = sp.symbols("a b c h i j k n s t x y N X Y")
lam, mu, rho = sp.symbols("lambda mu rho")
f, p, F = map(sp.Function, "fpF")
w = sp.IndexedBase("w")
oo, half = sp.oo, sp.S.Half


def indicator(test):
    return sp.Piecewise((1, test), (0, True))


READINGS = {
    r"2ab + \lambda(1 - \rho)": 2 * a * b + lam * (1 - rho),
    r"\frac12 x - \frac\rho{1-\rho}": x / 2 - rho / (1 - rho),
    r"\frac76 5 + x^23": sp.Rational(35, 6) + 3 * x**2,
    r"a/b \cdot c - a/b/c": a * c / b - a / (b * c),
    r"-x^2 + 2^{-n} + {x^2}^3": -(x**2) + 2**-n + x**6,
    r"\sqrt x + \sqrt[3]{y}": sp.sqrt(x) + sp.cbrt(y),
    r"{a \over b} + {n \choose k} + \dbinom nk": a / b + 2 * sp.binomial(n, k),
    r"1{,}000 + 0.25 + 50\%": sp.Rational(4003, 4),
    r"(n - 1)!\,k!": sp.factorial(n - 1) * sp.factorial(k),
    r"e^{-\lambda t} + \exp(-s) + \mathrm{e}^{\mathrm{i} t}": sp.exp(-lam * t)
    + sp.exp(-s)
    + sp.exp(sp.I * t),
    r"\sin^2 x + \log_2 n + \ln x \ln y": sp.sin(x) ** 2 + sp.log(n, 2) + sp.log(x) * sp.log(y),
    r"|a - |b|| + \lfloor x \rfloor": abs(a - abs(b)) + sp.floor(x),
    r"\min\{c, n\} + [x - y]^+ + a \wedge b": sp.Min(c, n) + sp.Max(0, x - y) + sp.Min(a, b),
    r"p(n + 1) f(x)^2": p(n + 1) * f(x) ** 2,
    r"\lambda_1 + W_q + \rho_{\max}": sum(sp.symbols("lambda_1 W_q rho_max")),
    r"\tilde W^{(1)} x^{2}": sp.Symbol(r"\widetilde{W}^{(1)}") * x**2,
    r"f''(x) + f'(0)": f(x).diff(x, 2) + f(x).diff(x).subs(x, 0),
    r"\frac{d}{dx} f(x) + \frac{\partial^2 F(x, y)}{\partial x \partial y}": f(x).diff(x)
    + F(x, y).diff(x, y),
    r"dy/dx": sp.Function("y")(x).diff(x),
    r"\sum_{k=0}^\infty \rho^k + 1": sp.Sum(rho**k, (k, 0, oo)) + 1,
    r"\sum_{1 \le i < n} w_i w_{i+1}": sp.Sum(w[i] * w[i + 1], (i, 1, n - 1)),
    r"\sum_{i,j=1}^n ij": sp.Sum(i * j, (j, 1, n), (i, 1, n)),
    r"w_1 \prod_{k=1}^n (1 - w_k)": w[1] * sp.Product(1 - w[k], (k, 1, n)),
    r"\lim_{s \downarrow 0} \frac{1 - e^{-s}}{s}": sp.Limit((1 - sp.exp(-s)) / s, s, 0, "+"),
    r"\int_0^t x^2 \,\mathrm{d}x / t": sp.Integral(x**2, (x, 0, t)) / t,
    r"\int_1^2 \frac{dx}{x}": sp.Integral(1 / x, (x, 1, 2)),
    r"\int_0^1 \int_0^x xy \,dy\,dx": sp.Integral(x * y, (y, 0, x), (x, 0, 1)),
    r"\int_0^\infty x \,dF(x)": sp.Integral(x * F(x).diff(x), (x, 0, oo)),
    r"\int_0^\infty x F(dx)": sp.Integral(x * F(x).diff(x), (x, 0, oo)),
    r"\left. x^2 y \right|_{x=a}": sp.Subs(x**2 * y, x, a),
    r"\Big[ x^2 \Big]_a^b": sp.Subs(x**2, x, b) - sp.Subs(x**2, x, a),
    r"\mathbb{1}_{\{x > 0\}} + I(y \le 1)": indicator(x > 0) + indicator(y <= 1),
    r"\begin{cases} x, & \text{if } x > 1, \\ 0 & \text{otherwise.} \end{cases}": sp.Piecewise(
        (x, x > 1), (0, True)
    ),
    r"\begin{pmatrix} 1 & a \\ b & 2 \end{pmatrix}": sp.ImmutableMatrix([[1, a], [b, 2]]),
    r"0 \le x < 1": sp.And(sp.Le(0, x), x < 1),
    r"x^2 = 1": sp.Eq(x**2, 1),
    "λ² + μ": lam**2 + mu,
}


@pytest.mark.parametrize("text", READINGS)
def test_a_formula_is_read_as_its_author_means_it(text):
    assert aq.parse_latex(text, functions=["f", "p", "F"]) == READINGS[text]


def test_statistics_are_held_until_a_law_is_given():
    assert str(aq.parse_latex(r"\mathbb{E}[X^2] - \operatorname{Var}(X)")) == "E(X**2) - Var(X)"
    law = aq.General("B")
    found = aq.parse_latex(r"\mathrm{E}[B^2] \widetilde{B}(s)", symbols=[law])
    assert found == law.moment(2) * law(s)


def test_the_caller_s_symbols_are_used():
    rate = sp.Symbol("lam", positive=True)
    assert aq.parse_latex(r"\sqrt{\lambda^2}", symbols=[rate]) == rate


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a/bc", r"a/\(b\*c\) or a\*c/b"),
        (r"\prod_{k=1}^n k \, x", "add brackets"),
        (r"\log(1 - x)^2", "add brackets"),
        (r"1 + \cdots + n", r"\\cdots"),
        (r"x \unknown y", r"\\unknown"),
        (r"x + \text{a small term}", "a small term"),
        ("(x + 1", r"\("),
        ("x +", r"after \+"),
        (r"a \pm b", r"\\pm"),
        (r"\int_0^1 x", "no differential"),
        (r"\frac{d^2 f(x)}{dx^3}", "orders"),
        ("(" * 300 + "x" + ")" * 300, "nested"),
        ("", "missing"),
    ],
)
def test_what_cannot_be_read_for_certain_is_named(text, complaint):
    with pytest.raises(aq.ParameterError, match=complaint):
        aq.parse_latex(text, functions=["f"])


def test_a_guess_is_never_silent():
    with pytest.warns(UserWarning, match="product; pass functions="):
        assert aq.parse_latex("a(b + c)") == a * (b + c)
    with pytest.warns(UserWarning, match="runs from 0 to oo"):
        aq.parse_latex(r"\sum_n x^n")


def test_a_huge_number_is_not_worked_out():
    assert aq.parse_latex("9^{9^{9^9}} + (10^{9})!").has(sp.factorial)


def layout(body, environment="align"):
    (formula,) = manuscript_of(rf"\begin{{{environment}}}{body}\end{{{environment}}}").items
    chains = chains_of(pieces_of(formula))
    return [" for ".join(map(written, (x.pieces, *x.conditions))) for x in chains]


@pytest.mark.parametrize(
    ("body", "chains"),
    [
        (r"a &= b \\ &= c = \\ &= d.", ["a=b=c=d"]),
        (r"a &= b + \\ &\quad + c \\ &\quad - d", ["a=b+c-d"]),
        (r"a &= b \\ -c &= d", ["a=b", "-c=d"]),
        (r"a &= b, & c &= d \\ &= e & &= f", ["a=b=e", "c=d=f"]),
        (r"a &= \left( b \right. \\ & \left. + c \right)", ["a=(b+c)"]),
        (r"a = \cdots = b \implies c = d", ["a=b", "c=d"]),
        (r"p = q, \quad n = 0, 1, \dots", [r"p=q for n=0,1,\dots"]),
        (r"a &= b \text{ if } x > 0 \\ &= c \text{ if } x < 0", ["a=b for x>0", "a=c for x<0"]),
    ],
)
def test_a_display_is_parted_into_chains(body, chains):
    assert layout(body) == chains


WORDS = (
    r"x y n i e d E P X f 1 2 0.5 + - / = < , ; ! ' | ^ _ ^ _ ( ) [ ] \{ \} & \\ \frac \sqrt \sum "
    r"\prod \int \lim \to \infty \log \exp \min \left( \right) \left. \right| \mathrm \mathbf "
    r"\tilde \text{if} \quad \cdot \dots \partial \binom \in \le \over \mathbb{1} \Pr \lambda "
    r"\begin{cases}x&y>0\end{cases} \begin{pmatrix}1&x\end{pmatrix} \frac{d}{dx} dx _{i=1} ^n"
)


def noise(rng, depth=0):
    words = WORDS.split()
    parts = (
        "{" + noise(rng, depth + 1) + "}" if depth < 2 and rng.random() < 0.2 else rng.choice(words)
        for _ in range(rng.randint(1, 6))
    )
    return " ".join(parts)


def test_noise_is_read_or_refused():
    rng, read = random.Random(13), 0
    for _ in range(1500):
        text = noise(rng)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                aq.parse_latex(text)
            read += 1
        except aq.ApqsymError:
            pass
    assert read > 50


def test_changing_any_letter_changes_the_reading():
    """So no token was dropped."""
    for text, expected in READINGS.items():
        if expected.has(sp.Subs):  # SymPy's cache may hand back one with another bound letter
            continue
        for place in (m for m, letter in enumerate(text) if letter in "abxy"):
            if text[place - 1 : place].isalpha() or text[place + 1 : place + 2].isalpha():
                continue
            changed = text[:place] + "u" + text[place + 1 :]
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    found = aq.parse_latex(changed, functions=["f", "p", "F"])
                assert str(found) != str(expected), changed
            except aq.ApqsymError:
                pass
