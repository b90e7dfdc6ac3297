"""TeX source is read as TeX would read it, and each token keeps its line."""

import pytest

from apqsym.errors import ApqsymError
from apqsym.manuscript.source import (
    Boundary,
    Declaration,
    Formula,
    Section,
    manuscript_of,
    math_tokens,
    spelled,
)


def tight(tokens):
    return "".join(token.text for token in tokens)


def formulas(manuscript):
    return [item for item in manuscript.items if isinstance(item, Formula)]


def read(text):
    """Each formula without its spaces, with | between its rows. The source must be sound."""
    manuscript = manuscript_of(text)
    assert manuscript.problems == ()
    return ["|".join(tight(row.tokens) for row in x.rows) for x in formulas(manuscript)]


@pytest.mark.parametrize(
    ("definitions", "use", "expected"),
    [
        (r"\newcommand{\E}[1]{E[#1]}", r"\E S + \E{S^2}", "E[S]+E[S^2]"),
        (r"\newcommand*\h[2][1]{#1/#2}", r"\h{x} + \h[{a[2]}]y", "1/x+a[2]/y"),
        (r"\newcommand{\a}{1}\renewcommand{\a}{2}\providecommand{\a}{3}", r"\a", "2"),
        (r"\providecommand{\abs}[1]{A#1}", r"\abs x", "Ax"),
        (r"\def\f(#1,#2){#2-#1}", r"\f(a+b,{c,d})", "c,d-a+b"),
        (r"\def\make#1{\def\g##1{#1##1}}\make{a}", r"\g b", "ab"),
        (r"\def\a{1}\let\b\a\def\a{2}", r"\a\b", "21"),
        (r"\def\a{1}\edef\b{\a\noexpand\a}\def\a{2}", r"\b", "12"),
        (r"\let\old=\phi\let\phi\varphi\let\varphi\old", r"\phi\varphi", r"\varphi\phi"),
        (r"\let\old\vec\renewcommand{\vec}[1]{\old{#1}'}", r"\vec x", r"\vec{x}'"),
        (r"\def\a{1}{\def\a{2}}\begin{proof}\def\a{3}\end{proof}", r"\a", "1"),
        (r"{\gdef\a{1}\global\let\b\a}", r"\a\b", "11"),
        (r"\DeclareMathOperator*{\Var}{Var}", r"\Var X", r"\operatorname{Var}X"),
        (r"\DeclarePairedDelimiter\p()", r"\p*{a}\p[\big]b", r"\left(a\right)\left(b\right)"),
        (
            r"\DeclarePairedDelimiterX\c[2][]{#1;#2}".replace("[]", "{[}{]}"),
            r"\c ab",
            r"\left[a;b\right]",
        ),
        (r"\DeclarePairedDelimiterXPP\P[1]{P}(){}{#1}", r"\P{A}", r"P\left(A\right)"),
        (
            r"\NewDocumentCommand\E{s o m}{E\IfValueT{#2}{_#2}\IfBooleanTF{#1}{#3}{(#3)}}",
            r"\E[x]{Y}\E*Z",
            "E_x(Y)EZ",
        ),
        (r"\makeatletter\def\n{\@ifstar{1}{\@ifnextchar[{2}{3}}}", r"\n*\n[\n", "12[3"),
        (r"\newcommand\w[1][]{W\ifthenelse{\equal{#1}{}}{}{_#1}}", r"\w+\w[k]", "W+W_k"),
        (r"\newcommand\w[1][]{W\ifx\relax#1\relax\else_#1\fi}", r"\w+\w[\mu]", r"W+W_\mu"),
        (r"\def\w#1{\if\relax\detokenize{#1}\relax0\else#1\fi}", r"\w{}\w{k}", "0k"),
        (r"\def\d#1{d\ifnum#1=1 \else^#1\fi}", r"\d1\d2", "dd^2"),
        (r"\newif\iflong\longtrue", r"\iflong a\else b\fi\unless\iflong c\fi", "a"),
        (
            r"\def\all#1{\ifx\all#1\else\expandafter\def\csname c#1\endcsname{C_#1}"
            r"\expandafter\all\fi}\all AB\all",
            r"\cA\cB",
            "C_AC_B",
        ),
        (r"\renewcommand{\left}{\mathopen{}\bgroup}", r"\left(a\right)", r"\left(a\right)"),
        (r"\def\[{\left[}\def\]{\right]}", r"\[a\]", r"\left[a\right]"),
        (r"\newcommand{\r}{\ensuremath{\rho}\xspace}", r"\r^2", r"\rho^2"),
        (r"\def\part{\partial}", r"\part x", r"\partialx"),
        (r"\newunicodechar{♠}{s}", "♠", "s"),
        ("", r"\boxed{a}\textcolor{red}{+b}\phantom{c}\displaystyle", "a+b"),
        ("", r"a\hspace{1cm}b\hspace*{1mm}c\mkern-3mu d", r"a\quadb\,c\!d"),
        ("", r"\resizebox{5cm}{!}{ $a=b$ }\fbox{so}", r"a=b\text{so}"),
        ("", r"\dv[2]{f}{x}", r"\frac{\mathrm{d}^{2}f}{\mathrm{d}x^{2}}"),
        ("", r"\ifunknown a\else b\fi", r"\ifunknownab"),
        ("", r"a \iff b", r"a\iffb"),
        (
            "",
            "λ₁² − μ⁻¹² ≤ √(1+ρ)·√25",
            r"\lambda_{1}^{2}-\mu^{-12}\leq\sqrt{1+\rho}\cdot\sqrt{25}",
        ),
        ("", "𝔼[𝑋]½B\u0303′ẽ", r"\mathbb{E}[X]\frac{1}{2}\tilde{B}'\tilde{e}"),
        ("", r"\text{où $λ$}", r"\text{où$\lambda$}"),
    ],
)
def test_macros(definitions, use, expected):
    assert read(f"{definitions}\n${use}$") == [expected]


