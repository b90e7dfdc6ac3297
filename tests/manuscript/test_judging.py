"""The verdicts on short manuscripts. Each step was worked out apart from the checker."""

import pytest
import sympy as sp

import apqsym as aq
from apqsym.manuscript.judging import judge, labelled
from apqsym.manuscript.source import manuscript_of


def manuscript(text):
    """A line that begins with `>` is a display, and one that begins with `!` a declaration."""
    lines = (line.strip() for line in text.strip().split(" ; "))
    marks = {">": r"\[ {} \]", "!": "% apqsym: {}"}
    return manuscript_of(
        "\n".join(marks[x[0]].format(x[1:].strip()) if x[:1] in marks else x for x in lines)
    )


def links(text):
    return [x for x in judge(manuscript(text)).links if x.formula.is_display]


def verdicts(text):
    return " ".join(x.verdict for x in links(text))


LAW = r"! law \widetilde{B} of S ; "
WAIT = (
    LAW + r"! law \widetilde{W} of W ; > \rho = \lambda E[S] ; "
    r"> \widetilde{W}(s) = \frac{(1-\rho)s}{s - \lambda + \lambda \widetilde{B}(s)} ; "
)
BUSY = LAW + r"> G(s) = \widetilde{B}(s + \lambda - \lambda G(s)) ; "

STEPS = {
    # With no declarations
    r"> y = (a+b)^2 = a^2 + 2ab + b^2": "defined proved",
    r"> y = (a+b)^2 = a^2 + ab + b^2": "defined suspect",
    r"> y = p^2 + pq = p": "defined open",
    r"> y = (p+q)^2 p = p + q - q": "defined open",
    r"> \lambda p(n) = \mu p(n+1)": "open",
    r"> x^2 = x + 1": "open",
    r"> t^2 - 3t + 2 = (t - 1)(t - 2) = 0": "proved open",
    r"> 1 + 2 + \dots + n = n(n+1)/2": "unread",
    r"> y = \frac{a}{2} \cdot c = a/2c": "defined proved",
    r"> y = \sqrt{x^2} = |x|": "defined proved",
    r"> y = |x| = x": "defined open",
    r"> \frac{d}{dx}(y^2) = 0": "open",
    r"> r = 2t ; > \frac{d}{dt}(r t) = 4t": "defined proved",
    r"> E[(X - E[X])^2] = \operatorname{Var}(X)": "proved",
    r"> z = E[XY] = E[X]E[Y]": "defined open",
    r"> \int x e^x dx = (x - 1) e^x + C": "proved",
    r"> \mathbf{A} \mathbf{B} = \mathbf{B} \mathbf{A}": "open",
    r"> a = b, \quad u + v = 1": "defined open",
    r"> e^{-ah} = 1 - ah + o(h) ; > e^{-h} = 1 - h + O(h^2)": "proved proved",
    r"> e^h = 1 + O(h^2)": "open",
    r"> y = C_n^k k! = \frac{n!}{(n-k)!}": "defined proved",
    # Plain numbers
    r"> 1/4 = 15 ; minutes": "open",
    r"> \pi = 0.3": "open",
    r"> 7 \cdot 8 = 54": "refuted",
    r"> 2/3 = 0.67 ; > 2/3 = 0.66 ; > 2/3 = 0.68": "numeric numeric refuted",
    r"> 100/3 = 33 ; > 3.8 = 4 ; > 3.8 = 5": "open open refuted",
    r"> 2 \text{ hours} = 120 \text{ minutes}": "unread",
    r"> \log 100 = 2": "proved",
    # Context from the text
    r"Let $q = 1 - p$. ; > y = p^2 + pq = p": "defined proved",
    r"> y = \sum_{n=0}^\infty x^n = \frac{1}{1-x} ; where $|x| < 1$.": "defined proved",
    r"> a p(n) = b p(n+1) ; > y = b^2 p(n+2) = a^2 p(n)": "open defined proved",
    r"> f(n) = n, \quad n \ge 1 ; > y = 2 f(0) = 0": "defined defined open",
    r"\begin{example} $c = 2$ \end{example} ; > y = c x = 2x": "defined open",
    # What is false proves nothing
    r"> (a+b)^2 = a^2 + b^2 ; > y = (a+b)^2 - a^2 = b^2": "suspect defined open",
    r"! assume x < 1, x > 2 ; ! complete ; > x + 1 = x + 2": "undecided",
    r"! complete ; > y = (x+1)^2 = x^2 + 1 ; > y = x^2 + 1": "defined refuted refuted",
    # Declarations
    r"! complete ; > p^2 + pq = p": "refuted",
    r"! assume p + q = 1 ; ! complete ; > p^2 + pq = p ; > p^2 + pq = q": "proved refuted",
    r"! assume ; > p + q = 1 ; > p^2 + pq = p": "assumed proved",
    r"! skip ; > 1 = 2 ; > 1 = 1": "proved",
    r"! complete ; \section{Next} ; > p^2 + pq = p": "open",
    r"! assume m(\theta) = \theta^2 ; ! complete ; > m(2x) = 4m(x) ; > m'(1) = 1": "proved refuted",
    r"! complete ; > \sqrt{x^2} = x ; ! real x ; > \sqrt{x^2} = x": "proved refuted",
    r"! function a ; ! complete ; > a(b+c) = a(c+b) ; > a(b+c) = a(b) + a(c)": "proved defined",
    r"! complete ; > P(X > 1) + P(X \le 1) = 1": "open",
    r"! complete ; > y = 1 + \dots + n ; > 2y = n^2 + n": "unread open",
    r"! assume \foo ; ! complete ; > p^2 + pq = p": "open",
    r"! assume r = a/b, r < 1 ; ! complete ; > \sum_{n=0}^\infty (a/b)^n = \frac{b}{b-a}": "proved",
    r"! assume m(t) = E[e^{tX}] ; ! assume m(t) = 1/(1-t) ; > m''(0) = 2": "proved",
    r"! assume x + y = 1, y + z = 2 ; ! complete ; > z = 1 + x ; > z = 2 + x": "proved refuted",
    r"! complete ; > E[\tau + X] = E[\tau] + E[X]": "open",
    r"! function f ; ! complete ; > 2 f(f^{-1}(x)) = 2x": "open",
    r"! assume r = a/b ; ! complete ; > \lim_{r \to 1} (1-r) \frac{a}{b-a} = 1": "open",
    # Laws and busy periods
    LAW + r"> E[S^2] = \widetilde{B}''(0) ; > E[e^{-sS}] = \widetilde{B}(s)": "proved proved",
    WAIT + r"> E[W] = \frac{\lambda E[S^2]}{2(1-\rho)}": "defined defined proved",
    WAIT + r"! complete ; > E[W] = \frac{\lambda E[S^2]}{1-\rho}": "defined defined refuted",
    BUSY + r"> -G'(0) = \frac{E[S]}{1 - \lambda E[S]}": "defined proved",
    BUSY + r"! complete ; > -G'(0) = \frac{E[S]}{1 + \lambda E[S]}": "defined refuted",
}


