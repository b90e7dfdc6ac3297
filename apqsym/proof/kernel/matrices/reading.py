"""From an expression of matrices to its normal form, which equals it wherever it has a value."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from operator import add, mul
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions.matrices import AsMatrix, shape_of
from apqsym.expressions.substitution import scope, unknowns
from apqsym.proof.kernel.calculus.binders import over
from apqsym.proof.kernel.forms.atoms import Atom, dependents, depends, integer, single
from apqsym.proof.kernel.forms.conditions import HasValue
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.matrices.words import Form, Letter
from apqsym.proof.kernel.rules import powers

_LONGEST = 24  # factors of a power that is multiplied out


@dataclass(frozen=True)
class Reader:
    """Reads matrices, and notes in `valued` the letters that have values if what it read has.

    A series or an improper integral is noted on the condition that its terms fade, which `fading`
    collects. `numbers` collects the factors that are no matrices.
    """

    context: Context
    valued: dict[Letter, None]
    fading: dict[sp.Basic, None]
    numbers: list[sp.Expr]

    def read(self, expr: sp.Expr, like: Form | None = None) -> Form:
        """A number stands for its multiple of the identity, in the shape of `like`."""
        if shape_of(expr) is None:
            assert like is not None
            zero = like.having(())
            return zero if expr == 0 else zero + Form.identity(like.rows) * self.number(expr)
        self.context.advisor.spend()
        if isinstance(expr, AsMatrix | sp.Transpose):
            found = self.read(expr.args[0])
            return found.transposed if isinstance(expr, sp.Transpose) else found
        rows, columns = map(self.context.normal, shape_of(expr) or ())
        zero = Form(frozenset(), rows, columns)
        if isinstance(expr, sp.Identity | sp.ZeroMatrix):
            return self.read(sp.S(int(isinstance(expr, sp.Identity))), zero)
        if isinstance(expr, sp.MatrixBase) and (expr.shape == (1, 1) or set(expr) == {0}):
            return self.read(expr[0], zero)
        if isinstance(expr, sp.OneMatrix):
            return self._ones(rows) * self._ones(columns).transposed
        if isinstance(expr, sp.Add):
            return reduce(add, (self.read(term, zero) for term in expr.args))
        if isinstance(expr, sp.Mul):
            factors = sorted(expr.args, key=lambda factor: shape_of(factor) is None)
            return reduce(mul, (self.read(x) if shape_of(x) else self.number(x) for x in factors))  # type: ignore[return-value]
        with suppress(UnsupportedError):
            return self._function(expr)
        symbols = (x for x in unknowns(expr) if isinstance(x, sp.Symbol | sp.Idx))
        values = map(self.context.normal, sp.ordered(x for x in symbols if not shape_of(x)))
        return Form.of(Letter("unknown", expr, tuple(values), rows, columns))

    def number(self, expr: sp.Expr) -> Fraction:
        self.numbers.append(expr)
        return self.context.normal(expr)

    def _ones(self, rows: Fraction) -> Form:
        letter = Letter("ones", None, (), rows, rows.ring.one)
        self.valued[letter] = None
        return Form.identity(rows) if rows == 1 else Form.of(letter)

    def _function(self, expr: sp.Expr) -> Form:
        if isinstance(expr, sp.MatPow | sp.Pow) and not shape_of(expr.exp):
            return self.applied("power", self.read(expr.base), self.number(expr.exp))
        if isinstance(expr, sp.exp):
            return self.applied("exp", self.read(expr.exp))
        if isinstance(expr, sp.Derivative) and len(expr.variable_count) == 1:
            return self._derivative(expr.expr, *expr.variable_count[0])
        found = scope(expr)
        if found and [x for x in found.variables if isinstance(x, sp.Symbol) and x.is_commutative]:

            def body(reader: Reader, at: Fraction) -> Form:
                return reader._within({found.variables[0]: at}).read(found.inside)

            if isinstance(expr, sp.Subs):
                return body(self, self.number(*found.outside))
            if isinstance(expr, sp.Sum | sp.Integral) and len(found.outside) == 2:
                return self._accumulated(expr, body, *found.outside)
        raise UnsupportedError("there is no rule for this matrix")

    def _within(self, bindings: dict[sp.Basic, Fraction]) -> Reader:
        return replace(self, context=self.context.child(bindings), numbers=[])

    def applied(self, kind: str, base: Form, *numbers: Fraction) -> Form:
        """A function of a square matrix; see `Letter`."""
        context, one, factor = self.context, Form.identity(base.rows), base.rows.ring.one
        constant = dict((base + one * 0).terms).get((), context.ring.zero)  # the sum checks shapes
        if kind == "power":
            context.require_integers(n := numbers[0])
            if (count := integer(n)) is not None and abs(count) <= _LONGEST:
                return (base if count >= 0 else self.applied("inverse", base)) ** abs(count)
            if len(base.terms) == 1:
                [(word, weight)] = base.terms
                base, factor = base * (1 / weight), powers.power(context, weight, n)
                if len(word) == 1 and word[0].kind == "inverse" and word[0] in self.valued:
                    return self.applied(kind, word[0].base, -n) * factor
            if base == one:
                return one * factor
        elif kind == "exp":
            base, factor = base - one * constant, powers.exp(context, constant)
            if not base.terms:
                return one * factor
        letter = Letter(kind, base, numbers, *base.shape)
        self.valued[letter] = None
        return Form.of(letter) * factor

    def _derivative(self, body: sp.Expr, variable: Any, order: sp.Expr) -> Form:
        if not (isinstance(variable, sp.Symbol) and order.is_Integer and order >= 0):
            raise UnsupportedError("there is no rule for this derivative")
        point = self.number(variable)
        near, x = self.context.near(point, real=self.context.is_real(point))
        inner = replace(self, context=near, valued={})._within({variable: x.value})
        form = inner.read(body)
        if not all(self.context.is_defined(part, {x: point}, x) for part in form.parts()):
            raise UnsupportedError("a matrix is not known to be smooth")
        for _ in range(order):
            form = _slope(near, form, x)

        def at_point(form: Form) -> Form:
            total = form.having(())
            for word, weight in form.terms:
                factors = [
                    moved(letter) if _moves(letter, x) else Form.of(letter) for letter in word
                ]
                start = Form.identity(form.rows) * self.context.substitute(weight, {x: point})
                total += reduce(mul, factors, start)
            return total

        def moved(letter: Letter) -> Form:
            if letter not in inner.valued or letter.kind not in ("inverse", "exp"):
                raise UnsupportedError("a matrix is not known to be smooth")
            return self.applied(letter.kind, at_point(letter.base))

        self.valued.update({letter: None for letter in inner.valued if not _moves(letter, x)})
        return at_point(form)

    def _accumulated(
        self, expr: sp.Expr, body: Callable[[Reader, Fraction], Form], low: sp.Expr, high: sp.Expr
    ) -> Form:
        """Each term must be L t**m exp(t P) R, or in a sum L t**m P**t R or L P**t R/t!."""
        context, step, start = self.context, int(isinstance(expr, sp.Sum)), self.number(low)
        length = [] if high == sp.oo else [self.number(high) + step - start]
        if not length and not unknowns(expr).isdisjoint(context.bindings):
            raise UnsupportedError("a condition on a bound variable cannot be stated")
        context.require_integers(*[start, *length] * step)
        if not (context.is_real(start) and all(map(context.is_nonnegative, length))):
            raise UnsupportedError("a range may be reversed")
        inside, t = over(context, context.ring.zero, None, step)
        inner = replace(self, context=inside, valued={})
        form = body(inner, start + t.value)
        if all(map(context.is_positive, length)):  # else the term need have no value anywhere
            self.valued.update({letter: None for letter in inner.valued if not _moves(letter, t)})
        total = form.having(())
        for word, weight in form.terms:
            place, *others = [n for n, x in enumerate(word) if _moves(x, t)] or [len(word)]
            if others or not inside.is_defined(weight, smooth_in=None if step else t):
                raise UnsupportedError("a term is not of a known kind")
            middle = word[place - 1].columns if place else form.rows
            first, base = self._growth(word[place : place + 1], middle, t, step)
            for part, share in weight.collect(dependents(weight, t)).items():
                part /= weight.denominator
                found = self._of_term(inside, t, part, base, length)
                total += (found * first * share).between(word[:place], word[place + 1 :])
                if not length and any(x.kind != "exp" for w, _ in found.terms for x in w):
                    self.fading[Fades(expr)] = None
        return total

    def _growth(self, letters: Any, size: Fraction, t: Atom, step: int) -> tuple[Form, Form]:
        """(F, P) for which a letter, or none, is P**t F in a sum, or exp(t P) F in an integral."""
        one = Form.identity(size)
        if not letters:
            return one, one * step
        (kind, base, numbers, *_), zero = letters[0], {t: size.ring.zero}
        if step and kind == "power" and not any(depends(x, t) for x in base.parts()):
            first = self.context.substitute(numbers[0], zero)
            rate = integer(numbers[0].derivative(t)) or 0
            is_linear = rate > 0 and numbers[0] == first + rate * t.value
            if is_linear and self.context.is_nonnegative(first):
                return self.applied(kind, base, first), base**rate
        elif not step and kind == "exp":
            rate = base.having((word, weight.derivative(t)) for word, weight in base.terms)
            first = base - rate * t.value
            is_linear = not any(depends(x, t) for x in (*rate.parts(), *first.parts()))
            if is_linear and rate * first == first * rate:
                return self.applied(kind, first), rate
        raise UnsupportedError("a term is not of a known kind")

    def _of_term(
        self, inside: Context, t: Atom, weight: Fraction, base: Form, length: list[Fraction]
    ) -> Form:
        context, is_sum = self.context, inside.is_integer(t.value)
        degree = context.ring.constant(weight.degree(t))
        rest = weight / t.value ** weight.degree(t)
        change = inside.substitute(rest, {t: t.value + 1}) if is_sum else inside.slope(rest, t)
        rate, at_zero = inside.tidy(change / rest), {t: context.ring.zero}
        if is_sum and (atom := single(rest)) and atom.head == powers.POWER:  # z**t, even at z = 0
            rate = atom.args[0] if not depends(atom.args[1] - t.value, t) else rate
        is_poisson = is_sum and depends(rate, t) and degree.is_zero and not length
        rate *= t.value + 1 if is_poisson else 1
        is_smooth = context.is_defined(rest, at_zero, None if is_sum else t)
        if depends(rate, t) or not (is_smooth and context.is_defined(rate)):
            raise UnsupportedError("a term is not of a known kind")
        base = base * rate if is_sum else base + Form.identity(base.rows) * rate
        kind = "exp" if is_poisson else "sum" if is_sum else "integral"
        total = self.applied(kind, base, *([] if is_poisson else [degree, *length]))
        return total * context.substitute(rest, at_zero)


class Fades(HasValue):
    """The condition that each z**k P**k in a series, or exp(x P) in an integral, tends to 0."""

    @property
    def _words(self) -> str:
        if isinstance(self.args[0], sp.Sum):
            return "sums powers of a matrix of spectral radius below 1"
        return "has an exponent whose eigenvalues have negative real parts"

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])} {self._words}"

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0])} \text{{ {self._words}}}"


def _moves(letter: Letter, variable: Atom) -> bool:
    return any(depends(part, variable) for part in letter.parts())


def _slope(context: Context, form: Form, x: Atom) -> Form:
    """The derivative, by the product rule."""
    total = form.having((word, context.slope(weight, x)) for word, weight in form.terms)
    for word, weight in form.terms:
        for n, letter in enumerate(word):
            if not _moves(letter, x):
                continue
            if letter.kind not in ("inverse", "exp"):
                raise UnsupportedError("there is no rule for this derivative")
            own, inner = Form.of(letter), _slope(context, letter.base, x)
            if letter.kind == "exp" and inner * letter.base != letter.base * inner:
                raise UnsupportedError("an exponent may not commute with its derivative")
            change = inner * own if letter.kind == "exp" else own * inner * own * -1
            total += change.between(word[:n], word[n + 1 :]) * weight
    return total
