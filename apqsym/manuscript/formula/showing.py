"""An expression as text that leaves no doubt of how it was read: a*(b + c), or a(b + c)."""

from __future__ import annotations

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from apqsym.manuscript.formula import building
from apqsym.notation.names import PLACEHOLDER

_MARKS = {"widetilde": "~", "widehat": "_hat", "overline": "_bar"}


def shown(expr: Any) -> str:
    return str(_Shower().doprint(expr))


def shown_name(name: str) -> str:
    """A name without the backslashes and braces of its LaTeX."""
    name = re.sub(
        r"\\(widetilde|widehat|overline)\{\\?(\w+)\}", lambda m: m[2] + _MARKS[m[1]], name
    )
    name = re.sub(r"\\math(bf|cal|bb|scr|frak)\{\\?(\w+)\}", r"\2_\1", name)
    name = re.sub(r"\\(?:mathrm|text)\{([^{}]*)\}", r"\1", name)
    name = re.sub(r"([_^])\{(\w+|[*+-]|\([^(){}]*\))\}", r"\1\2", name)
    return name.replace("\\", "")


class _Shower(StrPrinter):
    """SymPy's own printer would sort the terms, and work some of them out."""

    def _operand(self, expr: sp.Basic, *loose: type) -> str:
        text = str(self._print(expr))
        is_loose = isinstance(expr, (sp.Add, *loose)) or text.startswith("-")
        return f"({text})" if is_loose else text

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        first, *rest = map(self._print, expr.args)
        return str(first) + "".join(f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in rest)

    def _print_Mul(self, expr: sp.Basic) -> str:
        factors = list(expr.args if building.is_product(expr) else [expr])
        number = factors.pop(0) if factors[0].is_Rational else sp.S.One
        above, below = [str(abs(number.p))] * (abs(number.p) != 1), [str(number.q)] * (number.q > 1)
        for factor in factors:
            if _is_divisor(factor):
                whole = factor.exp == -1
                divisor = factor.base if whole else building.power(factor.base, -factor.exp)
                below.append(
                    self._operand(divisor, sp.Mul)
                    if not _is_divisor(divisor)
                    else f"({self._print(divisor)})"
                )
            else:
                above.append(self._operand(factor))
        bottom = f"({'*'.join(below)})" if len(below) > 1 else "".join(below)
        return "-" * bool(number.p < 0) + ("*".join(above) or "1") + f"/{bottom}" * bool(below)

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if _is_divisor(expr):
            return self._print_Mul(expr)
        if expr.exp is sp.S.Half:
            return f"sqrt({self._print(expr.base)})"
        return "**".join(
            f"({x})" if x.is_Rational and x.q > 1 else self._operand(x, sp.Mul, sp.Pow)
            for x in expr.args
        )

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return shown_name(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Exp1(self, expr: sp.Basic) -> str:
        return "exp(1)"

    def _filled(self, name: str, arguments: tuple[sp.Basic, ...]) -> tuple[str, str]:
        """A name with its indices in their places, and the arguments that are left."""
        texts = [self._print(x) for x in arguments]
        used = {int(n) - 1 for n in PLACEHOLDER.findall(name)}
        if max(used, default=-1) >= len(texts):
            return shown_name(name), ", ".join(texts)
        filled = PLACEHOLDER.sub(lambda m: texts[int(m[1]) - 1], name)
        return shown_name(filled), ", ".join(x for n, x in enumerate(texts) if n not in used)

    def _print_Indexed(self, expr: sp.Indexed) -> str:
        name, rest = self._filled(expr.base.name, expr.indices)
        return f"{name}[{rest}]" if rest else name

    def _print_Function(self, expr: sp.Function) -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr))
        if expr.func == building.GIVEN:
            return " | ".join(map(self._print, expr.args))
        name, rest = self._filled(expr.func.__name__, expr.args)
        is_square = building.is_statistic(expr) and expr.func != building.PROBABILITY
        return f"{name}[{rest}]" if is_square else f"{name}({rest})" if rest else name

    def _print_Relational(self, expr: sp.Basic) -> str:
        sign = "=" if expr.rel_op == "==" else expr.rel_op
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.And) -> str:
        return " and ".join(self._operand(x, sp.Or) for x in expr.args)

    def _print_Or(self, expr: sp.Or) -> str:
        return " or ".join(map(self._print, expr.args))

    def _print_Contains(self, expr: sp.Contains) -> str:
        return f"{self._print(expr.args[0])} in {expr.args[1]}"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        counts = (x if n == 1 else sp.Tuple(x, n) for x, n in expr.args[1:])
        return f"Derivative({self.stringify([expr.args[0], *counts], ', ')})"

    def _print_Subs(self, expr: sp.Subs) -> str:
        slope, (variable, *_), (point, *_) = expr.args
        if variable != building.PRIVATE or not isinstance(slope, sp.Derivative):
            return str(super()._print_Subs(expr))
        function, order = slope.args[0], slope.args[1][1]
        if not isinstance(function, AppliedUndef):
            return str(super()._print_Subs(expr))
        name, rest = self._filled(
            function.func.__name__, tuple(point if x == variable else x for x in function.args)
        )
        marks = "'" * int(order) if order.is_Integer and order < 4 else f"^({self._print(order)})"
        return f"{name}{marks}({rest})"

    def _print_LatticeOp(self, expr: sp.Basic) -> str:
        return f"{type(expr).__name__}({', '.join(sorted(map(self._print, expr.args)))})"

    _print_Max = _print_Min = _print_LatticeOp

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        rows = (f"[{', '.join(map(self._print, row))}]" for row in expr.tolist())
        return f"Matrix([{', '.join(rows)}])"


def _is_divisor(expr: sp.Basic) -> bool:
    is_reciprocal = isinstance(expr, sp.Pow) and expr.exp.is_Rational and expr.exp < 0
    return bool(is_reciprocal and expr.is_commutative)
