"""The heart of the parser: sums, products, quotients, powers and brackets.

`Arithmetic` is the first of four classes, each of which adds to the one before: `Naming` reads
names and calls, `Calculus` the operators that bind a variable, and `Parser` the rest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import sympy as sp

from apqsym.expressions.rebuilding import built
from apqsym.manuscript.formula import building, spellings
from apqsym.manuscript.formula.choices import Choices, Doubt
from apqsym.manuscript.formula.pieces import Piece, Pieces, Unread, split, unexpected, written
from apqsym.manuscript.formula.showing import shown
from apqsym.manuscript.formula.vocabulary import Vocabulary

_LONGEST_NUMBER = 1000  # digits
_ENDS_A_RUN = {*spellings.OPERATORS, *spellings.SIGNS, r"\wedge", r"\vee", r"\bmod", ",", ";"}
_INFIX = {r"\wedge": sp.Min, r"\vee": sp.Max, r"\bmod": sp.Mod}
_ENCLOSING = {r"\lfloor": sp.floor, r"\lceil": sp.ceiling, r"\lvert": sp.Abs}
_TRANSPOSES = (r"\top", r"\mathrm{T}")


class Arithmetic:
    """Reads one row of pieces at a time, from left to right."""

    def __init__(self, vocabulary: Vocabulary, choices: Choices) -> None:
        self.vocabulary, self.choices = vocabulary, choices
        self.bound: tuple[str, ...] = ()  # the variables of the operators around this place
        self.row: Pieces = ()
        self.at = 0
        self._open_bars = 0

    # The place in the row

    def peek(self, ahead: int = 0) -> Piece | None:
        return self.row[self.at + ahead] if self.at + ahead < len(self.row) else None

    def sees(self, *signs: str, ahead: int = 0) -> bool:
        piece = self.peek(ahead)
        return piece is not None and piece.among(signs)

    def take(self, *signs: str) -> Piece | None:
        """The next piece, if it is one of these signs."""
        return self.next() if self.sees(*signs) else None

    def take_brackets(self, *openings: str) -> Piece | None:
        piece = self.peek()
        is_wanted = piece is not None and piece.kind == "brackets" and piece.text in openings
        return self.next() if is_wanted else None

    def next(self) -> Piece:
        if (piece := self.peek()) is None:
            last = f" after {self.row[-1].token.text}" if self.row else ""
            raise Unread(f"an expression is missing{last}")
        self.at += 1
        return piece

    def scripts(self) -> tuple[Pieces, Pieces]:
        """The subscript and the superscript that come next, in either order."""
        found: dict[str, Pieces] = {}
        while script := self.take(*(mark for mark in "_^" if mark not in found)):
            found[script.text] = script.inside
        return found.get("_", ()), found.get("^", ())

    @contextmanager
    def within(self, row: Sequence[Piece]) -> Iterator[None]:
        """Read another row, which must be used up."""
        outer = self.row, self.at, self._open_bars
        self.row, self.at, self._open_bars = tuple(row), 0, 0
        try:
            yield
            if (piece := self.peek()) is not None:
                raise unexpected(piece)
        finally:
            self.row, self.at, self._open_bars = outer

    @contextmanager
    def binding(self, *variables: sp.Symbol) -> Iterator[None]:
        outer, self.bound = self.bound, (*self.bound, *(x.name for x in variables))
        try:
            yield
        finally:
            self.bound = outer

    def pick(self, piece: Piece, doubt: Doubt, options: Sequence[Any]) -> Any:
        """One of several meanings of what begins at a piece."""
        options = list(dict.fromkeys(options))
        if len(options) == 1 and doubt is not Doubt.UNSTATED:
            return options[0]
        texts = [f"read as {shown(option)}" for option in options]
        return options[self.choices.choose((piece, doubt), doubt, texts)]

    # The grammar

    def expression(self, row: Sequence[Piece]) -> Any:
        with self.within(row):
            return self.sum()

    def sum(self) -> Any:
        terms = [self.signed_term([])]
        while self.sees("+", "-"):
            terms.append(self.signed_term(terms))
        return building.total(terms)

    def signed_term(self, earlier: list[Any]) -> Any:
        """A term. An evaluation bar after it may take `earlier` terms for its own."""
        sign = self._sign()
        term = building.product([sign, *self.factors()])
        while operator := self.take(*_INFIX):
            term = built(_INFIX[operator.text], term, building.product(self.factors()))
        while self._sees_evaluation():
            bar = self.next()
            term = building.product([self.evaluation(bar, term, earlier), *self._more_factors([])])
        return -sp.oo if term == building.negative(sp.oo) else term

    def _sign(self) -> sp.Integer:
        sign = sp.S.One
        while piece := self.take("+", "-"):
            sign = -sign if piece.text == "-" else sign
        return sign

    def factors(self) -> list[Any]:
        """The factors up to the next plus or minus."""
        return self._more_factors(self.run())

    def _more_factors(self, found: list[Any]) -> list[Any]:
        while self._sees_factor() or self.sees(r"\cdot", "*", "/"):
            operator = self.take(r"\cdot", "*", "/")
            if operator and operator.text == "*" and not found[-1].is_Number:
                self.choices.choose("*", Doubt.UNSTATED, ["* is read as a product"])
            while operator and operator.text == r"\cdot" and self.take(r"\cdot"):
                pass  # the sign is repeated after a line break
            sign, run = self._sign() if operator else sp.S.One, self.run()
            if operator and operator.text == "/":
                run = self._divisors(operator, found, run)
            found += [sign] * (sign != 1) + run
        return found

    def _divisors(self, slash: Piece, before: list[Any], run: list[Any]) -> list[Any]:
        """A slash may divide by the next factor, as in 1/2 x, or by several, as in h/2m."""
        counts = list(range(len(run), 0, -1))
        if len(run) > 1:
            is_coefficient = run[0].is_Number and all(x.is_Number for x in before[-1:])
            if is_coefficient or any(x.has(sp.Sum, sp.Integral, sp.exp) for x in run[1:]):
                counts.reverse()
        options = [[building.inverse(building.product(run[:n])), *run[n:]] for n in counts]
        if len(options) == 1:
            return options[0]
        texts = [f"/ divides by {shown(building.product(run[:n]))}" for n in counts]
        return options[self.choices.choose(slash, Doubt.AMBIGUOUS, texts)]

    def run(self) -> list[Any]:
        """Factors side by side."""
        found = [self.factor()]
        while self._sees_factor():
            found.append(self.factor())
        return found

    def _sees_factor(self) -> bool:
        if (piece := self.peek()) is None or piece.among(_ENDS_A_RUN):
            return False
        return not piece.among("|") or not (self._open_bars or self._sees_evaluation())

    def _sees_evaluation(self) -> bool:
        return self.sees("|") and not self._open_bars and self._has_limits(1)

    def _has_limits(self, ahead: int) -> bool:
        is_above = self.sees("^", ahead=ahead) and self.sees("_", ahead=ahead + 1)
        return is_above or self.sees("_", ahead=ahead)

    def factor(self) -> Any:
        return self.with_suffixes(self.primary())

    def with_suffixes(self, base: Any) -> Any:
        while piece := self.take("^", "!", r"\%", "'", "_"):
            if piece.text == "!":
                base = built(sp.factorial2 if self.take("!") else sp.factorial, base)
            elif piece.text == r"\%":
                base = building.quotient(base, sp.Integer(100))
            elif piece.text == "'":
                base = self.primed(piece, base)
            elif written(piece.inside) in ("+", "-"):
                signed = base if piece.inside[0].text == "+" else building.negative(base)
                base = built(sp.Max, sp.S.Zero, signed)
            elif piece.text == "_":
                base = self._subscripted(piece, base)
            elif written(piece.inside) in _TRANSPOSES or (
                written(piece.inside) == "T" and not base.is_commutative
            ):
                base = built(sp.transpose, base)
            else:
                base = building.power(base, self.expression(piece.inside))
        return base

    def _subscripted(self, script: Piece, base: Any) -> Any:
        if not base.is_commutative or any(x.among(",") for x in script.inside):
            raise Unread("cannot read _ after a bracket")
        count = self.expression(script.inside)
        kinds = sp.RisingFactorial, sp.FallingFactorial
        return self.pick(script, Doubt.UNSTATED, [built(kind, base, count) for kind in kinds])

    def primary(self) -> Any:
        piece = self.next()
        if piece.kind == "number":
            return self._number(piece)
        if piece.kind == "brackets":
            return self._bracketed(piece)
        if piece.among("|"):
            self._open_bars += 1
            inside = self.sum()
            self._open_bars -= 1
            if not self.take("|"):
                raise unexpected(self.peek() or piece)
            return built(sp.Abs, inside)
        if piece.kind == "sign" and not all(piece.parts):
            raise Unread(f"an argument of {piece.token.text} is missing")
        if piece.among((r"\frac",)):
            return building.quotient(*map(self.expression, piece.parts))
        if piece.among((r"\binom",)) and len(counts := split(piece.parts[1], ",")) > 1:
            top, *below = (built(sp.factorial, self.expression(x)) for x in (piece.inside, *counts))
            return building.quotient(top, building.product(below))
        if piece.among((r"\binom",)):
            return built(sp.binomial, *map(self.expression, piece.parts))
        if piece.among((r"\sqrt",)):
            base, degree, *_ = *map(self.expression, piece.parts), sp.Integer(2)
            return built(sp.Pow, base, building.inverse(degree))
        if piece.among((r"\infty",)):
            return sp.oo
        raise unexpected(piece)

    def _number(self, piece: Piece) -> Any:
        if len(piece.text) > _LONGEST_NUMBER:
            raise Unread(f"the number {piece.text[:12]}... has over {_LONGEST_NUMBER} digits")
        if "." in piece.text:
            return building.decimal(piece.text)
        number, fraction = sp.Integer(piece.text), self.peek()
        if fraction and fraction.among((r"\frac",)) and not self.sees("^", ahead=1):
            top, bottom = map(written, fraction.parts)
            is_short = top.isdecimal() and bottom.isdecimal() and len(top + bottom) < 9
            if is_short and int(top) < int(bottom):
                part = self.primary()
                return self.pick(piece, Doubt.AMBIGUOUS, [number * part, number + part])
        return number

    def _bracketed(self, piece: Piece) -> Any:
        is_interval = piece.text + piece.closing in ("(]", "[)")
        if is_interval:
            raise Unread(f"cannot read {piece.token.text} ... {piece.closing}")
        if not piece.inside:
            raise Unread(f"{piece.token.text} holds nothing")
        if piece.text == "{" and self._are_braces_idle(piece):
            self.at -= 1
            self.row = (*self.row[: self.at], *piece.inside, *self.row[self.at + 1 :])
            return self.primary()
        inside = self.expression(piece.inside)
        if piece.text == r"\langle":
            return built(building.EXPECTATION, inside)
        if piece.text in _ENCLOSING:
            return built(_ENCLOSING[piece.text], inside)
        if piece.text == r"\left." or (piece.text == "[" and self._sees_ends()):
            return self.evaluation(piece, inside, [])
        return inside

    def _are_braces_idle(self, braces: Piece) -> bool:
        """Braces do not print, so {a + b} c may be meant as it is typed or as it looks."""
        options = [f"{{{written(braces.inside)}}} is one factor", "its braces are ignored"]
        return len(self.row) > 1 and bool(self.choices.choose(braces, Doubt.AMBIGUOUS, options))

    def _sees_ends(self) -> bool:
        """Whether the scripts after square brackets are the ends of a range, or a point."""
        if not self._has_limits(0):
            return False
        is_point = any(x.among("=") for x in self.row[self.at].inside)
        return is_point or self.sees("^") or self.sees("^", ahead=1)

    # What the later classes add

    def evaluation(self, bar: Piece, term: Any, earlier: list[Any]) -> Any:
        raise unexpected(bar)

    def primed(self, prime: Piece, base: Any) -> Any:
        raise unexpected(prime)
