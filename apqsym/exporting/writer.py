"""Write an expression as the statements of one function."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache, reduce
from typing import NamedTuple

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.exporting.languages import Kind, Language, Parameter
from apqsym.exporting.names import Names
from apqsym.expressions import subexpressions
from apqsym.numerics.choices import IfStable, Steadier
from apqsym.numerics.precise import precise
from apqsym.numerics.remainders import ExpRemainder, LogRemainder

SUM, PRODUCT, POWER, ATOM = range(4)
LONG = 64  # a longer piece of a formula gets a name of its own

_REMAINDERS = {ExpRemainder: "exp_remainder", LogRemainder: "log_remainder"}
_IN_OTHER_TERMS: dict[type, Callable[..., sp.Expr]] = {
    sp.cot: lambda x: 1 / sp.tan(x),
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.factorial: lambda n: sp.gamma(n + 1, evaluate=False),
    sp.Mod: lambda a, b: a - b * sp.floor(a / b),
    sp.sign: lambda x: sp.Piecewise((0, sp.Eq(x, 0)), (x / sp.Abs(x, evaluate=False), True)),
    sp.Heaviside: lambda x, middle: sp.Piecewise((0, x < 0), (1, x > 0), (middle, True)),
    sp.KroneckerDelta: lambda i, j: sp.Piecewise((1, sp.Eq(i, j)), (0, True)),
}


class Code(NamedTuple):
    """The text of a value, how tightly it binds, and whether its type is real."""

    text: str
    precedence: int = ATOM
    is_real: bool = False

    def within(self, precedence: int) -> str:
        return self.text if self.precedence >= precedence else f"({self.text})"


class Writer:
    """Collects `lines`. Parts that are shared, or long, are computed once and named."""

    def __init__(
        self, language: Language, names: Names, arguments: Mapping[sp.Basic, Parameter]
    ) -> None:
        self.language, self.names = language, names
        self.arguments = dict(arguments)
        self.lines: list[str] = []
        self._known: dict[sp.Basic, Code] = {}
        self._uses: Counter[sp.Basic] = Counter()

    def write(self, expr: sp.Expr) -> Code:
        """The value of a whole formula; what it needs first is added to `lines`."""
        return self.write_all([expr])[0]

    def write_all(self, exprs: Sequence[sp.Expr]) -> list[Code]:
        """The values of several formulas, which may share parts."""
        self._count_uses(exprs)
        return [self.code(expr) for expr in exprs]

    def _count_uses(self, exprs: Sequence[sp.Expr]) -> None:
        self._uses.update(x for part in subexpressions(sp.Tuple(*exprs)) for x in part.args)

    def name(self, symbol: sp.Symbol, expr: sp.Expr) -> None:
        """Define a variable that later formulas refer to by `symbol`."""
        self._count_uses([expr])
        self._known[symbol] = self.defined(self.new(expr), self.names.claim(str(symbol)))

    def code(self, expr: sp.Expr) -> Code:
        if expr not in self._known:
            code = self.new(expr)
            is_shared = self._uses[expr] > 1 and expr.args and not _is_constant(expr)
            if (is_shared and not code.text.isidentifier()) or len(code.text) > LONG:
                code = self.defined(code)
            self._known[expr] = code
        return self._known[expr]

    def real(self, expr: sp.Expr) -> str:
        """The text of a value that is real by its nature, as a real number."""
        code = self.code(expr)
        return code.text if code.is_real else self.language.real_part.format(code.text)

    def defined(self, code: Code, name: str | None = None) -> Code:
        name = name or self.names.numbered("t")
        self.lines.append(self.language.define.format(name, code.text))
        return Code(name)

    def new(self, expr: sp.Expr) -> Code:
        """The code for one node of an expression."""
        if expr in self.arguments:
            name, kind = self.arguments[expr]
            if kind is Kind.WHOLE:
                return Code(self.language.whole_as_number(name), POWER, True)
            return Code(name, ATOM, kind is Kind.REAL)
        if _is_constant(expr):
            return self._constant(expr)
        match expr:
            case sp.Add():
                first, *others = sorted(expr.args, key=_is_negated)
                return reduce(self._plus, others, self.code(first))
            case sp.Mul():
                return self._product(expr)
            case sp.Pow():
                return self._power(expr)
            case sp.Indexed():
                return self._entry(expr)
            case sp.Sum() | sp.Product():
                return self._loop(expr)
            case sp.Piecewise():
                return self._cases(expr.args)
            case IfStable():
                rewritten, plain, *slacks = expr.args
                tests = [f"({self.real(slack)} >= 0)" for slack in slacks]
                test = self.language.everywhere.format(self.language.logic["And"].join(tests))
                return self._choice(test, rewritten, [(plain, sp.true)], pointwise=False)
            case Steadier():
                total, size, plain, rewritten = expr.args
                left = self.real(sp.Abs(total, evaluate=False))
                test = f"{Steadier.threshold}*{left} < {self.real(size)}"
                return self._choice(test, rewritten, [(plain, sp.true)], pointwise=True)
        return self._call(expr)

    def _constant(self, expr: sp.Expr) -> Code:
        literal = self.language.literal
        if expr.is_Rational and max(abs(expr.p), expr.q) < 10**9:
            text = literal(expr.p) if expr.is_Integer else f"{literal(expr.p)}/{literal(expr.q)}"
            return Code(text, SUM if expr < 0 else ATOM if expr.is_Integer else PRODUCT, True)
        value = complex(expr if expr.is_Rational else precise([expr], {}, 60)[0])
        if not math.isfinite(abs(value)):
            raise UnsupportedError(f"the constant {expr.evalf(6)} does not fit in a double")
        if not value.imag:
            return Code(literal(value.real), SUM if value.real < 0 else ATOM, True)
        unit = self.language.imaginary_unit
        return Code(f"{literal(value.real)} + {literal(value.imag)}*{unit}", SUM)

    def _plus(self, total: Code, term: sp.Expr) -> Code:
        is_negated = _is_negated(term) and term not in self._known
        code = self.code(-term if is_negated else term)
        return self._joined(total, " - " if is_negated else " + ", code, SUM)

    def _product(self, expr: sp.Mul) -> Code:
        coefficient, rest = expr.as_coeff_Mul()
        factors = sp.Mul.make_args(rest)
        below = [x for x in factors if x.is_Pow and x.exp == -1 and self._uses[x] < 2]
        above = [x for x in factors if x not in below]
        if abs(coefficient) != 1 or not above:
            above.insert(0, abs(coefficient))
        code = self.code(above[0])
        for factor in above[1:]:
            code = self._joined(code, "*", self.code(factor), PRODUCT)
        for factor in below:
            code = self._joined(code, "/", self.code(factor.base), PRODUCT)
        return Code(f"-{code.within(PRODUCT)}", SUM, code.is_real) if coefficient < 0 else code

    def _joined(self, left: Code, sign: str, right: Code, precedence: int) -> Code:
        if len(left.text) > LONG:
            left = self.defined(left)
        text = left.within(precedence) + sign + right.within(precedence + 1)
        return Code(text, precedence, left.is_real and right.is_real)

    def _power(self, expr: sp.Pow) -> Code:
        language, base = self.language, self.code(expr.base)
        if expr.exp == -1:
            return self._joined(self.code(sp.S.One), "/", base, PRODUCT)
        if expr.exp.is_Integer or self._is_index(expr.exp):
            exponent = self.index(expr.exp)
            exponent = exponent if exponent.isalnum() else f"({exponent})"
            return Code(language.whole_power.format(base.within(ATOM), exponent), POWER)
        if expr.exp is sp.S.Half:
            return Code(language.functions["sqrt"].format(language.above_cut.format(base.text)))
        exponent = self.code(expr.exp).text
        return Code(language.power.format(language.above_cut.format(base.text), exponent))

    def _call(self, expr: sp.Expr) -> Code:
        language, name = self.language, expr.func.__name__
        if expr.func in _REMAINDERS:
            return Code(f"{_REMAINDERS[expr.func]}({expr.args[0]}, {self.code(expr.args[1]).text})")
        if expr.func in _IN_OTHER_TERMS:
            return self.write(_IN_OTHER_TERMS[expr.func](*expr.args))
        if name in language.functions:
            text = self.code(expr.args[0]).text
            text = language.above_cut.format(text) if name in ("log", "arg") else text
            return Code(language.functions[name].format(text), ATOM, name in ("Abs", "re", "im"))
        if name in language.real_functions:
            operands = [f"only_real({self.code(x).text})" for x in expr.args]
            call = language.real_functions[name].format
            return Code(reduce(call, operands) if operands[1:] else call(*operands), ATOM, True)
        raise UnsupportedError(f"{name} cannot be exported, since the target has no such function")

    def _is_index(self, expr: sp.Basic) -> bool:
        if expr.is_Add or expr.is_Mul:
            return all(map(self._is_index, expr.args))
        argument = self.arguments.get(expr)
        return bool(expr.is_Integer) or (argument is not None and argument.kind is Kind.WHOLE)

    def index(self, expr: sp.Expr) -> str:
        """An integer expression."""
        if not self._is_index(expr):
            raise UnsupportedError(
                f"{expr} cannot be exported as an index or a limit: those must be sums and products"
                " of integers"
            )
        return str(expr.xreplace({x: sp.Symbol(p.name) for x, p in self.arguments.items()}))

    def _entry(self, expr: sp.Indexed) -> Code:
        if len(expr.indices) > 1 and self.language.choice is None:
            raise UnsupportedError(f"{expr} cannot be exported to C, where a table has one index")
        places = [self.arguments[expr.base].name, *map(self.index, expr.indices)]
        return Code(f"entry({', '.join(places)})")

    def _loop(self, expr: sp.Sum | sp.Product) -> Code:
        """A reversed range counts negatively, as in SymPy."""
        language, is_sum = self.language, isinstance(expr, sp.Sum)
        *inner, (index, low, high) = expr.limits
        first, end = self.index(low), self.index(high + 1)
        total, counter = self.names.claim("total"), self.names.claim(str(index))
        self.lines.append(language.variable.format(total, language.literal(0.0 if is_sum else 1.0)))
        ends = [form.format(first, end) for form in language.minimum_maximum]
        with self._block(language.loop.format(counter, *ends)):
            self._known = {x: code for x, code in self._known.items() if not x.has(index)}
            self.arguments[index] = Parameter(counter, Kind.WHOLE)
            term = self.code(expr.func(expr.function, *inner) if inner else expr.function)
            step = self._joined(
                Code(total), " + " if is_sum else "*", term, SUM if is_sum else PRODUCT
            )
            self.lines.append(language.assign.format(total, step.text))
        self.lines += language.end
        with self._block(language.branch[0].format(f"{end} < {first}")):
            self.lines.append(language.assign.format(total, f"{'-' if is_sum else '1/'}{total}"))
        self.lines += language.end
        return Code(total)

    def _cases(self, cases: Sequence[tuple[sp.Expr, sp.Basic]]) -> Code:
        if not cases:
            return Code(self.language.nan)
        (value, condition), *others = cases
        if condition is sp.true:
            return self.code(value)
        pointwise = not all(map(self._is_index, condition.free_symbols))
        return self._choice(self._condition(condition), value, others, pointwise)

    def _choice(
        self, test: str, value: sp.Expr, others: Sequence[tuple[sp.Expr, sp.Basic]], pointwise: bool
    ) -> Code:
        language = self.language
        if pointwise and language.choice:
            return Code(
                language.choice.format(test, self.code(value).text, self._cases(others).text)
            )
        chosen = self.names.numbered("t")
        self.lines.append(language.variable.format(chosen, language.nan))
        with self._block(language.branch[0].format(test)):
            self.lines.append(language.assign.format(chosen, self.code(value).text))
        with self._block(language.branch[1]):
            self.lines.append(language.assign.format(chosen, self._cases(others).text))
        self.lines += language.end
        return Code(chosen)

    def _condition(self, condition: sp.Basic) -> str:
        if isinstance(condition, sp.And | sp.Or):
            joint = self.language.logic[type(condition).__name__]
            return joint.join(f"({self._condition(part)})" for part in condition.args)
        if isinstance(condition, sp.Eq | sp.Ne):
            left, right = (self.code(side).text for side in condition.args)
        elif isinstance(condition, sp.Rel):
            left, right = map(self.real, condition.args)
        elif isinstance(condition, sp.Not | sp.ITE | sp.Xor | sp.Implies):
            return self._condition(condition.to_nnf(simplify=False))
        else:
            raise UnsupportedError(f"the condition {condition} cannot be exported")
        return f"{left} {condition.rel_op} {right}"

    @contextmanager
    def _block(self, opening: str) -> Iterator[None]:
        """Indent what is written inside; what is defined there is forgotten afterwards."""
        self.lines.append(opening)
        start, known, arguments = len(self.lines), dict(self._known), dict(self.arguments)
        yield
        self.lines[start:] = self.language.indented(self.lines[start:])
        self._known, self.arguments = known, arguments


def _is_negated(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


@lru_cache(maxsize=2**14)
def _is_constant(expr: sp.Basic) -> bool:
    """Unlike `free_symbols`, this visits a shared part once."""
    if isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function):
        return all(map(_is_constant, expr.args))
    return not expr.free_symbols