@pytest.mark.parametrize(
    ("text", "environment", "rows"),
    [
        (r"\(a=b\)", "inline", "a=b"),
        (r"$$a=b \eqno(3)$$", "equation", "a=b"),
        (r"$$a=b \text{ if $x$$y$}$$", "equation", r"a=b\text{if$x$$y$}"),
        (r"\begin {equation*}a=b\tag*{$x$}\end{equation*}", "equation", "a=b"),
        (
            r"\begin{align}a&=b\nonumber\\[-2pt]&=c\\*[a]&=d\\\end{align}",
            "align",
            "a&=b|&=c|[a]&=d",
        ),
        (r"\begin{alignat*}{2}a&=b\end{alignat*}", "align", "a&=b"),
        (r"\begin{flalign}a&=b&\end{flalign}", "align", "a&=b&"),
        (r"\begin{gather}a=b\\c=d\end{gather}", "gather", "a=b|c=d"),
        (r"\begin{multline}a=b\\\shoveleft{+c}\end{multline}", "multline", "a=b|+c"),
        (r"\begin{IEEEeqnarray}{rCl}a&=&b\end{IEEEeqnarray}", "eqnarray", "a&=&b"),
        (r"\begin{empheq}[box=\fbox]{align}a&=b\end{empheq}", "align", "a&=b"),
        (r"\[\begin{split}a&=b\\&=c\end{split}\]", "align", "a&=b|&=c"),
        (r"\[a=\begin{aligned}[t]&b\\&+c\end{aligned}\]", "align", "a=&b|&+c"),
        (r"\[\begin{array}{rcl}a&=&b\\&=&c\end{array}.\]", "eqnarray", "a&=&b|&=&c"),
        (r"\[\left\{\begin{aligned}a&=b\\c&=d\end{aligned}\right.\]", "align", "a&=b|c&=d"),
        (r"\[\begin{cases}a=b\\c=d\end{cases}\]", "align", "a=b|c=d"),
        (
            r"\[a=\begin{cases}1\\[1ex]2\end{cases}\]",
            "equation",
            r"a=\begin{cases}1\\2\end{cases}",
        ),
        (r"\begin{align}a&=\left(b\right.\\&\left.c\right)\end{align}", "align", None),
        (r"\def\be{\begin{equation}}\def\ee{\end{equation}}\be a=b\ee", "equation", "a=b"),
        (r"\newcommand\eq[1]{\begin{align}#1\end{align}}\eq{a&=b\\&=c}", "align", "a&=b|&=c"),
        (r"\def\ba#1\ea{\begin{align}#1\end{align}}\ba a&=b\ea", "align", "a&=b"),
        (r"\newenvironment{eq}{\[}{\]}\begin{eq}a=b\end{eq}", "equation", "a=b"),
        (r"\newenvironment{eq}{\align}{\endalign}\begin{eq}a&=b\end{eq}", "align", "a&=b"),
        (r"\NewEnviron{eq}{\[\BODY=c\]}\begin{eq}a=b\end{eq}", "equation", "a=b=c"),
        ("\\[a=b % +c \\] $\n+5\\%\\]", "equation", r"a=b+5\%"),
    ],
)
def test_displays(text, environment, rows):
    assert [x.environment for x in formulas(manuscript_of(text))] == [environment]
    assert read(text) == [rows or r"a&=\left(b\right.|&\left.c\right)"]


