"""The order in which an author wrote terms and factors.

SymPy sorts both as it builds an expression. So a derivation file is compiled, much as pytest
compiles a test, with each + - * / routed through a `WrittenOrder`, which does the arithmetic
unchanged and notes what came first. The notes affect printing and nothing else.
"""

import ast
import operator
from collections import ChainMap, Counter
from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from pathlib import PurePath
from types import CodeType
from typing import Any, TypeVar

import sympy as sp

from apqsym.notation.order import is_divisor, usual_factors, usual_terms

_GLOBAL_NAME = "__written__"
_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mult": operator.mul,
    "Div": operator.truediv,
}
# Longer sums come from loops, not from a pen, and noting them would take quadratic time.
_MAX_PARTS = 40

_Note = TypeVar("_Note")
_Notes = ChainMap[Hashable, _Note]
_Signed = tuple[int, sp.Expr]
_Multiple = tuple[sp.Expr, sp.Expr]


class WrittenOrder:
    """What one file says about order. Where it is silent, the usual order holds."""

    def __init__(self, *sources: "WrittenOrder") -> None:
        """Start with no notes of its own; those of `sources` are consulted in turn."""
        self._terms: _Notes[list[_Signed]] = ChainMap({}, *(s._terms for s in sources))
        self._factors: _Notes[list[sp.Expr]] = ChainMap({}, *(s._factors for s in sources))
        self._multiples: _Notes[_Multiple] = ChainMap({}, *(s._multiples for s in sources))

    def terms(self, total: sp.Add) -> list[sp.Expr]:
        """The terms of a sum, in order. Brackets that SymPy opened, as in a - (b - c), are kept."""
        parts = self._terms.get(total, [(1, total)])
        flat = [sign * term for sign, part in parts for term in _usual(part)]
        if len(parts) == 1 or Counter(flat) != Counter(total.args):  # some terms have merged
            return _arranged(total.args, flat, _without_number)
        return [term for sign, part in parts for term in self._grouped(sign, part)]

    def _grouped(self, sign: int, part: sp.Expr) -> list[sp.Expr]:
        if sign < 0:
            return [sp.Mul(-1, part, evaluate=False) if part.is_Add else -part]
        return [part] if self.multiple(part) else _usual(part)

    def factors(self, factors: list[sp.Expr]) -> list[sp.Expr]:
        """The factors of a product, its number apart, in order."""
        if not (parts := self._factors.get(frozenset(factors))):
            return usual_factors(factors)
        seen = [factor for part in parts for factor in usual_factors(_symbolic_factors(part))]
        return _arranged(factors, seen, _base)

    def multiple(self, total: sp.Expr) -> _Multiple | None:
        """(2, 1 - rho), if 2 - 2 rho is what SymPy made of 2*(1 - rho)."""
        return None if total in self._terms else self._multiples.get(total)

    def likely_multiple(self, total: sp.Expr) -> _Multiple | None:
        """The same for a sum inside a product, where it is worth a guess."""
        if not total.is_Add or total in self._terms:
            return None
        number, *others = {abs(term.as_coeff_Mul()[0]) for term in total.args}
        if total in self._multiples or others or not number.is_Rational or number == 1:
            return self._multiples.get(total)
        return number, sp.Add(*(term / number for term in total.args))

    def __call__(self, operation: str, left: Any, right: Any) -> Any:
        """Do one step of the author's arithmetic."""
        result = _OPERATIONS[operation](left, right)
        if type(result) in (sp.Add, sp.Mul) and len(result.args) <= _MAX_PARTS:
            left, right = sp.sympify(left), sp.sympify(right)
            if operation in ("Add", "Sub"):
                self._note_sum(result, left, right, subtracting=operation == "Sub")
            else:
                self._note_product(result, left, right, dividing=operation == "Div")
        return result

    def _note_sum(self, total: sp.Expr, left: sp.Expr, right: sp.Expr, subtracting: bool) -> None:
        if total.is_Add and left != 0 and right != 0:
            first = self._terms.get(left, [(1, left)])
            second = [(-1, right)] if subtracting else self._terms.get(right, [(1, right)])
            self._terms.setdefault(total, [*first, *second][:_MAX_PARTS])

    def _note_product(self, result: sp.Expr, left: sp.Expr, right: sp.Expr, dividing: bool) -> None:
        if result.is_Mul and len(_symbolic_factors(result)) > 1:
            written = [*self._written_factors(left), *self._written_factors(right)]
            self._factors.setdefault(frozenset(_symbolic_factors(result)), written[:_MAX_PARTS])
        elif result.is_Add and left.is_Add and right.is_Rational:
            self._note_multiple(result, 1 / right if dividing else right, left)
        elif result.is_Add and left.is_Rational and right.is_Add:
            self._note_multiple(result, left, right)

    def _note_multiple(self, result: sp.Expr, number: sp.Expr, total: sp.Expr) -> None:
        inner, total = self._multiples.get(total, (sp.S.One, total))
        # The inner sum was written as such, and so is never itself a multiple: no cycles.
        if number * inner > 0 and total in self._terms:
            self._multiples.setdefault(result, (number * inner, total))

    def _written_factors(self, operand: sp.Expr) -> list[sp.Expr]:
        return self._factors.get(frozenset(_symbolic_factors(operand)), [operand])