@pytest.mark.parametrize("text", STEPS)
def test_verdicts(text):
    assert verdicts(text) == STEPS[text]


def test_a_slip_has_its_line_its_counterexample_and_its_repair_in_the_author_s_names():
    *_, link = links(
        r"> \rho = \lambda/\mu ; > y = \frac{\lambda}{\mu - \lambda} = \frac{\rho}{1 + \rho}"
    )
    assert (link.verdict, link.line) == ("suspect", 2)
    found = link.result.counterexample
    lam, mu = (value for _, value in sorted(found.values.items(), key=str))
    assert (sp.S(found.lhs), sp.S(found.rhs)) == (lam / (mu - lam), lam / (mu + lam))
    assert "rho" in str(link.result.repair)
    assert link.inferred == ("rho is as at line 1",)


def test_an_open_link_gives_the_line_that_settles_it():
    step = r"> \sum_{n=0}^\infty \rho^n = \frac{1}{1-\rho}"
    (link,) = links(step)
    assert (link.verdict, link.suggestion) == ("open", r"% apqsym: assume \rho < 1")
    assert verdicts(f"{link.suggestion} ; {step}") == "proved"


def test_a_bad_declaration_is_a_problem_with_its_line():
    problems = judge(manuscript(r"! asume x < 1 ; ! function 3")).problems
    assert [x.line for x in problems] == [1, 2]


def test_only_what_changed_is_asked_again():
    memo, text = {}, r"> y = (a+b)^2 = a^2 + 2ab + b^2 ; > z = 2(c+1) = 2c + "
    judge(manuscript(text + "2"), memo=memo)
    before = len(memo)
    judge(manuscript("A new line. ; " + text + "3"), memo=memo)
    assert len(memo) == before + 1


def test_a_labelled_formula_comes_with_its_definitions():
    text = r"> \rho = \lambda/\mu ; > W = \frac{\rho}{\mu(1-\rho)} \label{eq:wait}"
    found = labelled(manuscript(text), "eq:wait")
    assert found.expression.subs(zip(found.arguments, (1, 3), strict=True)) == sp.Rational(1, 6)
    with pytest.raises(aq.ApqsymError, match="eq:other"):
        labelled(manuscript(text), "eq:other")
