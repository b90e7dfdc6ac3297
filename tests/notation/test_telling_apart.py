"""What differs must print differently, and a bracket must show what it holds."""

import pytest
import sympy as sp

import apqsym as aq
from apqsym.notation.notes import note_parts
from apqsym.notation.sizing import sized
from tests.support import notes
from tests.support.tex import compile_tex

u, v, w, e, x, pi, lam, full = sp.symbols("u v w e x pi lam lambda")
f = sp.Function("f")


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (w - sp.Subs(u + v, u, 0), r"w - \left. (u + v) \right|_{u=0}"),
        (sp.Product(u + v, (u, 1, w)), r"\prod_{u=1}^{w} (u + v)"),
        (lam - full, r"\mathit{lam} - \lambda"),
        (lam - x, r"\lambda - x"),
        (sp.Symbol("b2") - sp.Symbol("b_2"), r"\text{b2} - b_{2}"),
        (sp.Function("lam")(full), r"\operatorname{lam}(\lambda)"),
        (e**x, r"\mathit{e}^{x}"),
        (sp.exp(x), "e^{x}"),
        (sp.exp(e), r"\mathrm{e}^{\mathit{e}}"),
        (sp.pi / pi, r"\frac{\pi}{\mathit{pi}}"),
        (sp.Derivative(x * f(x), x), r"\frac{d}{d x} (x f(x))"),
        (sp.Symbol("d") + sp.Derivative(f(x), x), r"d + \frac{\mathrm{d}}{\mathrm{d} x} f(x)"),
        (f(f(x)), "f(f(x))"),
        (f(f(f(x))), r"f\bigl(f(f(x))\bigr)"),
        (sp.exp(f(f(f(x)))), "e^{f(f(f(x)))}"),
    ],
)
def test_latex(expr, expected):
    assert aq.latex(expr) == expected


def test_the_two_sides_of_an_equation_agree_on_names():
    assert aq.latex(sp.Eq(lam, 2 * full)) == r"\mathit{lam} = 2 \lambda"


@pytest.mark.parametrize(
    "tex",
    [r"(0, \frac{1}{2}]", r"\sqrt[3]{\frac{a}{b}}", r"(e^{\frac{a}{b}})", r"\frac{(a}{\sum b)}"],
)
def test_brackets_that_are_no_pair_or_hold_nothing_tall_stay(tex):
    assert sized(tex) == tex


@pytest.mark.parametrize(
    "text", ["from $5 to $10", r"$\input{x}$", "busy_period", "data/a_1.csv", "$x^$", "$$", r"$a%$"]
)
def test_text_in_a_note_stays_text(text):
    assert list(note_parts(text)) == [(text, "")]


@pytest.mark.needs("pdflatex")
def test_the_mathematics_in_a_note_is_typeset(tmp_path, run_cli):
    note = r"Divide by b_j, not b₂, for 50% of $\frac{\rho}{2} < 1$."
    body = f"d = aq.Derivation('A note')\nd.claim('one', x + x, 2*x, note={note!r})\n"
    path = notes.write_note(tmp_path, body)
    sheet = run_cli("latex", path, "--standalone", "--no-check").stdout
    assert r"by $b_j$, not $b_{2}$, for 50\% of $\frac{\rho}{2} < 1$." in " ".join(sheet.split())
    assert "Divide by" in compile_tex(tmp_path, sheet)