def _usual(part: sp.Expr) -> list[sp.Expr]:
    return usual_terms(part) if part.is_Add else [part]


def _symbolic_factors(product: sp.Expr) -> list[sp.Expr]:
    return [factor for factor in sp.Mul.make_args(product) if not factor.is_Number]


def _without_number(term: sp.Expr) -> sp.Expr:
    return term.as_coeff_Mul()[1]


def _base(factor: sp.Expr) -> sp.Expr:
    return factor.base if factor.is_Pow else factor


def _arranged(
    parts: Iterable[sp.Expr], seen: list[sp.Expr], key: Callable[[sp.Expr], sp.Expr]
) -> list[sp.Expr]:
    """Sort by first appearance; SymPy may have changed a part's number or power since."""
    places = {key(part): place for place, part in reversed(list(enumerate(seen)))}
    return sorted(parts, key=lambda part: places.get(key(part), len(seen) + is_divisor(part)))


_BY_FILE: dict[str, WrittenOrder] = {}


@lru_cache(maxsize=256)
def order_in(file: str = "") -> WrittenOrder:
    """The notes on a file, backed by those on its neighbours; with no file, the notes on all."""
    own = [name for name in _BY_FILE if not file or _ends_with(PurePath(name), PurePath(file))]
    folders = {PurePath(name).parent for name in own}
    neighbours = [name for name in _BY_FILE if PurePath(name).parent in folders]
    return WrittenOrder(*(_BY_FILE[name] for name in dict.fromkeys(own + neighbours)))


def _ends_with(path: PurePath, tail: PurePath) -> bool:
    return path.parts[-len(tail.parts) :] == tail.parts


def compile_noting_order(source: str | bytes, file: str, namespace: dict[str, Any]) -> CodeType:
    """Compile a module that will run in `namespace`, so that `order_in(file)` learns from it."""
    namespace[_GLOBAL_NAME] = _BY_FILE[file] = WrittenOrder()
    order_in.cache_clear()
    module = ast.parse(source, file)
    try:
        if "numba" not in str(source) or not _uses_numba(module):
            return compile(_RouteArithmetic().visit(module), file, "exec", dont_inherit=True)
    except RecursionError:  # a sum of hundreds of terms
        pass
    return compile(source, file, "exec", dont_inherit=True)


def _uses_numba(module: ast.Module) -> bool:
    """Numba compiles a function's own bytecode, and could not follow our calls."""
    imports = (node for node in ast.walk(module) if isinstance(node, ast.Import | ast.ImportFrom))
    return any("numba" in ast.unparse(node) for node in imports)


class _RouteArithmetic(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        operation = type(node.op).__name__
        if operation not in _OPERATIONS:
            return node
        name = ast.copy_location(ast.Name(_GLOBAL_NAME, ast.Load()), node)
        arguments = [ast.copy_location(ast.Constant(operation), node), node.left, node.right]
        return ast.copy_location(ast.Call(name, arguments, []), node)

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.MatchValue:
        return node  # the pattern 1 + 2j must stay a literal
