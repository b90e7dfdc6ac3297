"""Expressions as LaTeX, MathML and plain text, in the paper's notation.

`printer` turns an expression into TeX. The other forms, and line breaks, are made from that TeX.
"""

from typing import Any

import sympy as sp

from apqsym.expressions import Template, exact
from apqsym.notation.amsmath import aligned
from apqsym.notation.display import ARTICLE_WIDTH, lay_out
from apqsym.notation.formula import Equation, expanded, sides, steps
from apqsym.notation.glossary import definition_of, glossary
from apqsym.notation.plain import tex_to_plain
from apqsym.notation.printer import Printer
from apqsym.notation.sizing import sized
from apqsym.notation.text import portable
from apqsym.notation.written import WrittenOrder, order_in

__all__ = ["latex", "plain"]


def latex(
    subject: Any, *, expand: bool = False, where: bool = False, width: float | None = None
) -> str:
    r"""LaTeX for math mode: of an expression, a relation, a law, a definition or an entry.

    Named parts print by name; `where` adds a list of them, and `expand` writes them out.
    Lines are broken to `width` em. By default an expression stays on one line, and anything
    more fits a LaTeX article.

    >>> s, rho = sp.symbols("s rho")
    >>> print(latex((1 - rho) / (s + 1 - rho)))
    \frac{1 - \rho}{1 + s - \rho}
    """
    is_entry = hasattr(subject, "formulas")
    if isinstance(subject, Template):
        formulas, defined = [definition_of(subject)], [subject]
    elif is_entry:
        formulas, defined = subject.formulas, [subject.template] * (subject.kind == "definition")
    else:
        formulas, defined = [Equation(_expression(subject))], []
    if not formulas:
        return ""
    if expand:
        formulas = expanded(formulas, keep_left=bool(defined))
    shown = steps(formulas, order_in(getattr(subject, "file", "")) if is_entry or defined else None)
    if where and (parts := glossary(sides(formulas), known=defined)):
        first, *rest = [steps([part], order_in())[0] for part in parts]
        shown += [first.introduced(r"\text{where }"), *rest]
    if width is None and not is_entry and len(shown) == 1:
        return portable(sized(shown[0].tex))
    return portable(aligned(lay_out(shown, width or ARTICLE_WIDTH)))


def plain(expr: Any, *, unicode: bool = False, written: WrittenOrder | None = None) -> str:
    """An expression as readable text, in ASCII or with Greek letters.

    >>> lam, b1, b2 = sp.symbols("lambda_1 b_1 b_2")
    >>> print(plain(lam * (1 - b2 / b1)))
    lambda_1 (1 - b_2/b_1)
    """
    return tex_to_plain(Printer(written).tex(_expression(expr)), unicode=unicode)


def _expression(subject: Any) -> sp.Basic:
    if isinstance(subject, bool | list | tuple | sp.MatrixBase):
        return sp.sympify(tuple(subject) if isinstance(subject, list) else subject, strict=True)
    return subject if isinstance(subject, sp.Basic) else exact(subject, "the expression")
