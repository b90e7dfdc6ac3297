"""Matrices, whose factors keep their order."""

from typing import Any

import sympy as sp

from apqsym.expressions import AsMatrix, Element, shape_of
from apqsym.notation.algebra import AlgebraPrinter, Place, bracket
from apqsym.notation.names import name_tex, with_script
from apqsym.notation.order import OPEN_ENDED, is_letter


class MatrixPrinter(AlgebraPrinter):
    """I is the identity, a bold 1 a column of ones, and a bold 0 any matrix of zeros."""

    def _print_MatrixSymbol(self, matrix: sp.MatrixSymbol) -> str:
        return name_tex(matrix.name)

    def _print_Identity(self, matrix: sp.Identity) -> str:
        return "1" if matrix.shape == (1, 1) else "I"

    def _print_ZeroMatrix(self, matrix: sp.ZeroMatrix) -> str:
        return r"\mathbf{0}"

    def _print_OneMatrix(self, matrix: sp.OneMatrix) -> str:
        parts = zip((r"\mathbf{1}", r"\mathbf{1}^{\top}"), matrix.shape, strict=True)
        return " ".join(tex for tex, count in parts if count != 1) or "1"

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        rows = (" & ".join(self.tex(x, Place.INSIDE) for x in row) for row in matrix.tolist())
        body = r" \\ ".join(rows)
        if matrix.cols > 10:  # more than amsmath's matrices take
            return rf"\left(\begin{{array}}{{{'c' * matrix.cols}}} {body} \end{{array}}\right)"
        return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"

    def _set_AsMatrix(self, matrix: AsMatrix) -> str:
        return self.tex(matrix.args[0])

    def _set_Element(self, entry: Element) -> str:
        matrix, *place = entry.args
        return with_script(self._as_base(matrix), "_", self.listed(place, Place.SCRIPT))

    _print_MatrixElement = _set_Element

    def _print_Transpose(self, matrix: sp.Transpose) -> str:
        return with_script(self._as_base(matrix.arg), "^", r"\top")

    def _print_MatPow(self, power: sp.Expr) -> str:
        return with_script(self._as_base(power.base), "^", self.tex(power.exp, Place.SCRIPT))

    def _print_Pow(self, power: sp.Pow) -> str:
        return self._print_MatPow(power) if shape_of(power.base) else super()._print_Pow(power)

    def _print_Determinant(self, determinant: sp.Determinant) -> str:
        return self.call(r"\det", determinant.args)

    def _print_Trace(self, trace: sp.Trace) -> str:
        return self.call(r"\operatorname{tr}", trace.args)

    def _print_Add(self, total: sp.Add, order: Any = None) -> str:
        if not shape_of(total):
            return super()._print_Add(total, order)
        terms = [
            self.tex(x, Place.INSIDE) if shape_of(x) else self._of_identity(x)
            for x in sorted(total.args, key=_degree)
        ]
        first = next((n for n, term in enumerate(terms) if not term.startswith("-")), 0)
        rest = (
            f" - {x[1:]}" if x.startswith("-") else f" + {x}"
            for x in terms[:first] + terms[first + 1 :]
        )
        return terms[first] + "".join(rest)

    def _print_Mul(self, product: sp.Expr) -> str:
        if not shape_of(product):
            return super()._print_Mul(product)
        matrices = [x for x in product.args if shape_of(x)]
        parts = [self._as_factor(x, x is matrices[-1]) for x in matrices]
        return self._scaled(sp.Mul(*(x for x in product.args if not shape_of(x))), " ".join(parts))

    _print_MatAdd, _print_MatMul = _print_Add, _print_Mul

    def _of_identity(self, number: sp.Expr) -> str:
        return self._scaled(number, "I")

    def _scaled(self, number: sp.Expr, tex: str) -> str:
        if number in (1, -1):
            return tex if number == 1 else f"-{tex}"
        front = self.tex(number, Place.DISPLAY)
        is_open = number.is_Add or any(isinstance(x, OPEN_ENDED) for x in sp.Mul.make_args(number))
        is_open |= "/" in front
        return f"{bracket(front) if is_open else front} {tex}"

    def _as_factor(self, matrix: sp.Expr, is_last: bool) -> str:
        bare, tex = _bare(matrix), self.tex(matrix, Place.INSIDE)
        is_open = isinstance(bare, OPEN_ENDED) and not is_last
        return bracket(tex) if is_open or isinstance(bare, sp.Add) or tex.startswith("-") else tex

    def _as_base(self, matrix: sp.Expr) -> str:
        bare, tex = _bare(matrix), self.tex(matrix, Place.INSIDE)
        is_whole = is_letter(bare) or isinstance(
            bare, sp.MatrixSymbol | sp.Identity | sp.MatrixBase
        )
        return tex if is_whole and not (is_letter(bare) and "^" in tex) else bracket(tex)


def _bare(matrix: sp.Expr) -> sp.Expr:
    return matrix.args[0] if isinstance(matrix, AsMatrix) else matrix


def _degree(term: sp.Expr) -> tuple[int, Any]:
    """The identity comes first, and then products by their length: A_0 + R A_1 + R^2 A_2."""
    factors = (x for x in sp.Mul.make_args(term) if shape_of(x) and not isinstance(x, sp.Identity))
    powers = (x.exp if isinstance(x, sp.MatPow | sp.Pow) else sp.S.One for x in factors)
    return sum(abs(int(n)) if n.is_Integer else 9 for n in powers), str(term)
