"""Sums, products, powers and functions, set as a person would write them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.conventions import requires_partial
from sympy.printing.latex import LatexPrinter

from apqsym.notation.clashes import Names
from apqsym.notation.names import (
    PLACEHOLDER,
    label_tex,
    placeholders,
    text_tex,
    with_script,
)
from apqsym.notation.order import OPEN_ENDED, is_applied, is_divisor, is_letter, is_negative
from apqsym.notation.tree import read
from apqsym.notation.written import WrittenOrder

_TALL = re.compile(r"\\(frac|sum|prod|int|binom|begin)(?![a-z])")
_POWER_ON_THE_NAME = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
_LONGEST_EXPONENT = 120  # characters of TeX; beyond this, exp(...) can at least be broken


class Place(IntEnum):
    """Where a part stands. The tighter the place, the sooner a fraction is set with a slash."""

    DISPLAY = 0
    INSIDE = 1
    SCRIPT = 2


def bracket(tex: str) -> str:
    """Round brackets, stretched only when what they hold is tall."""
    return rf"\left({tex}\right)" if _TALL.search(tex) else f"({tex})"


class AlgebraPrinter(LatexPrinter):
    """SymPy's printer, with the author's order and the habits of applied probability."""

    def __init__(self, written: WrittenOrder | None = None) -> None:
        super().__init__({"imaginary_unit": "ri"})
        self.written = written or WrittenOrder()
        self._names = Names()
        self._place = Place.DISPLAY
        self._done: dict[tuple[sp.Basic, Place], str] = {}

    def tex(self, expr: sp.Basic, place: Place = Place.DISPLAY) -> str:
        """One part of a formula."""
        self.meet(expr)
        with self._at(place):
            # Written out, nested transforms repeat their parts many times over.
            if (key := (expr, self._place)) not in self._done:
                self._done[key] = str(self._print(expr))
            return self._done[key]

    def meet(self, expr: sp.Basic) -> None:
        """Learn the names in a part that is yet to be printed, so that no two print alike."""
        if isinstance(expr, sp.Basic) and self._names.meet(expr):
            self._done.clear()

    def call(self, head: str, arguments: Sequence[sp.Basic]) -> str:
        """A function and its arguments, if it has any."""
        return head + bracket(self.listed(arguments)) if arguments else head

    def listed(self, parts: Sequence[sp.Basic], place: Place = Place.INSIDE) -> str:
        """Parts with commas between them."""
        return ", ".join(self.tex(part, place) for part in parts)

    def labelled(self, label: str, arguments: Sequence[sp.Basic]) -> tuple[str, list[sp.Basic]]:
        """Put arguments in place of #1, #2, ... in a label; also return those left over."""
        used = placeholders(label)
        rest = [part for number, part in enumerate(arguments, 1) if number not in used]
        if max(used, default=0) > len(arguments):
            return text_tex(label), list(arguments)

        def filled(match: re.Match[str]) -> str:
            tex = self.tex(arguments[int(match[1]) - 1], Place.SCRIPT)
            before = label[: match.start()]
            needs_group = before.endswith(("_", "^")) or before[-1:].isalpha()
            return f"{{{tex}}}" if needs_group else tex

        return label_tex(PLACEHOLDER.sub(filled, label)), rest

    @contextmanager
    def _at(self, place: Place) -> Iterator[None]:
        outer, self._place = self._place, max(self._place, place)
        try:
            yield
        finally:
            self._place = outer

    # Names

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self._names.tex(symbol.name)

    _print_Dummy = _print_Symbol

    def _print_Indexed(self, entry: sp.Indexed) -> str:
        name = str(entry.base.label)
        if PLACEHOLDER.search(name):
            head, rest = self.labelled(name, entry.indices)
        else:
            head, rest = self._names.tex(name), list(entry.indices)
        return with_script(head, "_", self.listed(rest, Place.SCRIPT)) if rest else head

    def _print_AppliedUndef(self, application: AppliedUndef) -> str:
        name = application.func.__name__
        if PLACEHOLDER.search(name):
            return self.call(*self.labelled(name, application.args))
        return self.call(self._names.tex(name, r"\operatorname"), application.args)

    def _print(self, expr: Any, **options: Any) -> str:
        # SymPy goes by a class's name, and would print a user's Function("gamma") as its own.
        if isinstance(expr, AppliedUndef):
            return self._print_AppliedUndef(expr)
        return self._names.fixed("e") if expr is sp.E else str(super()._print(expr, **options))

    # Sums, integrals and conditions

    def _print_Add(self, total: sp.Add, order: object = None) -> str:
        if self.written.multiple(total):
            return self._print_Mul(total)
        tex = ""
        for term in sorted(self.written.terms(total), key=lambda term: bool(term.is_Order)):
            part = self.tex(term, Place.INSIDE)
            if self._is_loose(term) or (part.startswith("-") and not is_negative(term)):
                part = bracket(part)
            tex += part if not tex else f" - {part[1:]}" if is_negative(term) else f" + {part}"
        return tex

    def _print_Sum(self, total: sp.Sum) -> str:
        # SymPy lists the innermost range first.
        signs = (self.sum_sign(*limit) for limit in reversed(total.limits))
        return f"{' '.join(signs)} {self.operand(total.function)}"

    def sum_sign(self, index: sp.Expr, low: sp.Expr, high: sp.Expr) -> str:
        """A summation sign with its limits."""
        index, low, high = (self.tex(part, Place.SCRIPT) for part in (index, low, high))
        return rf"\sum_{{{index}={low}}}^{{{high}}}"

    def operand(self, expr: sp.Expr) -> str:
        """What a summation sign or a product applies to."""
        tex = self.tex(expr)
        return bracket(tex) if self._is_loose(expr) or tex.startswith("-") else tex

    def _is_loose(self, expr: sp.Expr) -> bool:
        """Whether the expression would come apart if it stood beside others without brackets."""
        if isinstance(expr, sp.UnevaluatedExpr):
            return not is_letter(expr.args[0])
        return isinstance(expr, sp.Mod) or bool(expr.is_Add and not self.written.multiple(expr))

    def _print_Integral(self, integral: sp.Integral) -> str:
        return str(super()._print_Integral(integral)).replace(r"\int\limits", r"\int")

    def _print_Product(self, product: sp.Product) -> str:
        signs = (
            self.sum_sign(*limit).replace("sum", "prod", 1) for limit in reversed(product.limits)
        )
        return f"{' '.join(signs)} {self.operand(product.function)}"

    def _print_Subs(self, subs: sp.Subs) -> str:
        places = (
            f"{self.tex(variable, Place.SCRIPT)}={self.tex(value, Place.SCRIPT)}"
            for variable, value in zip(subs.variables, subs.point, strict=True)
        )
        return rf"\left. {self.operand(subs.expr)} \right|_{{{', '.join(places)}}}"

    def _print_Derivative(self, derivative: sp.Derivative) -> str:
        mark = r"\partial" if requires_partial(derivative.expr) else self._names.fixed("d")

        def raised(tex: str, order: sp.Expr) -> str:
            return tex if order == 1 else with_script(tex, "^", self.tex(order, Place.SCRIPT))

        counts = derivative.variable_count[::-1]
        below = "".join(f"{mark} {raised(self.tex(x), order)}" for x, order in counts)
        above = raised(mark, sum(order for _, order in counts))
        return rf"\frac{{{above}}}{{{below}}} {self.differentiated(derivative.expr)}"

    def differentiated(self, expr: sp.Expr) -> str:
        """What d/dx applies to. Without brackets it might be the first factor alone."""
        tex = self.operand(expr)
        is_product = expr.is_Mul and len(read(tex)) > 1
        return bracket(tex) if is_product else tex

    def _print_re(self, part: sp.re, exp: str | None = None) -> str:
        return self.call(rf"\operatorname{{{type(part).__name__.capitalize()}}}", part.args)

    _print_im = _print_re

    def _print_LogOp(self, parts: Sequence[sp.Basic], char: str) -> str:
        word = {r"\wedge": r"\text{ and }", r"\vee": r"\text{ or }"}.get(char, char)
        return str(super()._print_LogOp(parts, word))

    # Products

    def _print_Rational(self, number: sp.Rational) -> str:
        sign, top = "-" * (number.p < 0), abs(number.p)
        if number.q == 1:
            return f"{sign}{top}"
        slash = self._place == Place.SCRIPT
        return f"{sign}{top}/{number.q}" if slash else rf"{sign}\frac{{{top}}}{{{number.q}}}"

    def _print_Mul(self, product: sp.Expr) -> str:
        factors = list(sp.Mul.make_args(product))
        number = factors.pop(0) if factors[0].is_Number else sp.S.One
        sign = "-" * is_negative(number)
        number, factors = self._with_multiples(abs(number) if sign else number, factors)
        return sign + self._quotient(number, factors)

    def _with_multiples(
        self, number: sp.Expr, factors: list[sp.Expr]
    ) -> tuple[sp.Expr, list[sp.Expr]]:
        """Order the factors, and take out again the numbers that SymPy multiplied into sums."""
        restored = []
        for factor in self.written.factors(factors):
            inverse = factor.is_Pow and factor.exp == -1
            total = factor.base if inverse else factor
            if multiple := self.written.likely_multiple(total):
                number *= 1 / multiple[0] if inverse else multiple[0]
                factor = sp.Pow(multiple[1], -1, evaluate=False) if inverse else multiple[1]
            restored.append(factor)
        return number, restored

    def _quotient(self, number: sp.Expr, factors: list[sp.Expr]) -> str:
        top, bottom = number.as_numer_denom() if number.is_Rational else (number, sp.S.One)
        divisors = [place for place, factor in enumerate(factors) if is_divisor(factor)]
        if divisors:
            split = divisors[-1] + 1
        else:
            split = 0 if any(is_applied(factor) for factor in factors) else len(factors)
        above = [top] * (top != 1) + [part for part in factors[:split] if not is_divisor(part)]
        below = [bottom] * (bottom != 1) + [_inverse(factors[place]) for place in divisors]
        if not below:
            return self._juxtaposed([*above, *factors[split:]])
        fraction = self._fraction(above, below)
        if split == len(factors):
            return fraction
        coefficient = fraction if fraction.startswith(r"\frac") else bracket(fraction)
        return _times([coefficient, self._juxtaposed(factors[split:])])

    def _fraction(self, above: list[sp.Expr], below: list[sp.Expr]) -> str:
        small = len(below) == 1 and all(map(_is_monomial, above + below))
        small = small and not all(part.is_Number for part in above + below)
        if self._place == Place.SCRIPT or (small and self._place == Place.INSIDE):
            bottom = self._juxtaposed(below)
            return f"{self._juxtaposed(above)}/{bracket(bottom) if len(below) > 1 else bottom}"
        top, bottom = (
            self.tex(side[0], Place.INSIDE) if len(side) == 1 else self._juxtaposed(side)
            for side in (above, below)
        )
        return rf"\frac{{{top}}}{{{bottom}}}"

    def _juxtaposed(self, factors: list[sp.Expr]) -> str:
        parts = []
        for place, factor in enumerate(factors, 1):
            tex = self.tex(
                factor, Place.DISPLAY if isinstance(factor, OPEN_ENDED) else Place.INSIDE
            )
            reaches_on = isinstance(factor, OPEN_ENDED) and place < len(factors)
            compound = factor.is_Add or factor.is_Mul or (factor.is_Rational and "/" in tex)
            loose = compound or self._is_loose(factor)
            parts.append(bracket(tex) if loose or reaches_on or tex.startswith("-") else tex)
        return _times(parts) or "1"

    # Powers

    def _print_Pow(self, power: sp.Pow) -> str:
        base, exponent = power.args
        if is_divisor(power) and base.is_commutative is not False:
            return self._print_Mul(power)
        if exponent.is_Rational and exponent.p == 1 and exponent.q in (2, 3):
            return rf"\sqrt{'[3]' * (exponent.q == 3)}{{{self.tex(base, Place.INSIDE)}}}"
        if isinstance(base, _POWER_ON_THE_NAME) and exponent.is_Integer:
            return self._print(base, exp=str(exponent))
        tex = self.tex(base, Place.INSIDE)
        if not self._takes_a_power(base) or (is_letter(base) and "^" in tex and tex[-1] == "}"):
            tex = bracket(tex)
        return with_script(tex, "^", self.tex(exponent, Place.SCRIPT))

    def _takes_a_power(self, base: sp.Expr) -> bool:
        """Whether an exponent can follow without brackets."""
        if base.is_Number:
            return bool(base.is_Integer and base >= 0)
        return is_letter(base) or isinstance(base, AppliedUndef | sp.Abs | sp.binomial | sp.gamma)

    def _print_ExpBase(self, function: sp.exp, exp: str | None = None) -> str:
        exponent = self.tex(function.exp, Place.SCRIPT)
        if len(exponent) > _LONGEST_EXPONENT:
            return self.call(r"\exp", function.args)
        return f"{self._names.fixed('e')}^{{{exponent}}}"


def _inverse(divisor: sp.Pow) -> sp.Expr:
    return divisor.base if divisor.exp == -1 else sp.Pow(divisor.base, -divisor.exp, evaluate=False)


def _is_monomial(factor: sp.Expr) -> bool:
    return is_letter(factor.base if factor.is_Pow and factor.exp.is_Integer else factor)


def _times(factors: list[str]) -> str:
    """Factors side by side, with a dot only where numbers or words would run together."""
    tex = "".join(factors[:1])
    for before, factor in pairwise(factors):
        numeral = re.match(r"(\\frac\{)?[0-9]", factor)
        word = any(part.startswith((r"\text", r"\mathit")) for part in (before, factor))
        tex += (r" \cdot " if numeral or word else " ") + factor
    return tex