@pytest.mark.parametrize(
    "hidden",
    [
        "% $x$",
        r"\iffalse $x$ \ifx\a\b $y$ \else $z$ \fi \iff \ifthenelse{a}{b}{c} \fi",
        r"\iftrue\else $x$\fi",
        r"\if0 $x$ \fi",
        r"\ifnum1>2 $x$ \fi",
        r"\ifdefined\nothing $x$\fi",
        "\\begin{comment}\n$x {%\n\\end{comment}",
        r"\begin{verbatim}$x % \end{verbatim}",
        r"\begin{lstlisting}[language=R] a$b \end{lstlisting}",
        r"\excludecomment{draft}\begin{draft}$x$\end{draft}",
        r"\verb|$%| \verb*+$+ \url{http://a.example/%20$} \lstinline{$}",
        r"\newcommand{\ignore}[1]{}\ignore{$x$}",
        r"\$5",
        r"\begin{tikzpicture}\draw ($(a)+(b)$);\end{tikzpicture}",
        r"\begin{tabular}{>{$}c<{$}}\end{tabular}",
        r"\usepackage[a]{optional}\opt{b}{$x$}",
    ],
)
def test_what_tex_would_not_typeset_as_mathematics_is_passed_over(hidden):
    assert read(f"$a$ {hidden}\n$b$") == ["a", "b"]


def test_prose_under_an_unknown_condition_is_read_in_both_branches():
    assert read(r"\ifjournal $a$ \else $b$ \fi") == ["a", "b"]


def test_only_the_document_itself_is_read():
    text = r"\documentclass{article}\title{$t$}\begin{document}$a$\end{document}$b$ }"
    assert read(text) == ["a"]


def test_a_token_has_the_line_on_which_the_author_sees_it():
    text = r"""\newcommand{\eq}[1]{\begin{align}#1\end{align}}
\newcommand{\is}{
  &=}
\begin{verbatim}

\end{verbatim}
\eq{a \is b % a remark
  \\ &
  = c\
  \label{eq:c} \\
  \intertext{as $d < 1$,}
  \is d}"""
    aside, display = formulas(manuscript_of(text))
    signs = [token for row in display.rows for token in row.tokens if token.text == "="]
    assert [sign.line for sign in signs] == [7, 9, 12]
    assert [row.labels for row in display.rows] == [(), ("eq:c",), ()]
    assert display.rows[2].intertext == "as $d < 1$,"
    assert (spelled(aside.rows[0].tokens), aside.line, aside.is_display) == ("d < 1", 11, False)


