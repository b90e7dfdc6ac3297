"""Expressions print as the paper would write them."""

import pytest
import sympy as sp

import apqsym as aq
from apqsym.expressions import Template
from apqsym.notation import plain
from apqsym.notation.breaking import break_lines
from apqsym.notation.mathml import tex_to_mathml

s, x, lam, mu, rho = sp.symbols("s x lambda mu rho", positive=True)
l1, l2, l10, b1, b2 = sp.symbols("lambda_1 lambda_2 lambda_10 b_1 b_2", positive=True)
i, k, N = sp.symbols("i k N", integer=True)
b, B = sp.IndexedBase("b"), aq.General("B")
G = aq.busy_period(s, lam, B)
W = Template.of("pk", r"\widetilde{W}", [s], s * (1 - rho) / (s - lam * (1 - B(s))))
V = Template.of("v", r"\widetilde{V}^{(#1)}", [k, s], W(s / b[k]))


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (1 - rho, r"1 - \rho"),
        (rho - 1, r"\rho - 1"),
        (mu - lam, r"\mu - \lambda"),
        (b2 - b1, "b_{2} - b_{1}"),
        (l10 + l2 + l1, r"\lambda_{1} + \lambda_{2} + \lambda_{10}"),
        (b[k] - b[k + 1], "b_{k} - b_{k + 1}"),
        (x**2 + 2 * x + 1, "x^{2} + 2 x + 1"),
        (1 - rho + rho * B[1](s / b2), r"1 - \rho + \rho \widetilde{B}^{(1)}(s/b_{2})"),
        (l1 * (1 - b2 / b1), r"\lambda_{1} (1 - b_{2}/b_{1})"),
        (
            B(s + lam * (1 - G)),
            r"\widetilde{B}\bigl(s + \lambda (1 - \widetilde{G}(s; \lambda, B))\bigr)",
        ),
        (W.body, r"\frac{s (1 - \rho)}{s - \lambda (1 - \widetilde{B}(s))}"),
        (lam * B.moment(2) / (2 * (1 - rho)), r"\frac{\lambda \mathrm{E}[B^{2}]}{2 (1 - \rho)}"),
        (V(k + 1, b1 * s), r"\widetilde{V}^{(k + 1)}(b_{1} s)"),
        (sp.Sum(1 - b[i], (i, 1, k)) * x, r"x \sum_{i=1}^{k} (1 - b_{i})"),
        (sp.Sum(b[i], (i, 1, k), (k, 1, N)), r"\sum_{k=1}^{N} \sum_{i=1}^{k} b_{i}"),
        (sp.Sum(b[i], (i, 1, k)) ** 2, r"\left(\sum_{i=1}^{k} b_{i}\right)^{2}"),
        (aq.moment(W(s), s, 1), r"-\left. \frac{d}{d s} \widetilde{W}(s) \right|_{s=0}"),
        (sp.Function("M_{#1}")(k, x), "M_{k}(x)"),
        (sp.Function("gamma")(x), r"\gamma(x)"),
        (2 * sp.UnevaluatedExpr(1 - rho), r"2 (1 - \rho)"),
        (sp.Mul(b1 / b2, s, evaluate=False), "s (b_{1}/b_{2})"),
        (sp.Mul(2, 3, evaluate=False), r"2 \cdot 3"),
        (aq.ForAll((i, 1, N), b[i] > 0), r"b_{i} > 0 \text{ for } 1 \leq i \leq N"),
    ],
)
def test_latex(expr, expected):
    assert aq.latex(expr) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lam", r"\lambda"),
        ("λ₁", r"\lambda_{1}"),
        ("V_init", r"V_{\mathrm{init}}"),
        (r"\Lambda_k^{(N)}", r"\Lambda_k^{(N)}"),
        ("arrival_rate", r"\text{arrival\_rate}"),
        ("50%", r"\text{50\%}"),
        (r"\input{x}", r"\text{\textbackslash{}input\{x\}}"),
        ("x^{", r"\text{x\textasciicircum{}\{}"),
        ("durée", r"\text{dur\'{e}e}"),
    ],
)
def test_a_name_is_notation_or_else_text(name, expected):
    assert aq.latex(sp.Symbol(name)) == expected


def test_two_sums_in_a_product_do_not_run_together():
    tex = aq.latex(sp.Sum(b[i], (i, 1, k)) * sp.Sum(b[i], (i, 1, N)))
    assert tex.startswith(r"\left(\sum") and tex.count(r"\left(") == 1


def test_named_parts_are_listed_or_expanded_on_request():
    assert "rho" not in aq.latex(V(1, s))
    listed = aq.latex(V(1, s), where=True)
    assert r"\text{where }\widetilde{V}^{(k)}(s)" in listed
    assert aq.latex(W.body) in listed
    expanded = aq.latex(V(1, s), expand=True)
    assert r"\rho" in expanded
    assert "W" not in expanded


@pytest.mark.parametrize(
    ("expr", "ascii_text", "unicode_text"),
    [
        (l1 * (1 - b2 / b1), "lambda_1 (1 - b_2/b_1)", "λ_1 (1 - b_2/b_1)"),
        ((1 - rho) / (2 * mu), "(1 - rho)/(2 mu)", "(1 - ρ)/(2 μ)"),
        (b2 / b1 * B(s), "(b_2/b_1) B~(s)", "(b_2/b_1) B̃(s)"),
        (sp.Sum(b[i], (i, 1, k)) <= 1, "sum[i=1..k] b_i <= 1", "∑[i=1..k] b_i ≤ 1"),
        (V(k + 1, s) * b[k - 1], "b_{k-1} V~^(k+1)(s)", "b_{k-1} V\u0303^(k+1)(s)"),
        (sp.Symbol("a&b") + 1, "1 + a&b", "1 + a&b"),
    ],
)
def test_plain_text(expr, ascii_text, unicode_text):
    assert (plain(expr), plain(expr, unicode=True)) == (ascii_text, unicode_text)


def test_mathml_has_the_formulas_structure_and_keeps_text_as_text():
    assert tex_to_mathml(r"\frac{b_{2}}{\text{<i>}}") == (
        "<mfrac><msub><mi>b</mi><mn>2</mn></msub><mtext>&lt;i&gt;</mtext></mfrac>"
    )


def test_text_is_no_expression():
    with pytest.raises(aq.ParameterError):
        aq.latex("__import__('os')")


def test_a_long_formula_breaks_between_factors_and_not_between_arguments():
    call = r"\Gamma(b_{2} s; b_{1}, b_{2}, \lambda_{1}, B, B_{0})"
    top = rf"\mu (1 - \lambda_{{1}} (1 - b_{{2}}/b_{{1}})) ({call} - B_{{0}}(b_{{1}} s))"
    lines = [line.tex for line in break_lines(rf"\frac{{{top}}}{{s - \lambda}}", room=20)]
    assert len(lines) == 2
    assert lines[1].startswith(r"\quad {}\times") and r"\Gamma" in lines[1]
    assert "[" not in "".join(lines)