def test_the_items_come_in_order_with_their_surroundings():
    text = r"""\documentclass{article}
% apqsym: assume $\r < 1$ % why
\newcommand{\r}{\rho}
\begin{document}
\section[short]{Waits}
% % apqsym: skip
\begin{lemma} By~\eqref{eq:a}, \emph{let} $a$ be such that
\begin{equation} %apqsym:skip
b \end{equation} holds.

Then\end{lemma}
\end{document}"""
    premise, section, opening, inline, skip, display, closing = manuscript_of(text).items
    assert (premise.keyword, tight(premise.tokens), premise.line) == ("assume", r"\rho<1", 2)
    assert premise.in_preamble
    assert section == Section("section", "Waits", "manuscript.tex", 5)
    assert opening == Boundary("lemma", True, "manuscript.tex", 7)
    assert (inline.before, inline.after) == (r"By \ref{eq:a}, let", "be such that")
    assert skip == Declaration("skip", (), "manuscript.tex", 8)
    assert (display.after, display.inside, display.last_line) == ("holds.", ("lemma",), 9)
    assert not closing.opens


@pytest.mark.parametrize(
    ("fault", "line", "words"),
    [
        ("\\[ a\n\\frac{1}{2 \\]", 3, "{ is never closed"),
        ("$ a\n} $", 3, "} closes nothing"),
        ("\\textbf{a", 2, "{ is never closed"),
        ("a }", 2, "} closes nothing"),
        ("$a = b", 2, "$ is never closed"),
        ("\\begin{align} a = b", 2, r"\begin{align} is never closed"),
        ("\\[\\begin{cases}\n a \\]", 2, r"\begin{cases} is never closed"),
        ("\\def\\E#1{#1}\n\\[\\E{a\\]", 3, r"{ after \E is never closed"),
        ("\\def\\E#1{#1}\n${\\E}$", 3, r"\E lacks an argument"),
        ("\\newcommand{\\a}{x", 2, "never closed"),
        ("\\def\\b{x}\\def\\a{\\b\\a}\n$\\a$ $\\b$", 3, r"the macro \a never ends"),
        ("\\def\\a#1{\\a{#1#1}}\n\\a{x}", 3, r"the macro \a never ends"),
        ("\\def\\a{\\csname\\a\\endcsname}\n\\a", 3, "nested too deeply"),
        (
            "\\def\\a{xxxxxxxxxx}\\def\\b{" + "\\a" * 99 + "}\\def\\c{" + "\\b" * 99 + "}\n\\c",
            3,
            r"\c writes more than the limit of 50,000 tokens",
        ),
        ("$" + "x+" * 10_001 + "$", 2, "limit of 20,000 tokens"),
        ("\\iffalse", 2, r"has no \fi"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_fault_is_named_with_its_line_and_the_rest_is_read(fault, line, words):
    manuscript = manuscript_of(f"$x$\n{fault}\n\n\\[y\\]")
    assert (manuscript.problems[0].line, words in manuscript.problems[0].message) == (line, True)
    first, *_, last = formulas(manuscript)
    assert [tight(x.rows[0].tokens) for x in (first, last)] == ["x", "y"]


def test_a_word_after_a_macro_in_a_declaration_stays_apart():
    (law,) = manuscript_of("\\def\\B{B}\n% apqsym: law \\B of S").items
    assert spelled(law.tokens) == "B of S"


def test_a_broken_display_keeps_its_place_but_has_no_rows():
    (display,) = formulas(manuscript_of(r"\[ a = {b \]"))
    assert display.rows == ()


def test_roots_that_nest_too_deep_keep_their_sign():
    assert read("$" + "√(" * 1100 + ")" * 1100 + "$")[0].startswith("√(")


def test_reading_stops_after_many_faults():
    manuscript = manuscript_of("}\n" * 1000)
    assert len(manuscript.problems) == 201
    assert "nothing after this line is read" in manuscript.problems[-1].message


@pytest.mark.parametrize(
    "text", ["x^2", "$x^2$", r"\[x^2\]", r"\def\s#1{#1^2}\s x", r"\def\s{^2} $x\s$.", "x^2 % c"]
)
def test_one_formula(text):
    assert tight(math_tokens(text)) == "x^2"


@pytest.mark.parametrize("text", ["{x", "$x$ and $y$", r"x\end{math}y", r"\def\a{\a}\a"])
def test_what_is_not_one_formula_is_an_error(text):
    with pytest.raises(ApqsymError):
        math_tokens(text)
